"""Each published number beside ours, with its Monte Carlo interval and a verdict."""

import json
from functools import cache

import numpy as np
import pandas as pd
from scipy.stats import chi2
from statsmodels.stats.weightstats import DescrStatsW

from binco.study.evaluation.intervals import efficiencies, mean_interval
from binco.study.experiments.settings import Record
from binco.study.paths import DATA

# The tolerances, which were fixed before any simulation. An SD may be off by either of its two.
FDR_MARGIN, POWER_MARGIN, SD_FACTOR, SD_MARGIN = 0.025, 0.05, 2, 0.01


@cache
def published() -> pd.DataFrame:
    """The 150 numbers of Tables 1 to 7 of Li et al. (2013)."""
    return pd.read_csv(DATA / "published_tables.csv").rename(columns={"alpha": "target"})


def of_figure(number: int) -> Record:
    """The numbers that the paper states of one of its figures."""
    return json.loads((DATA / "published_figures.json").read_bytes())[f"figure{number}"]


def tolerance(metric: str, value: float) -> tuple[float, float]:
    """The range that agrees with a published value."""
    if metric.endswith("_sd"):
        return min(value / SD_FACTOR, value - SD_MARGIN), max(value * SD_FACTOR, value + SD_MARGIN)
    margin = FDR_MARGIN if metric == "fdr" else POWER_MARGIN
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
