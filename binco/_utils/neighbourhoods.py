"""What to condition on: each node's neighbours, found from the data alone, whatever the seed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from binco._utils import regression

FALSE_NEIGHBOURS = 0.02  # How many a node may gain by chance.
SAMPLES_PER_NEIGHBOUR = 4


@dataclass(frozen=True)
class Neighbourhoods:
    """Row i of `graph` marks i's neighbours. `values` has its samples evened out."""

    graph: np.ndarray
    values: np.ndarray
    correlation: np.ndarray  # Of `values`.
    n: int  # The samples, less the degrees of freedom that adjustments spent.

    @cached_property
    def residuals(self) -> np.ndarray:
        return residuals(self.values, self.graph)


def find(values: np.ndarray, n: int) -> Neighbourhoods:
    """Even out the samples and grow the neighbourhoods; twice, since each step needs the other."""
    p = values.shape[1]
    graph = np.zeros((p, p), bool)
    for _ in range(2):
        noise = sample_noise(residuals(values, graph))
        evened = values / noise[:, None]
        C = regression.correlation(evened)
        graph = grow(C, n)
    return Neighbourhoods(graph, evened, C, n)


def grow(C: np.ndarray, n: int) -> np.ndarray:
    """Give each node its best remaining predictor, until no node has a clear one."""
    p = len(C)
    clear = -ndtri(FALSE_NEIGHBOURS / p / 2)
    most = n // SAMPLES_PER_NEIGHBOUR
    graph = np.zeros((p, p), bool)
    changed = np.arange(p)
    while len(changed):
        best, z = regression.best_further_predictors(C, n, graph, changed)
        growing = (z > clear) & (_degrees(graph, changed) < most)
        nodes, best = changed[growing], best[growing]
        graph[nodes, best] = True
        # The new neighbour conditions on the node in turn, if it has room.
        asked = np.bincount(best, minlength=p)[best]
        has_room = _degrees(graph, best) + asked <= most
        graph[best[has_room], nodes[has_room]] = True
        changed = np.union1d(nodes, best)
    return graph


def _degrees(graph: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Far quicker than a sum along the rows, which are nearly empty."""
    return np.bincount(np.flatnonzero(graph[nodes]) // len(graph), minlength=len(nodes))


def residuals(values: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """What each variable's neighbours leave of it, scaled to SD 1."""
    left = regression.residuals(values, graph)
    return left / np.maximum(left.std(axis=0), 1e-6)


def sample_noise(residuals: np.ndarray) -> np.ndarray:
    """The size of each sample's residuals, shrunk towards 1 by what chance explains."""
    squares = residuals**2
    sizes = squares.mean(axis=1)
    by_chance = squares.var(axis=0).mean() / squares.shape[1]
    trust = max(0, 1 - by_chance / max(sizes.var(), 1e-12))
    return np.sqrt(np.maximum(1 + trust * (sizes - 1), 0.01))
