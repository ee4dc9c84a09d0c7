"""Taking hidden factors out of a table, and leaving the network that they lie on.

The model is values = scores @ loadings + rest, where the rest has a sparse precision matrix.
Principal components alone would mix the factors with the network's own large components.
"""

import numpy as np
from scipy import sparse

from binco import data
from binco._utils import neighbourhoods, regression
from binco.diagnostics.second_look import principal_components

ROUNDS = 8
# With more samples than this, faint edges would join everything, and stand in for the factors.
SAMPLES_PER_VARIABLE = 2
# A variable and its near copy would otherwise outweigh all the others.
LEAST_UNEXPLAINED = 0.02


def without_factors(table: data.Standardised, count: int) -> np.ndarray:
    """Fit the factors given the network and the network given the factors, in turn."""
    values, p = table.values, len(table.names)
    n = min(table.n - count, SAMPLES_PER_VARIABLE * p)
    scores, loadings = _regress(values, principal_components(values, count))
    rest = values - scores @ loadings
    graph = np.zeros((p, p), bool)
    for _ in range(ROUNDS):
        precision = _precision(rest, graph)
        scores, loadings = _regress(values, values @ (precision @ loadings.T))
        kept = _share_of_the_network(loadings, precision)
        rest = values - scores @ (loadings - kept @ loadings)
        graph = neighbourhoods.grow(regression.correlation(rest), n)
    return rest


def _regress(values: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Uncorrelated scores of variance 1 that span `directions`, and the values' slopes on them."""
    scores = np.linalg.qr(directions)[0] * np.sqrt(len(values))
    return scores, scores.T @ values / len(values)


def _precision(values: np.ndarray, graph: np.ndarray) -> sparse.csr_array:
    """The precision matrix, from each variable's regression on its neighbours."""
    slopes = regression.coefficients(regression.correlation(values), graph)
    unexplained = regression.unexplained(values, graph).clip(LEAST_UNEXPLAINED)
    by_rows = sparse.diags_array(1 / unexplained) @ (sparse.eye_array(len(graph)) - slopes)
    unscale = sparse.diags_array(1 / values.std(axis=0).clip(1e-6))
    return unscale @ (by_rows + by_rows.T) / 2 @ unscale


def _share_of_the_network(loadings: np.ndarray, precision: sparse.csr_array) -> np.ndarray:
    """How much of each factor to leave: as much as the network alone would vary that way.

    Leaving none would make the variables sum to a constant, which joins them by false edges.
    """
    strengths, axes = np.linalg.eigh(loadings @ (precision @ loadings.T))
    return axes / np.sqrt(strengths.clip(1)) @ axes.T
