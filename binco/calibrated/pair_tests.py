"""One |z| for each pair: about standard normal, or narrower, where there is no edge.

If variable i's neighbours are right, any other variable j adds nothing to i's regression on them,
so j's t statistic there has a known distribution. A pair has two such tests, one from each end:
its *directions*. `combine_directions` makes one statistic of them. The other functions only ever
shrink it, each where one assumption of the test may fail. A pair's *trust*, from 0 to 1, grows
with the share of resamples that selected it.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from binco._utils import pairs, regression, threads
from binco._utils.edges import step_up_selection
from binco._utils.neighbourhoods import Neighbourhoods
from binco._utils.regression import PairTests

EVEN_WEIGHT = 0.5  # What each direction weighs before the sharper one gets more.
DOUBTED, TRUSTED = 0.3, 0.9  # Selection frequencies.
RIVAL_MARGIN = 0.5  # For a doubted pair; a trusted one gets 1 more.
CONTENDER = 0.3  # The q-value up to which a pair is worth the search for a rival.
HEAVY_TAILED = 1.5  # E[x^2 y^2] over its value for normal data, from which a pair is shrunk.
WIDTH_OF_NETWORKS = 1.03  # Weak edges among the non-neighbours widen their statistics this much.
ENOUGH_NULL_TESTS = 400
_STRIP = 128  # The rows of a p x p matrix that one job takes at a time.


def statistics(found: Neighbourhoods, trust: np.ndarray, tied: np.ndarray) -> np.ndarray:
    """The pairs' |z|, in the order of `numpy.triu_indices`.

    `trust` is p x p, from 0 to 1. `tied` marks the variables that mostly hold one value.
    """
    p = len(found.graph)
    z, width = _combined_tests(found, trust)
    contenders = step_up_selection(p_values(z), CONTENDER)
    caps = rival_caps(found, trust, *pairs.nodes(contenders, p))
    z[contenders] = np.minimum(z[contenders], caps)
    unit = _unit_columns(found.residuals)
    z /= _for_all_pairs(lambda i, j: heavy_tail_scale(unit[:, i], unit[:, j]), p)
    if tied.any():
        caps = _for_all_pairs(lambda i, j: coincidence_caps(unit[:, i], unit[:, j]), p)
        has_ties = _for_all_pairs(lambda i, j: tied[i, None] | tied[j], p)
        z[has_ties] = np.minimum(z, caps)[has_ties]
    return z / width


def p_values(z: np.ndarray) -> np.ndarray:
    parts = np.array_split(z, 1 + len(z) // 2**18)
    return np.concatenate(threads.each(lambda part: 2 * ndtr(-part.astype(float)), parts))


def trust_in(frequencies: np.ndarray) -> np.ndarray:
    """A pair that resamples often drop may be standing in for a neighbour that was missed.

    Trust rises gradually, so that another seed moves a statistic only a little.
    """
    return np.clip((frequencies.astype(np.float32) - DOUBTED) / (TRUSTED - DOUBTED), 0, 1)


def combine_directions(forward: PairTests, backward: PairTests, trust: np.ndarray) -> np.ndarray:
    """From the regressions of i on j and of j on i: their average if trusted, else the weaker."""
    weight, shared = _weigh(forward, backward)
    other_weight, other_shared = _weigh(backward, forward)
    null_variance = weight**2 + other_weight**2 + 2 * shared * other_shared
    average = np.abs(weight * forward.z + other_weight * backward.z) / np.sqrt(null_variance)
    weaker = np.minimum(np.abs(forward.z), np.abs(backward.z))
    return np.minimum(average, weaker + trust * (average - weaker))


def _weigh(direction: PairTests, other: PairTests) -> tuple[np.ndarray, np.ndarray]:
    """A direction's weight, and how much of that is on the noise that it shares with the other."""
    # Direction (i, j) is the sharper the more of j's variance it leaves beyond j's own noise.
    ratio = np.sqrt(np.minimum(other.unexplained_i / direction.unexplained_j, 1))
    weight = 1 / ratio - ratio + EVEN_WEIGHT
    return weight, weight * ratio


def rival_caps(
    found: Neighbourhoods, trust: np.ndarray, i: np.ndarray, j: np.ndarray
) -> np.ndarray:
    """A pair is not much surer than it stays when any one more variable is held fixed."""
    forward = regression.weakest_given_one_more(found.correlation, found.n, found.graph, i, j)
    backward = regression.weakest_given_one_more(found.correlation, found.n, found.graph, j, i)
    return np.maximum(forward, backward) + RIVAL_MARGIN + trust[i, j] ** 2


def heavy_tail_scale(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Above 1 where a few samples make a correlation: E[x^2 y^2] is then far above normal.

    Here and below, the columns of `x` and of `y` are residuals, scaled to length 1.
    """
    spread = len(x) * (x.T**2 @ y**2) / (1 + 2 * (x.T @ y) ** 2)
    return np.sqrt(np.maximum(spread / HEAVY_TAILED, 1))


def coincidence_caps(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Two rare variables that meet in k samples earn a z of sqrt(k), however well they match."""
    return np.abs(x.T @ y) / np.sqrt(np.maximum(x.T**2 @ y**2, 1e-30))


def null_width(tests: PairTests, graph: np.ndarray) -> float:
    """How much wider than a standard normal the non-neighbours' statistics are."""
    z = np.abs(tests.z[~graph & ~np.eye(len(graph), dtype=bool)])
    if len(z) < ENOUGH_NULL_TESTS:
        return 1.0
    median = np.median(z, overwrite_input=True)
    return max(1.0, float(median / ndtri(0.75)) / WIDTH_OF_NETWORKS)


def _combined_tests(found: Neighbourhoods, trust: np.ndarray) -> tuple[np.ndarray, float]:
    """Each pair's |z| before any guard, and `null_width`. Three p x p matrices live only here."""
    tests = PairTests.of(found.correlation, found.n, found.graph)
    width = null_width(tests, found.graph)
    z = _for_all_pairs(lambda i, j: combine_directions(*tests.block(i, j), trust[i, j]), len(trust))
    return z, width


def _for_all_pairs(block: Callable[[slice, slice], np.ndarray], p: int) -> np.ndarray:
    """The upper triangle of a p x p matrix, of which `block(rows, columns)` gives any part."""

    def strip(start: int) -> np.ndarray:
        values = block(slice(start, start + _STRIP), slice(start, p))
        return values[~np.tri(*values.shape, dtype=np.bool_)]

    return np.concatenate(threads.each(strip, range(0, p, _STRIP)))


def _unit_columns(residuals: np.ndarray) -> np.ndarray:
    lengths = np.maximum(np.linalg.norm(residuals, axis=0), 1e-12)
    return (residuals / lengths).astype(np.float32)
