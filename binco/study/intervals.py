"""Monte Carlo intervals of 95%, and what they say of a claim."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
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


def worded(interval: Interval) -> str:
    low, high = interval
    return f"{(low + high) / 2:.3f} ({low:.3f} to {high:.3f})"
