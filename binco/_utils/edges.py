"""The table of selected edges that every estimator returns."""

import numpy as np
import pandas as pd

from binco._utils import regression


def edge_table(
    values: np.ndarray,
    names: pd.Index,
    adjacency: np.ndarray,
    frequencies: np.ndarray | None,
    q_values: np.ndarray,
) -> pd.DataFrame:
    """One row an edge, the surest first. The last three arguments are p x p.

    Partial correlations are refitted by least squares, free of the lasso's shrinkage.
    """
    i, j = np.nonzero(np.triu(adjacency))
    coefficients = regression.coefficients(values, adjacency)
    forward, backward = (coefficients[i, j], coefficients[j, i]) if len(i) else np.empty((2, 0))
    edges = pd.DataFrame(
        {
            "source": names[i],
            "target": names[j],
            "frequency": np.full(len(i), np.nan) if frequencies is None else frequencies[i, j],
            "q_value": q_values[i, j].astype(float),
            # rho_ij^2 = beta_ij beta_ji; two regressions that differ in sign say nothing.
            "partial_correlation": np.sign(forward) * np.sqrt(np.clip(forward * backward, 0, 1)),
        }
    )
    order = np.lexsort((-edges["frequency"].fillna(0), edges["q_value"]))
    return edges.take(order).reset_index(drop=True)


def step_up_q_values(p_values: np.ndarray) -> np.ndarray:
    """The q-values of Benjamini and Hochberg (1995)."""
    order, levels = _smallest_q_values(p_values, 1)
    q_values = np.ones(len(p_values))
    q_values[order] = levels
    return q_values


def step_up_selection(p_values: np.ndarray, fdr: float) -> np.ndarray:
    """The places of the p-values whose q-values are within `fdr`, in rising order of place."""
    order, levels = _smallest_q_values(p_values, fdr)
    return np.sort(order[levels <= fdr])


def _smallest_q_values(p_values: np.ndarray, up_to: float) -> tuple[np.ndarray, np.ndarray]:
    """The places and q-values of all that may be within `up_to`. Only those are sorted."""
    m = len(p_values)
    places, before = np.flatnonzero(p_values <= up_to), m
    # With k of them left, none above up_to * k / m can be selected. Repeat while that pays.
    while len(places) < 0.9 * before:
        before = len(places)
        places = places[p_values[places] <= up_to * (before + 1) / m]
    order = places[np.argsort(p_values[places])]
    scaled = p_values[order] * m / np.arange(1, len(order) + 1)
    return order, np.minimum.accumulate(np.minimum(scaled, 1)[::-1])[::-1]
