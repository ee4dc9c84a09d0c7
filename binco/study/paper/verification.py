"""Each published number beside ours, with its Monte Carlo interval and a verdict."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import chi2
from statsmodels.stats.weightstats import DescrStatsW

from binco.study.paper.outcomes import at_best_lam_min, binco_outcomes, stability_outcomes
from binco.study.runner import Study
from binco.study.settings import STABILITY_WEAKNESSES

_PUBLISHED = Path(__file__).resolve().parents[3] / "data" / "published_tables.csv"
_TOPOLOGY = {"power-law": "power-law", "empirical": "empirical", "hub": "hub"}
_SIGNAL = {"strong": "power-law", "weak": "weak", "very weak": "very-weak"}
STABILITY_METHODS = {f"stability l={weakness:g}": weakness for weakness in STABILITY_WEAKNESSES}
# The rows of each table, and the setting behind each.
ROWS = {
    1: {"strong": "half-strong", "weak": "half-weak"},
    2: _TOPOLOGY,
    3: _TOPOLOGY,
    4: {"p=500": "power-law", "p=800": "p-800", "p=1000": "p-1000"},
    5: _SIGNAL,
    6: _SIGNAL,
    7: {"n=200": "very-weak", "n=500": "n-500", "n=1000": "n-1000"},
}


@cache
def published() -> pd.DataFrame:
    """The 150 numbers of Tables 1 to 7 of Li et al. (2013)."""
    return pd.read_csv(_PUBLISHED)


def tolerance(metric: str, value: float) -> tuple[float, float]:
    """The range that agrees with a published value. It was fixed before any simulation."""
    if metric.endswith("_sd"):
        return min(value / 2, value - 0.01), max(value * 2, value + 0.01)
    margin = 0.025 if metric == "fdr" else 0.05
    return value - margin, value + margin


def verdict(metric: str, value: float, reproduced: float) -> str:
    low, high = tolerance(metric, value)
    return "agrees" if low <= reproduced <= high else "differs"


def setting_name(table: int, setting: str) -> str:
    """The name in `SETTINGS` of what a row was simulated from, whatever its method."""
    return ROWS[table][setting.partition(": ")[0]]


def outcomes_of(study: Study, table: int, setting: str, alpha: float) -> pd.DataFrame:
    """The replicates behind a row, such as "hub" or "weak: stability l=0.8"."""
    name, method = setting_name(table, setting), setting.partition(": ")[2]
    if method in STABILITY_METHODS:
        outcomes = stability_outcomes(study, name, alpha)
        return at_best_lam_min(outcomes, STABILITY_METHODS[method])
    return binco_outcomes(study, name, alpha)


def estimate(outcomes: pd.DataFrame, metric: str) -> float:
    if metric.endswith("_sd"):
        return float(outcomes[metric.removesuffix("_sd")].std())
    return float(_contributions(outcomes, metric).mean())


def verify(study: Study, tables: tuple[int, ...] = tuple(ROWS)) -> pd.DataFrame:
    """A row for each published number of `tables`.

    The interval covers 95%. `equivalence_p` is that of two one-sided tests: below 0.05, our value
    lies within the tolerance even allowing for Monte Carlo error.
    """
    numbers, rows = published()[published()["table"].isin(tables)], []
    for (table, setting, alpha), group in numbers.groupby(
        ["table", "setting", "alpha"], sort=False
    ):
        outcomes = outcomes_of(study, table, setting, alpha)
        for index, metric, value in group[["metric", "published"]].itertuples():
            ours = estimate(outcomes, metric)
            low, high, p_value = _uncertainty(outcomes, metric, *tolerance(metric, value))
            rows.append((index, ours, low, high, verdict(metric, value, ours), p_value))
    columns = ["index", "reproduced", "ci_low", "ci_high", "verdict", "equivalence_p"]
    return numbers.join(pd.DataFrame(rows, columns=columns).set_index("index"))


def mean_interval(values: np.ndarray | pd.Series) -> tuple[float, float]:
    low, high = DescrStatsW(np.asarray(values, float)).tconfint_mean()
    return float(low), float(high)


def _contributions(outcomes: pd.DataFrame, metric: str) -> np.ndarray:
    """One value a replicate, whose mean is the metric. MPE, a ratio of means, is linearised."""
    if metric != "mpe":
        return outcomes[metric].to_numpy(float)
    power, ideal = outcomes["power"].to_numpy(), outcomes["ideal_power"].to_numpy()
    if not ideal.any():
        return np.full(len(ideal), np.nan)
    ratio = power.mean() / ideal.mean()
    return ratio + (power - ratio * ideal) / ideal.mean()


def _uncertainty(
    outcomes: pd.DataFrame, metric: str, low: float, high: float
) -> tuple[float, float, float]:
    with np.errstate(divide="ignore", invalid="ignore"):  # Replicates may all be equal.
        if not metric.endswith("_sd"):
            values = _contributions(outcomes, metric)
            return *mean_interval(values), DescrStatsW(values).ttost_mean(low, high)[0]
        # statsmodels has no test of one variance, so this is the chi-square law.
        law, squares = (
            chi2(len(outcomes) - 1),
            (len(outcomes) - 1) * estimate(outcomes, metric) ** 2,
        )
        above_low = law.sf(squares / low**2) if low > 0 else 0
        least, most = np.sqrt(squares / law.ppf([0.975, 0.025]))
        return least, most, max(above_low, law.cdf(squares / high**2))
