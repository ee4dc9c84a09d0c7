"""Each published number beside ours, with its Monte Carlo interval and a verdict."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.stats import chi2
from statsmodels.stats.weightstats import DescrStatsW

from binco.study.intervals import efficiencies, mean_interval
from binco.study.paths import DATA
from binco.study.settings import Record
from binco.study.table import DIFFERS, ResultTable

METRICS = {
    "fdr": "Mean FDR",
    "fdr_sd": "SD of FDR",
    "power": "Mean power",
    "power_sd": "SD of power",
    "ideal_power": "Ideal power",
    "mpe": "Efficiency (MPE)",
}


@cache
def published() -> pd.DataFrame:
    """The 150 numbers of Tables 1 to 7 of Li et al. (2013)."""
    return pd.read_csv(DATA / "published_tables.csv").rename(columns={"alpha": "target"})


def tolerance(metric: str, value: float) -> tuple[float, float]:
    """The range that agrees with a published value. It was fixed before any simulation."""
    if metric.endswith("_sd"):
        return min(value / 2, value - 0.01), max(value * 2, value + 0.01)
    margin = 0.025 if metric == "fdr" else 0.05
    return value - margin, value + margin


def beside_published(ours: pd.DataFrame, runs: pd.DataFrame, table: int) -> pd.DataFrame:
    """A row for each number of `ours`, which has a row a setting and target, and a column a metric.

    The replicates in `runs` give each number its 95% interval. `equivalence_p` is that of two
    one-sided tests: below 0.05, ours is within the tolerance even allowing for Monte Carlo error.
    """
    place = ["table", "setting", "target", "metric"]
    numbers = ours.rename_axis(columns="metric").stack().rename("reproduced").reset_index()
    numbers = numbers.assign(table=table).merge(published(), "left", place)
    replicates = runs.groupby(["setting", "target"])
    details = [
        _compare(row.metric, row.published, row.reproduced, replicates.get_group(row[1:3]))
        for row in numbers.itertuples()
    ]
    return numbers[[*place, "published", "reproduced"]].join(pd.DataFrame(details))


def _compare(metric: str, theirs: float, ours: float, runs: pd.DataFrame) -> Record:
    values = efficiencies(runs) if metric == "mpe" else runs[metric.removesuffix("_sd")]
    least, most = tolerance(metric, theirs)
    with np.errstate(divide="ignore", invalid="ignore"):  # Replicates may all be equal.
        if metric.endswith("_sd"):
            low, high, p_value = _sd_uncertainty(values, least, most)
        else:
            low, high = mean_interval(values)
            p_value = DescrStatsW(values.to_numpy()).ttost_mean(least, most)[0]
    verdict = "agrees" if least <= ours <= most else "differs"
    return {
        "ci_low": low,
        "ci_high": high,
        "verdict": "" if np.isnan(theirs) else verdict,
        "equivalence_p": p_value,
        "values": values.round(4).tolist(),
        "files": runs["file"].tolist(),
    }


def _sd_uncertainty(values: pd.Series, least: float, most: float) -> tuple[float, float, float]:
    """statsmodels has no test of one variance, so this is the chi-square law."""
    law = chi2(len(values) - 1)
    squares = (len(values) - 1) * values.var()
    low, high = np.sqrt(squares / law.ppf([0.975, 0.025]))
    p_too_small = law.sf(squares / least**2) if least > 0 else 0
    return low, high, max(p_too_small, law.cdf(squares / most**2))


def versus_paper(
    numbers: pd.DataFrame, caption: str, rows: list[str], columns: list[str], note: str = ""
) -> ResultTable:
    """`numbers` pivoted into a table, with each published row under ours."""
    ours = numbers.assign(
        source="ours",
        value=numbers["reproduced"],
        mark=np.where(numbers["verdict"] == "differs", DIFFERS, "") + numbers.get("mark", ""),
        link=[anchor(number) for number in numbers.to_dict("records")],
    )
    theirs = numbers.assign(source="published", value=numbers["published"], mark="", link="")
    cells = pd.concat([ours, theirs.dropna(subset="value")])
    cells["metric"] = cells["metric"].map(METRICS)
    cells["target"] = cells["target"].map("Target FDR {:g}".format)
    for name in [*rows, *columns]:  # Keeps the notebook's order, where a pivot would sort.
        cells[name] = pd.Categorical(cells[name], cells[name].unique())
    cells = cells.set_index([*rows, "source", *columns])
    titles = ["Measure" if name == "metric" else name.capitalize() for name in [*rows, "source"]]

    def pivot(part: str) -> pd.DataFrame:
        return cells[part].unstack(columns).sort_index().sort_index(axis=1).rename_axis(titles)

    note = f"{DIFFERS} differs from the published value by more than its tolerance. {note}"
    return ResultTable(
        caption, pivot("value"), note, pivot("mark").fillna(""), pivot("link").fillna("")
    )


def anchor(number: Record) -> str:
    """The name of a number's entry in the report."""
    words = "table{table} {setting} {target:g} {metric}".format(**number)
    return "".join(character if character.isalnum() else "-" for character in words)
