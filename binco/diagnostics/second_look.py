"""A second look at a network: does anything change when the rest of the table is held fixed too?

If the network is right, a variable's neighbours say all that the table knows about it. So regress
each variable on its neighbours, and then again with a summary of all the other variables added:
their leading principal components. The larger regression should fit no better, and each edge
should keep its coefficient. A hidden factor, such as a batch, breaks both, because the components
measure it better than a few neighbours can.

The regressions are run on normal scores. So skew does not pass for a factor, and an edge that a few
extreme values made fades too.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.special import fdtrc, ndtri

from binco import data
from binco._utils import neighbourhoods, pairs, ranks, regression, threads
from binco._utils.neighbourhoods import Neighbourhoods
from binco.calibrated import pair_tests, rule

MOST_COMPONENTS = 20
CLEAR_EDGE = 2  # The t statistic that an edge must keep in the larger regression.
# The median gain, a z score. Weak edges that a network misses give the components a little to add.
CLEAR_GAIN = 1.5
CHANCE = 4  # Over the root of p, what the median of a handful of gains can reach by chance.
# Without resamples, every pair is trusted alike. With more trust, false edges hide a factor.
TRUST = 2 / 3
USUAL_FDR, LEAST_Z = 0.05, 3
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


def finds_a_factor(found: Neighbourhoods) -> bool:
    """Whether the typical variable gains clearly from the components, given its edges."""
    gains = look_again(found.values, found.n, clear_edges(found)).gains
    return bool(np.median(gains) > max(CLEAR_GAIN, CHANCE / np.sqrt(len(gains))))


def clear_edges(found: Neighbourhoods) -> np.ndarray:
    """About the network of a default fit, but with no resamples, and so whatever the seed.

    The user's own network would not do: a strict target leaves out true edges, and that gives the
    components much to add even on clean data.
    """
    p = len(found.graph)
    trust = np.broadcast_to(np.float32(TRUST), (p, p))
    z = pair_tests.statistics(found, trust, tied=np.zeros(p, bool))
    # Among few variables, a factor makes so many edges that the step-up lets faint ones in too.
    is_clear = (z > LEAST_Z) & (rule.step_up(z, p) <= USUAL_FDR)
    return pairs.to_matrix(np.flatnonzero(is_clear), True, p)


def fragile_pairs(table: data.Standardised, network: np.ndarray) -> np.ndarray:
    """Marks the edges that fade in the larger regressions, on average over their two ends."""
    t = look_again(ranks.normal_scores(table.values), table.n, network).t
    return network & (t + t.T < 2 * CLEAR_EDGE)


def neighbours_by_rank(values: np.ndarray, n: int) -> Neighbourhoods:
    """Each variable's neighbours, among the normal scores of `values`."""
    return neighbourhoods.find(data.standardise_columns(ranks.normal_scores(values)), n)


def look_again(values: np.ndarray, n: int, network: np.ndarray) -> SecondLook:
    """`network` marks the edges, and `n` is the samples less what adjustments spent."""
    values = data.standardise_columns(values)
    p = len(network)
    loadings = leading_loadings(values, n)
    n_components = loadings.shape[1]
    variables, scores = values.T.copy(), (values @ loadings).T
    f_ratios, freedoms, t = np.empty(p), np.empty(p), np.zeros((p, p), np.float32)

    def fill(batch: regression.Batch) -> None:
        """The first axis of each array runs over the nodes of the batch."""
        nodes, near = batch
        degree = near.shape[1]
        targets, neighbours = variables[nodes], variables[near]
        others = scores - loadings[nodes, :, None] * targets[:, None]  # None may predict itself.
        before, _, unexplained_before = _least_squares(neighbours, targets)
        after, inverse, unexplained = _least_squares(np.hstack([neighbours, others]), targets)
        freedoms[nodes] = max(n - 1 - degree - n_components, 1)
        noise = unexplained / freedoms[nodes]
        f_ratios[nodes] = (unexplained_before - unexplained).clip(0) / n_components / noise
        # A neighbour also counts through its share of each component, so add that to its slope.
        shares = np.dstack([np.tile(np.eye(degree), (len(nodes), 1, 1)), loadings[near]])
        slopes = np.sum(shares * after[:, None], axis=2)
        variances = noise[:, None] * np.sum(shares @ inverse * shares, axis=2)
        t[nodes[:, None], near] = np.sign(before) * slopes / np.sqrt(variances.clip(_RIDGE**2))

    threads.each(fill, regression.by_degree(network))
    p_values = fdtrc(n_components, freedoms, f_ratios)
    return SecondLook(-ndtri(p_values.clip(1e-15, 1 - 1e-15)), t)


def leading_loadings(values: np.ndarray, n: int) -> np.ndarray:
    """The weights of the principal components that are larger than noise gives: at least one."""
    p = values.shape[1]
    scores = principal_components(values, most_components(n, p))
    squares = np.sum(scores**2, axis=0)
    largest_from_noise = (1 + np.sqrt(p / n)) ** 2  # Marchenko and Pastur's limit.
    count = max(1, np.sum(squares / (len(values) - 1) > largest_from_noise))
    return values.T @ scores[:, :count] / squares[:count]


def most_components(n: int, p: int) -> int:
    return max(1, min(MOST_COMPONENTS, n // 5, p // 4))


def principal_components(values: np.ndarray, count: int) -> np.ndarray:
    """The samples' scores on the `count` leading components of centred `values`."""
    n, p = values.shape
    gram = values @ values.T if n <= p else values.T @ values
    variances, vectors = eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))
    scores = vectors * np.sqrt(variances.clip(0)) if n <= p else values @ vectors
    return scores[:, ::-1]


def _least_squares(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each node: the slopes, the inverse of the predictors' products, the squares left.

    `X` is nodes x predictors x samples, and `y` nodes x samples.
    """
    _, n_predictors, n = X.shape
    inverse = np.linalg.inv(X @ X.swapaxes(1, 2) + _RIDGE * n * np.eye(n_predictors))
    slopes = inverse @ (X @ y[:, :, None])
    left = y - (slopes.swapaxes(1, 2) @ X)[:, 0]
    return slopes[:, :, 0], inverse, np.sum(left**2, axis=1).clip(_RIDGE)
