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
_N_CLASSES = len(DEGREE_CLASSES) + 1


def prior_weights(found: np.ndarray, p: int) -> np.ndarray:
    """How common the edges are among pairs of each pair's kind, with mean about 1.

    `found` has the numbers of the pairs that the first pass took for edges.
    """
    kind = kinds_of_pairs(found, p)
    sizes = np.bincount(kind)
    overall_rate = max(len(found), 1) / len(kind)
    edges = np.bincount(kind[found], minlength=len(sizes)) + PRIOR_EDGES
    exposure = sizes + PRIOR_EDGES / overall_rate
    mean_rate = np.average(edges / exposure, weights=sizes)
    weights = (edges / exposure / mean_rate)[kind]
    weights[found] = ((edges - 1) / exposure / mean_rate)[kind[found]]  # None vouches for itself.
    return weights


def kinds_of_pairs(found: np.ndarray, p: int) -> np.ndarray:
    """Pairs are of a kind if they share a neighbour, or else if their nodes' degrees are alike."""
    i, j = pairs.nodes(found, p)
    graph = sparse.csr_array((np.ones(2 * len(i), bool), (np.r_[i, j], np.r_[j, i])), (p, p))
    degrees = graph.sum(axis=1)
    kind = _kind_by_degrees(degrees[:, None], degrees)[~np.tri(p, dtype=bool)]
    kind[found] = _kind_by_degrees(degrees[i] - 1, degrees[j] - 1)  # Without their own edge.
    two_apart = sparse.triu(graph @ graph, 1, format="coo")
    kind[pairs.number(two_apart.row, two_apart.col, p)] = _N_CLASSES**2
    return kind


def _kind_by_degrees(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    left, right = (np.digitize(end, DEGREE_CLASSES).astype(np.uint8) for end in (first, second))
    return np.minimum(left, right) * _N_CLASSES + np.maximum(left, right)
