"""The calibrated rule: the resamples say what to condition on, and a test says what to keep.

docs/calibrated-rule.md explains each step. The constants were fixed on the development seeds of
the comparison, and are the same for every network.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import ndtr, ndtri

from binco import pairs, regression
from binco.data import Standardised
from binco.edges import step_up_q_values
from binco.mixture import MixtureFit, find_range
from binco.regression import PairTests
from binco.rules import Choice, randomise_one
from binco.search import Candidate, Search, densest_useful

STABLE = 0.9
# Edges too weak to find still lend correlation to pairs around them. To leave room for that, the
# test runs at this share of the target, or this far below it if that is less strict.
SHARE_OF_TARGET, ALLOWANCE = 0.7, 0.015
# Without a U-shape, nothing is reported unless a stable pair has a q-value this small.
OVERWHELMING = 0.001
_FALSE_NEIGHBOURS = 0.02  # How many a node may gain by chance.
_EVEN_WEIGHT = 0.5
_DOUBTFUL = 0.65
_INDIRECT = 0.15
_HEAVY_TAILED = 1.5
_DEGREE_CLASSES = (1, 2, 3, 5)
_PRIOR_EDGES = 2


class CalibratedRule:
    name = "calibrated"
    weaknesses: Sequence[float] = ()
    cuts_frequencies = False

    def judge(self, histogram: np.ndarray, fdr: float, conservative: bool) -> MixtureFit:
        return find_range(histogram, self.name)  # It asks only whether there is a U-shape.

    def choose(self, search: Search, plain: list[Candidate], weaknesses: Sequence[float]) -> Choice:
        return randomise_one(search, plain, densest_useful(plain), weaknesses)

    def q_values(self, table: Standardised, chosen: Candidate, conservative: bool) -> np.ndarray:
        frequencies = chosen.tally.frequencies()
        return q_values(table.values, frequencies, chosen.mixture.u_shaped, conservative)


def q_values(
    values: np.ndarray, frequencies: np.ndarray, u_shaped: bool, conservative: bool = False
) -> np.ndarray:
    """The smallest target FDR at which each pair is an edge, as a p x p matrix."""
    n, p = values.shape
    graph = _stable_graph(frequencies, n // 4)
    values, residuals = _even_out_samples(values, graph)
    tests = _complete_neighbourhoods(regression.correlation(values), n, graph)
    i, j = np.triu_indices(p, 1)
    z = _combine_directions(tests, frequencies, conservative)[i, j]
    z /= np.sqrt(np.maximum(_product_spread(residuals)[i, j] / _HEAVY_TAILED, 1))
    if not graph[i, j].all():
        z /= max(1, np.quantile(z[~graph[i, j]], 0.95) / ndtri(0.975))
    p_values = 2 * ndtr(-z.astype(float))
    weights = _prior_weights(step_up_q_values(p_values) <= 0.1, i, j, p)
    matrix, levels = np.ones((p, p)), step_up_q_values(p_values / weights)
    matrix[i, j] = matrix[j, i] = np.minimum(levels / SHARE_OF_TARGET, levels + ALLOWANCE).clip(
        0, 1
    )
    if u_shaped or (matrix[frequencies >= STABLE] <= OVERWHELMING).any():
        return matrix
    return np.ones((p, p))


def _stable_graph(frequencies: np.ndarray, most: int) -> np.ndarray:
    """The stable pairs, but no more to a node than a regression can bear."""
    graph = frequencies >= STABLE
    for node in np.flatnonzero(graph.sum(axis=1) > most):
        graph[node, np.argsort(-frequencies[node], kind="stable")[most:]] = False
    return graph


def _even_out_samples(values: np.ndarray, graph: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows and their residuals, scaled so that a sample noisy in every variable counts less."""
    beta = regression.coefficients(regression.correlation(values), graph)
    residuals = values - (beta @ values.T).T
    residuals /= np.maximum(residuals.std(axis=0), 1e-6)
    noise = np.sqrt(np.mean(residuals**2, axis=1, keepdims=True))
    noise = np.maximum(noise, max(0.1 * noise.mean(), 1e-12))
    return values / noise, residuals / noise


def _complete_neighbourhoods(C: np.ndarray, n: int, graph: np.ndarray) -> PairTests:
    """Add each node's best remaining predictor to `graph`, until no node has a clear one."""
    tests, changed = PairTests.blank(len(C)), np.arange(len(C))
    clear = -ndtri(_FALSE_NEIGHBOURS / len(C) / 2)
    while len(changed):
        tests.update(C, n, graph, changed)
        strength = np.abs(tests.z[changed]) * ~graph[changed]
        growing = (strength.max(axis=1) > clear) & (graph[changed].sum(axis=1) < n // 4)
        nodes, best = changed[growing], strength.argmax(axis=1)[growing]
        graph[nodes, best] = True
        # The new neighbour conditions on the node in turn, if it has room.
        asked = np.bincount(best, minlength=len(C))[best]
        room = graph[best].sum(axis=1) + asked <= n // 4
        graph[best[room], nodes[room]] = True
        changed = np.union1d(nodes, best)
    return tests


def _combine_directions(tests: PairTests, frequencies: np.ndarray, doubt_all: bool) -> np.ndarray:
    """One |z| a pair, from the regressions of i on j and of j on i."""
    # Direction (i, j) is the sharper the more of j's variance it leaves beyond j's own noise.
    ratio = np.sqrt(np.minimum(tests.unexplained_i.T / tests.unexplained_j, 1))
    weight = 1 / ratio - ratio + _EVEN_WEIGHT
    null_variance = weight**2 + weight.T**2 + 2 * (weight * ratio) * (weight * ratio).T
    z = np.abs(weight * tests.z + (weight * tests.z).T) / np.sqrt(null_variance)
    # A pair that resamples often drop may be standing in for a neighbour that was missed.
    indirect = np.abs(tests.explained + tests.explained.T) > 2 * _INDIRECT
    doubtful = doubt_all | (frequencies < _DOUBTFUL) | (indirect & (frequencies < STABLE))
    weaker = np.minimum(np.abs(tests.z), np.abs(tests.z.T))
    return np.minimum(z, weaker, out=z, where=doubtful)


def _product_spread(residuals: np.ndarray) -> np.ndarray:
    """E[x^2 y^2] over its value for normal data: large where a few samples make a correlation."""
    unit = (residuals / np.maximum(np.linalg.norm(residuals, axis=0), 1e-12)).astype(np.float32)
    return len(unit) * ((unit**2).T @ unit**2) / (1 + 2 * (unit.T @ unit) ** 2)


def _prior_weights(found: np.ndarray, i: np.ndarray, j: np.ndarray, p: int) -> np.ndarray:
    """How common edges are among pairs like each pair, with mean 1. No pair vouches for itself.

    Pairs are alike if they share a neighbour, or else if their nodes have similar degrees.
    """
    graph = sparse.csr_array(pairs.to_matrix(np.flatnonzero(found), True, p))
    degrees, kinds = graph.sum(axis=1), len(_DEGREE_CLASSES) + 1
    kind_of = np.digitize(np.arange(p), _DEGREE_CLASSES).astype(np.uint8)
    left, right = kind_of[degrees[i] - found], kind_of[degrees[j] - found]
    group = np.minimum(left, right) * kinds + np.maximum(left, right)
    two_apart = sparse.triu(graph @ graph, 1, format="coo")
    group[pairs.number(two_apart.row, two_apart.col, p)] = kinds * kinds
    sizes, edges = np.bincount(group), np.bincount(group, found) + _PRIOR_EDGES
    exposure = sizes + _PRIOR_EDGES * len(found) / max(found.sum(), 1)
    return (edges[group] - found) / exposure[group] / np.average(edges / exposure, weights=sizes)
