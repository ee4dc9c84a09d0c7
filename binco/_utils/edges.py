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
    coefficients = regression.coefficients(regression.correlation(values), adjacency)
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
    """The q-values of Benjamini and Hochberg (1995). Only those below 1 are sorted."""
    small = np.flatnonzero(p_values < 1)
    order = small[np.argsort(p_values[small])]
    scaled = p_values[order] * len(p_values) / np.arange(1, len(order) + 1)
    q_values = np.ones(len(p_values))
    q_values[order] = np.minimum.accumulate(np.minimum(scaled, 1)[::-1])[::-1]
    return q_values
