"""Prior weights for the step-up: a pair like those that are often edges needs less evidence.

A first, unweighted pass finds some edges. They show, say, that pairs with a common neighbour are
edges far more often than other pairs are. Each p-value is then divided by the weight of its kind
of pair. The weights average 1, so what one kind gains the others pay for.
"""

import numpy as np
from scipy import sparse

from binco._utils import pairs

DEGREE_CLASSES = (1, 2, 3, 5)  # Where each class of nodes starts, after that of degree 0.
PRIOR_EDGES = 2  # Each kind of pair is given this many more edges, at the overall rate.


def prior_weights(found: np.ndarray, p: int) -> np.ndarray:
    """How common the `found` edges are among pairs of each pair's kind, with mean about 1."""
    kind = kinds_of_pairs(found, p)
    sizes = np.bincount(kind)
    overall_rate = max(found.sum(), 1) / len(found)
    edges = np.bincount(kind, found) + PRIOR_EDGES
    exposure = sizes + PRIOR_EDGES / overall_rate
    mean_rate = np.average(edges / exposure, weights=sizes)
    other_edges = edges[kind] - found  # No pair vouches for itself.
    return other_edges / exposure[kind] / mean_rate


def kinds_of_pairs(found: np.ndarray, p: int) -> np.ndarray:
    """Pairs are of a kind if they share a neighbour, or else if their nodes' degrees are alike."""
    i, j = np.triu_indices(p, 1)
    graph = sparse.csr_array(pairs.to_matrix(np.flatnonzero(found), True, p))
    degrees = graph.sum(axis=1)
    n_classes = len(DEGREE_CLASSES) + 1
    class_of_degree = np.digitize(np.arange(p), DEGREE_CLASSES).astype(np.uint8)
    left = class_of_degree[degrees[i] - found]
    right = class_of_degree[degrees[j] - found]
    kind = np.minimum(left, right) * n_classes + np.maximum(left, right)
    two_apart = sparse.triu(graph @ graph, 1, format="coo")
    kind[pairs.number(two_apart.row, two_apart.col, p)] = n_classes**2
    return kind
