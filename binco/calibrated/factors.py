"""Taking hidden factors out of a table, and leaving the network that they lie on.

The model is values = scores @ loadings + rest, where the rest has a sparse precision matrix.
Principal components alone would mix the factors with the network's own large components.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from binco import data, regression
from binco.calibrated import neighbourhoods
from binco.calibrated.components import principal_components

ROUNDS = 8


def without_factors(table: data.Standardised, count: int) -> np.ndarray:
    """Fit the network given the factors and the factors given the network, in turn."""
    values = table.values
    scores, loadings = _regress(values, principal_components(values, count))
    rest = values - scores @ loadings
    for _ in range(ROUNDS):
        precision = _network_precision(replace(table, values=rest, spent=table.spent + count))
        scores, loadings = _regress(values, values @ (precision @ loadings.T))
        kept = _share_of_the_network(loadings, precision)
        rest = values - scores @ (loadings - kept @ loadings)
    return rest


def _regress(values: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Uncorrelated scores of variance 1 that span `directions`, and the values' slopes on them."""
    scores = np.linalg.qr(directions)[0] * np.sqrt(len(values))
    return scores, scores.T @ values / len(values)


def _network_precision(rest: data.Standardised) -> sparse.csr_array:
    """From each variable's regression on its neighbours."""
    scale = np.maximum(rest.values.std(axis=0), 1e-6)
    scaled = rest.values / scale
    graph = neighbourhoods.find(replace(rest, values=scaled)).graph
    slopes = regression.coefficients(regression.correlation(scaled), graph)
    unexplained = regression.unexplained(scaled, graph)
    by_rows = sparse.diags_array(1 / unexplained) @ (sparse.eye_array(len(graph)) - slopes)
    unscale = sparse.diags_array(1 / scale)
    return unscale @ (by_rows + by_rows.T) / 2 @ unscale


def _share_of_the_network(loadings: np.ndarray, precision: sparse.csr_array) -> np.ndarray:
    """How much of each factor to leave: as much as the network alone would vary that way.

    Leaving none would make the variables sum to a constant, which joins them by false edges.
    """
    strengths, axes = np.linalg.eigh(loadings @ (precision @ loadings.T))
    return axes / np.sqrt(strengths.clip(1)) @ axes.T
