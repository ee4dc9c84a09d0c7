"""A second look at a network: does anything change when the rest of the table is held fixed too?

If the network is right, a variable's neighbours say all that the table knows about it. So regress
each variable on its neighbours, and then again with a summary of all the other variables added:
their leading principal components. The larger regression should fit no better, and each edge
should keep its coefficient. A hidden factor, such as a batch, breaks both, because the components
measure it better than a few neighbours can.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.special import fdtrc, ndtri

from binco import data
from binco._utils import ranks, regression
from binco._utils.neighbourhoods import Neighbourhoods

MOST_COMPONENTS = 20
UNRIVALLED = 3  # The z that a neighbour must keep when any one more variable is held fixed.
CLEAR_EDGE = 2  # The t statistic that an edge must keep in the larger regression.
# Weak edges that a network misses give the components something to add, and so does chance.
GAIN_FROM_MISSED_EDGES, ALLOWANCE_FOR_CHANCE = 1.1, 4.0
MANY_SAMPLES = 500  # Beyond this, more of a clean network's own components stand out of the noise.
# Removing factors also flattens the components that would show what is left of them.
STRICTER = 0.7
_RIDGE = 1e-8  # Keeps duplicated variables from making a regression singular.


@dataclass(frozen=True)
class SecondLook:
    """What the components did to each variable's regression.

    Attributes
    ----------
    gains
        How much they improved each variable's fit: their F test, as a standard normal score.
    t
        Entry (i, j) is the t statistic of neighbour j in i's larger regression. It is negative if
        the coefficient changed its sign.
    """

    gains: np.ndarray
    t: np.ndarray


def finds_a_factor(found: Neighbourhoods, after_removal: bool) -> bool:
    """Whether the typical variable gains more from the components than clean data allow."""
    gains = look_again(found.values, found.n, unrivalled(found)).gains
    from_network = GAIN_FROM_MISSED_EDGES * np.sqrt(max(found.n / MANY_SAMPLES, 1))
    limit = from_network + ALLOWANCE_FOR_CHANCE / np.sqrt(len(gains))
    return bool(np.median(gains) > (STRICTER * limit if after_removal else limit))


def fragile_pairs(table: data.Standardised, network: np.ndarray) -> np.ndarray:
    """Marks the edges that fade in the larger regressions, on average over their two ends.

    These are run on normal scores, so an edge that a few extreme values made fades too.
    """
    t = look_again(ranks.normal_scores(table.values), table.n, network).t
    return network & (t + t.T < 2 * CLEAR_EDGE)


def unrivalled(found: Neighbourhoods) -> np.ndarray:
    """The network of those neighbours that no other variable could replace.

    Under a strong factor each variable collects false neighbours that stand in for it, and they
    would leave the components nothing to add. But many others could stand in just as well.
    """
    C = regression.correlation(found.values)
    network = np.zeros_like(found.graph)
    i, j = np.nonzero(found.graph)
    network[i, j] = regression.weakest_given_one_more(C, found.n, found.graph, i, j) > UNRIVALLED
    return network | network.T


def look_again(values: np.ndarray, n: int, network: np.ndarray) -> SecondLook:
    """`network` marks the edges, and `n` is the samples less what adjustments spent."""
    values = data.standardise_columns(values)
    p = len(network)
    loadings = leading_loadings(values, n)
    scores = values @ loadings
    n_components = loadings.shape[1]
    f_ratios, freedoms, t = np.empty(p), np.empty(p), np.zeros((p, p), np.float32)
    for node, target in enumerate(values.T):
        near = np.flatnonzero(network[node])
        others = scores - np.outer(target, loadings[node])  # A variable may not predict itself.
        before, _, unexplained_before = _least_squares(values[:, near], target)
        after, inverse, unexplained = _least_squares(np.hstack([values[:, near], others]), target)
        freedoms[node] = max(n - 1 - len(near) - n_components, 1)
        noise = unexplained / freedoms[node]
        f_ratios[node] = max(unexplained_before - unexplained, 0) / n_components / noise
        # A neighbour also counts through its share of each component, so add that to its slope.
        shares = np.hstack([np.eye(len(near)), loadings[near]])
        variances = noise * np.sum(shares @ inverse * shares, axis=1)
        t[node, near] = np.sign(before) * (shares @ after) / np.sqrt(variances.clip(_RIDGE**2))
    p_values = fdtrc(n_components, freedoms, f_ratios)
    return SecondLook(-ndtri(p_values.clip(1e-15, 1 - 1e-15)), t)


def leading_loadings(values: np.ndarray, n: int) -> np.ndarray:
    """The weights of the principal components that are larger than noise gives: at least one."""
    p = values.shape[1]
    scores = principal_components(values, max(1, min(MOST_COMPONENTS, n // 5, p // 4)))
    squares = np.sum(scores**2, axis=0)
    largest_from_noise = (1 + np.sqrt(p / n)) ** 2  # Marchenko and Pastur's limit.
    count = max(1, np.sum(squares / (len(values) - 1) > largest_from_noise))
    return values.T @ scores[:, :count] / squares[:count]


def principal_components(values: np.ndarray, count: int) -> np.ndarray:
    """The samples' scores on the `count` leading components of centred `values`."""
    n, p = values.shape
    gram = values @ values.T if n <= p else values.T @ values
    variances, vectors = eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))
    scores = vectors * np.sqrt(variances.clip(0)) if n <= p else values @ vectors
    return scores[:, ::-1]


def _least_squares(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The slopes, the inverse of X'X, and the residual sum of squares."""
    inverse = np.linalg.inv(X.T @ X + _RIDGE * len(y) * np.eye(X.shape[1]))
    slopes = inverse @ (X.T @ y)
    return slopes, inverse, max(float(np.sum((y - X @ slopes) ** 2)), _RIDGE)
