"""The table of selected edges that every estimator returns."""

import numpy as np
import pandas as pd

from binco import data


def edge_table(
    table: data.Standardised,
    adjacency: np.ndarray,
    frequencies: np.ndarray | None,
    q_values: np.ndarray,
) -> pd.DataFrame:
    """One row an edge, the surest first. The last three arguments are p x p."""
    i, j = np.nonzero(np.triu(adjacency))
    coefficients = _refit(table.values, adjacency)
    forward, backward = coefficients[i, j], coefficients[j, i]
    edges = pd.DataFrame(
        {
            "source": table.names[i],
            "target": table.names[j],
            "frequency": np.full(len(i), np.nan) if frequencies is None else frequencies[i, j],
            "q_value": q_values[i, j].astype(float),
            # rho_ij^2 = beta_ij beta_ji; two regressions that differ in sign say nothing.
            "partial_correlation": np.sign(forward) * np.sqrt(np.clip(forward * backward, 0, 1)),
        }
    )
    order = np.lexsort((-edges["frequency"].fillna(0), edges["q_value"]))
    return edges.take(order).reset_index(drop=True)


def _refit(values: np.ndarray, adjacency: np.ndarray) -> np.ndarray:
    """Least squares of each node on its neighbours, free of the lasso's shrinkage."""
    coefficients = np.zeros(adjacency.shape)
    for node in np.flatnonzero(adjacency.any(axis=1)):
        neighbours = np.flatnonzero(adjacency[node])
        coefficients[node, neighbours] = np.linalg.lstsq(values[:, neighbours], values[:, node])[0]
    return coefficients
