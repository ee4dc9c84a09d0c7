"""Ties between variables that arithmetic made, and not nature.

Proportions that sum to 1, a total beside its parts, and two copies of one variable are all related
by construction. A network would report those relations as edges, or lose true edges to them.
"""

import warnings

import numpy as np

from binco import data
from binco._utils import frames, regression

TWINS = 0.999  # The correlation beyond which two variables are near copies.
CONSTANT_SUM = 0.15  # The SD of the samples' sums, as a share of what unrelated variables give.
EXACT = 1e-3  # The share of a variable's variance that rounding may leave unexplained.


def has_constant_sums(values: np.ndarray) -> bool:
    scaled = values / np.abs(values).max()
    return bool(scaled.sum(axis=1).std() < CONSTANT_SUM * np.sqrt(scaled.var(axis=0).sum()))


def are_proportions(values: np.ndarray) -> bool:
    """Whether the samples share one total, as they stand or as logarithms."""
    in_order = np.sort(values, axis=1)
    if (in_order == in_order[0]).all():  # Quantile normalisation, which equalises sums too.
        return False
    if has_constant_sums(values):
        return bool(values.min() >= 0)  # Otherwise the samples were centred.
    could_be_logs = 1 < np.ptp(values) < 100
    return could_be_logs and any(
        has_constant_sums(base ** (values - values.max())) for base in (2, np.e, 10)
    )


def sums_of_others(raw: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """Marks the variables that others determine. Near copies have their own warning."""
    values = data.standardise_columns(raw)
    n, p = values.shape
    if n > 2 * p:
        C = regression.correlation(values)
        unexplained = 1 / np.diag(np.linalg.inv(C + 1e-8 * np.eye(p)))
    else:
        unexplained = regression.unexplained(values, graph)
    determined = (unexplained < EXACT) | _is_total(raw)
    correlations = values[:, determined].T @ values / (n - 1)
    determined[determined] = (np.abs(correlations) > TWINS).sum(axis=1) <= 1
    return determined


def _is_total(raw: np.ndarray) -> np.ndarray:
    """The sum or mean of all the others, which has too many parts for a neighbourhood."""
    scaled = raw / np.abs(raw).max()
    scaled -= scaled.mean(axis=0)
    others = scaled.sum(axis=1, keepdims=True) - scaled
    shared = np.sum(scaled * others, axis=0).clip(0)
    return shared**2 > (1 - EXACT) * np.sum(scaled**2, axis=0) * np.sum(others**2, axis=0) + 1e-20


def warn_of_twins(table: data.Standardised) -> None:
    """Given its near copy a variable has nothing left to share, so both lose their other edges."""
    unit = (table.values / np.sqrt(len(table.values) - 1)).astype(np.float32)
    unit[:, table.tied_variables] = 0  # Rare variables can match by chance.
    twins = np.argwhere(np.triu(np.abs(unit.T @ unit) > TWINS, 1))
    if len(twins):
        first, second = (frames.label_at(table.names, column) for column in twins[0])
        others = f", as are {len(twins) - 1} more pairs" if len(twins) > 1 else ""
        warnings.warn(
            f"Variables {first!r} and {second!r} are nearly identical (correlation beyond {TWINS})"
            f"{others}. Near copies are joined to each other, and hide each other's true edges; "
            "keep one of each set.",
            stacklevel=3,
        )
