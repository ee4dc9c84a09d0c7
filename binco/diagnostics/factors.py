"""Taking hidden factors out of a table, and leaving the network that they lie on.

The model is values = scores @ loadings + rest, where the rest has a sparse precision matrix.
Principal components alone would mix the factors with the network's own large components.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh

from binco import data
from binco._utils import neighbourhoods, regression
from binco.diagnostics.second_look import most_components

ROUNDS = 8
LEAST_FREEDOM = 10  # What an adjustment must leave of the samples.
# With more samples than this, faint edges would join everything, and stand in for the factors.
SAMPLES_PER_VARIABLE = 2
# A variable and its near copy would otherwise outweigh all the others.
LEAST_UNEXPLAINED = 0.02
# The factors' share of the samples plus their share of the variables, up to which they are
# estimated well enough.
MOST_LOAD = 0.15
# The mean z that taking components out of few variables may give unrelated pairs.
INDUCED_Z = 0.5


def most_factors(table: data.Standardised) -> int:
    return min(len(table.names) - 2, table.n - LEAST_FREEDOM)


def counts_to_try(table: data.Standardised) -> list[int]:
    """Rising numbers of factors. Each ends where the strengths of the candidates left drop most.

    Factors of like strength, as a set of batches gives, so go together. If only one of them were
    left, false edges would stand in for it, and the second look could miss it.
    """
    room = min(most_components(table.n, len(table.names)), most_factors(table))
    strengths, _ = candidates(table, room + 1)
    drops = strengths[:-1] / strengths[1:]
    return [count + 1 for count in range(room) if drops[count] == drops[count:].max()]


def candidates(table: data.Standardised, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The strengths and scores of the components that a network explains worst, strongest first.

    A component's strength is its variance over what the network alone would give it. A hub and its
    neighbours can vary as much as a factor does, but their edges explain that.
    """
    graph = _network(table.values, table.n)
    basis, rows = np.linalg.qr(table.values)
    excess = rows @ (_precision(table.values, graph) @ rows.T) / len(basis)
    strengths, axes = eigh(excess, subset_by_index=(len(excess) - count, len(excess) - 1))
    return strengths[::-1].clip(1e-9), basis @ axes[:, ::-1]


def is_too_small(n: int, p: int, n_removed: int) -> bool:
    """Whether taking that many components out of n x p values would itself give false edges."""
    load = n_removed / n + n_removed / p
    induced_z = np.sqrt(n * n_removed) / p
    return bool(load > MOST_LOAD or induced_z > INDUCED_Z)


def without_factors(table: data.Standardised, count: int) -> np.ndarray:
    """Fit the factors given the network and the network given the factors, in turn."""
    values, p = table.values, len(table.names)
    scores, loadings = _regress(values, candidates(table, count)[1])
    rest = values - scores @ loadings
    graph = np.zeros((p, p), bool)
    for _ in range(ROUNDS):
        precision = _precision(rest, graph)
        scores, loadings = _regress(values, values @ (precision @ loadings.T))
        kept = _share_of_the_network(loadings, precision)
        rest = values - scores @ (loadings - kept @ loadings)
        graph = _network(rest, table.n - count)
    return rest


def _network(values: np.ndarray, n: int) -> np.ndarray:
    n = min(n, SAMPLES_PER_VARIABLE * values.shape[1])
    return neighbourhoods.grow(regression.correlation(values), n)


def _regress(values: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Uncorrelated scores of variance 1 that span `directions`, and the values' slopes on them."""
    scores = np.linalg.qr(directions)[0] * np.sqrt(len(values))
    return scores, scores.T @ values / len(values)


def _precision(values: np.ndarray, graph: np.ndarray) -> sparse.csr_array:
    """The precision matrix, from each variable's regression on its neighbours."""
    slopes = regression.coefficients(values, graph)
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
