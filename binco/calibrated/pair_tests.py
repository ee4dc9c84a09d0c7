"""One |z| for each pair: about standard normal, or narrower, where there is no edge.

If variable i's neighbours are right, any other variable j adds nothing to i's regression on them,
so j's t statistic there has a known distribution. A pair has two such tests, one from each end:
its *directions*. `combine_directions` makes one statistic of them. The other functions only ever
shrink it, each where one assumption of the test may fail. A pair's *trust*, from 0 to 1, grows
with the share of resamples that selected it.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from binco._utils import regression
from binco._utils.edges import step_up_q_values
from binco._utils.neighbourhoods import Neighbourhoods
from binco._utils.regression import PairTests

EVEN_WEIGHT = 0.5  # What each direction weighs before the sharper one gets more.
DOUBTED, TRUSTED = 0.3, 0.9  # Selection frequencies.
RIVAL_MARGIN = 0.5  # For a doubted pair; a trusted one gets 1 more.
CONTENDER = 0.3  # The q-value up to which a pair is worth the search for a rival.
HEAVY_TAILED = 1.5  # E[x^2 y^2] over its value for normal data, from which a pair is shrunk.
WIDTH_OF_NETWORKS = 1.03  # Weak edges among the non-neighbours widen their statistics this much.
ENOUGH_NULL_TESTS = 400


def statistics(found: Neighbourhoods, trust: np.ndarray, tied: np.ndarray) -> np.ndarray:
    """The pairs' |z|, in the order of `numpy.triu_indices`.

    `trust` is p x p, from 0 to 1. `tied` marks the variables that mostly hold one value.
    """
    C = regression.correlation(found.values)
    tests = PairTests.of(C, found.n, found.graph)
    width = null_width(tests, found.graph)
    combined = combine_directions(tests, trust)
    i, j = np.triu_indices(len(C), 1)
    z = combined[i, j]
    del tests, combined  # At thousands of variables, each p x p matrix counts.
    contenders = step_up_q_values(p_values(z)) <= CONTENDER
    caps = rival_caps(C, found, trust, i[contenders], j[contenders])
    z[contenders] = np.minimum(z[contenders], caps)
    residuals = found.residuals()
    z /= heavy_tail_scale(residuals)[i, j]
    if tied.any():
        z = np.minimum(z, coincidence_caps(residuals, tied)[i, j])
    return z / width


def p_values(z: np.ndarray) -> np.ndarray:
    return 2 * ndtr(-z.astype(float))


def trust_in(frequencies: np.ndarray) -> np.ndarray:
    """A pair that resamples often drop may be standing in for a neighbour that was missed.

    Trust rises gradually, so that another seed moves a statistic only a little.
    """
    return np.clip((frequencies.astype(np.float32) - DOUBTED) / (TRUSTED - DOUBTED), 0, 1)


def combine_directions(tests: PairTests, trust: np.ndarray) -> np.ndarray:
    """From the regressions of i on j and of j on i: their average if trusted, else the weaker."""
    weight, null_variance = _weigh_directions(tests)
    weighted = weight * tests.z
    average = np.abs(weighted + weighted.T) / np.sqrt(null_variance)
    del weight, null_variance, weighted
    weaker = np.minimum(np.abs(tests.z), np.abs(tests.z.T))
    return np.minimum(average, weaker + trust * (average - weaker))


def _weigh_directions(tests: PairTests) -> tuple[np.ndarray, np.ndarray]:
    """Each direction's weight, and the variance of a null pair's weighted sum."""
    # Direction (i, j) is the sharper the more of j's variance it leaves beyond j's own noise.
    ratio = np.sqrt(np.minimum(tests.unexplained_i.T / tests.unexplained_j, 1))
    weight = 1 / ratio - ratio + EVEN_WEIGHT
    shared = weight * ratio
    return weight, weight**2 + weight.T**2 + 2 * shared * shared.T


def rival_caps(
    C: np.ndarray, found: Neighbourhoods, trust: np.ndarray, i: np.ndarray, j: np.ndarray
) -> np.ndarray:
    """A pair is not much surer than it stays when any one more variable is held fixed."""
    forward = regression.weakest_given_one_more(C, found.n, found.graph, i, j)
    backward = regression.weakest_given_one_more(C, found.n, found.graph, j, i)
    return np.maximum(forward, backward) + RIVAL_MARGIN + trust[i, j] ** 2


def heavy_tail_scale(residuals: np.ndarray) -> np.ndarray:
    """Above 1 where a few samples make a correlation: E[x^2 y^2] is then far above normal."""
    products, squared_products = _product_sums(residuals)
    spread = len(residuals) * squared_products / (1 + 2 * products**2)
    return np.sqrt(np.maximum(spread / HEAVY_TAILED, 1))


def coincidence_caps(residuals: np.ndarray, tied: np.ndarray) -> np.ndarray:
    """Two rare variables that meet in k samples earn a z of sqrt(k), however well they match."""
    products, squared_products = _product_sums(residuals)
    caps = np.abs(products) / np.sqrt(np.maximum(squared_products, 1e-30))
    caps[np.ix_(~tied, ~tied)] = np.inf
    return caps


def null_width(tests: PairTests, graph: np.ndarray) -> float:
    """How much wider than a standard normal the non-neighbours' statistics are."""
    z = np.abs(tests.z[~graph & ~np.eye(len(graph), dtype=bool)])
    if len(z) < ENOUGH_NULL_TESTS:
        return 1.0
    return max(1.0, float(np.median(z) / ndtri(0.75)) / WIDTH_OF_NETWORKS)


def _product_sums(residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sums of xy and of (xy)^2 over the samples, for columns of length 1."""
    lengths = np.maximum(np.linalg.norm(residuals, axis=0), 1e-12)
    unit = (residuals / lengths).astype(np.float32)
    squares = unit**2
    return unit.T @ unit, squares.T @ squares
