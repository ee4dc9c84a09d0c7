"""Monte Carlo intervals of 95%, and what they say of a claim."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import t
from statsmodels.stats.weightstats import CompareMeans, DescrStatsW

HOLDS, UNRESOLVED, FAILS = "holds", "not resolved", "does not hold"

Interval = tuple[float, float]


def mean_interval(values: ArrayLike) -> Interval:
    """Student's interval for a mean over the replicates that have a value."""
    known = pd.Series(np.asarray(values, float)).dropna().to_numpy()
    if len(known) < 2:
        return np.nan, np.nan
    low, high = DescrStatsW(known).tconfint_mean()
    return float(low), float(high)


def difference_interval(values: ArrayLike, others: ArrayLike) -> Interval:
    """Welch's interval for the difference between two settings' means."""
    comparison = CompareMeans.from_data(np.asarray(values, float), np.asarray(others, float))
    with np.errstate(invalid="ignore"):  # Replicates may all be equal.
        low, high = comparison.tconfint_diff(usevar="unequal")
    return float(low), float(high)


def by_network(
    values: pd.Series, exact: bool = False
) -> dict[int | None, tuple[float, float, float]]:
    """Each network's mean and interval, and under None those of the mean over the networks.

    A network has few replicates, so their variance is pooled over the networks. An `exact` mean
    has no error, and the interval over the networks is then their range.
    """
    groups = values.groupby("network")
    means, counts = groups.mean(), groups.count()
    freedom = (counts - 1).clip(lower=0).sum()
    squares = ((values - groups.transform("mean")) ** 2).sum()
    spread = t.ppf(0.975, freedom) * np.sqrt(squares / freedom) if freedom else np.nan
    reach = (0.0 if exact else spread) / np.sqrt(counts.clip(lower=1))
    rows: dict[int | None, tuple[float, float, float]] = {
        int(network): (mean, mean - margin, mean + margin)
        for network, mean, margin in zip(means.index, means, reach, strict=True)
    }
    if len(means) == 1:
        return rows | {None: rows[int(means.index[0])]}
    low, high = (means.min(), means.max()) if exact else mean_interval(means)
    return rows | {None: (means.mean(), low, high)}


def network_range(values: ArrayLike, n_averaged: int = 20, n_draws: int = 200_000) -> Interval:
    """Where the mean of `n_averaged` replicates on a new network falls, 95 times in 100.

    `values` has a row for each network and a column for each replicate. A one-way analysis of
    variance splits their spread into the network's part and the replicate's. A few networks
    give neither part exactly, so each is drawn many times from what its chi-square law allows.
    This is a generalised prediction interval; notebook 13 derives it and checks its coverage.
    """
    table = np.asarray(values, float)
    n_networks, n_each = table.shape
    rng = np.random.default_rng(0)

    def plausible(variance: float, freedom: int) -> np.ndarray:
        return variance * freedom / rng.chisquare(freedom, n_draws)

    of_row_means = plausible(table.mean(axis=1).var(ddof=1), n_networks - 1)
    of_replicates = plausible(table.var(axis=1, ddof=1).mean(), n_networks * (n_each - 1))
    of_networks = np.maximum(of_row_means - of_replicates / n_each, 0)
    of_new_mean = of_networks + of_replicates / n_averaged
    of_our_mean = of_row_means / n_networks
    gaps = rng.normal(0, np.sqrt(of_new_mean + of_our_mean))
    reach = np.quantile(np.abs(gaps), 0.95)
    return float(table.mean() - reach), float(table.mean() + reach)


def efficiencies(runs: pd.DataFrame) -> pd.Series:
    """A value a replicate, whose mean and error are those of the MPE, a ratio of two means."""
    power, ideal = runs["power"], runs["ideal_power"]
    if not ideal.any():
        return power * np.nan
    ratio = power.mean() / ideal.mean()
    return ratio + (power - ratio * ideal) / ideal.mean()


def judge(*intervals: Interval, least: float = -np.inf, most: float = np.inf) -> str:
    """A claim holds if every interval lies between the limits, and fails if one lies outside."""
    if any(high < least or low > most for low, high in intervals):
        return FAILS
    return HOLDS if all(least <= low and high <= most for low, high in intervals) else UNRESOLVED


def weakest(verdicts: Collection[str]) -> str:
    """The verdict on several conditions together."""
    return next(verdict for verdict in (FAILS, UNRESOLVED, HOLDS) if verdict in verdicts)
