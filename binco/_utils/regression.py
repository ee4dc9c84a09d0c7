"""Least squares of each node on its neighbours in a graph. `C` is the correlation matrix."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from binco._utils import threads

# Keeps duplicated variables from making a regression singular.
_RIDGE = 1e-8
_CELLS = 2**16  # Nodes x variables in a batch, so that its arrays stay in the processor's cache.
_MOST_NODES = 64

Batch = tuple[np.ndarray, np.ndarray]  # Nodes of one degree, and a row of neighbours for each.


@dataclass(frozen=True)
class PairTests:
    """Entry (i, j) concerns j as one more predictor of i, beside i's other neighbours.

    Attributes
    ----------
    z
        The t statistic as a normal score: standard normal if those neighbours explain the pair.
    unexplained_i, unexplained_j
        The variances of i and of j that those neighbours leave.
    """

    z: np.ndarray
    unexplained_i: np.ndarray
    unexplained_j: np.ndarray

    @classmethod
    def of(cls, C: np.ndarray, n: int, graph: np.ndarray) -> "PairTests":
        tests = cls(*np.empty((3, *C.shape), np.float32))
        threads.each(lambda batch: tests._fill(C, n, *batch), by_degree(graph))
        return tests

    def block(self, rows: slice, columns: slice) -> tuple["PairTests", "PairTests"]:
        """The tests (i, j) in a block of the matrices, and the tests (j, i) laid out alike."""
        matrices = self.z, self.unexplained_i, self.unexplained_j
        forward = PairTests(*(matrix[rows, columns] for matrix in matrices))
        backward = PairTests(*(matrix[columns, rows].T.copy() for matrix in matrices))
        return forward, backward

    def _fill(self, C: np.ndarray, n: int, nodes: np.ndarray, near: np.ndarray) -> None:
        rows, own = np.arange(len(nodes))[:, None], nodes[:, None]
        given = _Given(C, near)
        beta, covariance, left_j = given.slopes_of(nodes), given.covariances_of(nodes), given.left
        left_i = np.repeat(left_j[rows, own], len(C), axis=1)
        freedom = np.full(left_i.shape, n - 2.0 - near.shape[1])
        # A neighbour is tested by leaving it out of the regression.
        left_j[rows, near] = 1 / np.diagonal(given.inverse, axis1=1, axis2=2)
        covariance[rows, near] = beta * left_j[rows, near]
        left_i[rows, near] += beta * covariance[rows, near]
        freedom[rows, near] += 1
        covariance[rows, own] = 0
        self.z[nodes] = normal_score(covariance / np.sqrt(left_i * left_j), freedom)
        self.unexplained_i[nodes], self.unexplained_j[nodes] = left_i, left_j


class _Given:
    """Every variable's regression on each row of `near`. An array's first axis is for those."""

    def __init__(self, C: np.ndarray, near: np.ndarray) -> None:
        self.C, self.of_near = C, C[near]
        self.inverse = _inverse(C[near[:, :, None], near[:, None, :]])
        # NumPy's matrix product is slow where it has nothing to sum.
        product = np.multiply if near.shape[1] == 1 else np.matmul
        self.slopes = product(self.inverse, self.of_near)
        explained = np.einsum("bkj,bkj->bj", self.slopes, self.of_near)
        self.left = np.maximum(1 - explained, _RIDGE)  # Of each variable's variance.

    def slopes_of(self, nodes: np.ndarray) -> np.ndarray:
        return self.slopes[np.arange(len(nodes)), :, nodes]

    def covariances_of(self, nodes: np.ndarray) -> np.ndarray:
        """Of what is left of each node with what is left of every variable."""
        return self.C[nodes] - np.einsum("bk,bkj->bj", self.slopes_of(nodes), self.of_near)


def normal_score(partial: np.ndarray, freedom: np.ndarray | float) -> np.ndarray:
    """Wallace's (1959) normal score of the t statistic of a partial correlation."""
    squared = np.minimum(partial**2, 1 - _RIDGE)
    return np.copysign(np.sqrt((0.5 - freedom) * np.log1p(-squared)), partial)


def best_further_predictors(
    C: np.ndarray, n: int, graph: np.ndarray, nodes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each of `nodes`, the variable that would add most to its neighbours, and its |z|."""
    best, z = np.empty(len(nodes), int), np.empty(len(nodes))

    def fill(batch: Batch) -> None:
        places, near = batch
        rows, own = np.arange(len(places)), nodes[places]
        given = _Given(C, near)
        # In single precision, copies of one variable tie, and the first of them is taken.
        explained = (given.covariances_of(own) ** 2 / given.left).astype(np.float32)
        explained[rows[:, None], near] = explained[rows, own] = 0
        best[places] = explained.argmax(axis=1)
        partial = np.sqrt(explained[rows, best[places]] / given.left[rows, own])
        z[places] = normal_score(partial, n - 2.0 - near.shape[1])

    threads.each(fill, by_degree(graph[nodes]))
    return best, z


def weakest_given_one_more(
    C: np.ndarray, n: int, graph: np.ndarray, i: np.ndarray, j: np.ndarray
) -> np.ndarray:
    """For each pair, the least |z| given i's other neighbours and any one further variable."""
    others = graph[i]  # A row for each pair.
    others[np.arange(len(i)), j] = False
    weakest = np.empty(len(i))

    def fill(batch: Batch) -> None:
        places, near = batch
        rows, first, second = np.arange(len(places)), i[places], j[places]
        given = _Given(C, near)
        spread = np.sqrt(given.left)
        # The partial correlations of each end with every variable, given the neighbours.
        of_first, of_second = (
            given.covariances_of(end) / (spread * spread[rows, end, None])
            for end in (first, second)
        )
        own = of_first[rows, second, None]
        left = np.maximum((1 - of_first**2) * (1 - of_second**2), _RIDGE)
        given_one_more = np.sign(own) * (own - of_first * of_second) / np.sqrt(left)
        given_one_more[rows, first] = given_one_more[rows, second] = 1
        least = given_one_more.min(axis=1).clip(0)
        # The further variable's degree of freedom is not charged: these statistics are only caps.
        weakest[places] = normal_score(least, n - 2.0 - near.shape[1])

    threads.each(fill, by_degree(others))
    return weakest


def correlation(values: np.ndarray) -> np.ndarray:
    """In double precision, which regressions on nearly identical variables need."""
    unit = _unit_columns(values)
    return unit.T @ unit


def coefficients(values: np.ndarray, graph: np.ndarray) -> sparse.csr_array:
    """Row i holds the coefficients of node i on its neighbours, all scaled to variance 1."""
    variables = _unit_columns(values).T.copy()
    rows, columns = np.divmod(np.flatnonzero(graph), len(graph))
    beta = sparse.csr_array((np.ones(len(rows)), (rows, columns)), graph.shape)
    for nodes, near in by_degree(graph):
        neighbours = variables[near]
        inverse = _inverse(neighbours @ neighbours.swapaxes(1, 2))
        places = beta.indptr[nodes, None] + np.arange(near.shape[1])
        beta.data[places] = (inverse @ (neighbours @ variables[nodes, :, None]))[:, :, 0]
    return beta


def residuals(values: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """What each variable's neighbours leave of it, once it is scaled to variance 1."""
    scaled = (values - values.mean(axis=0)) / values.std(axis=0)
    return scaled - (coefficients(values, graph) @ scaled.T).T


def unexplained(values: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """The share of each variable's variance that its neighbours leave."""
    return np.maximum(residuals(values, graph).var(axis=0), _RIDGE)


def by_degree(graph: np.ndarray) -> Iterator[Batch]:
    """The rows of `graph`, in batches of one degree, to regress at once."""
    n_rows, p = graph.shape
    rows, columns = np.divmod(np.flatnonzero(graph), p)
    degrees = np.bincount(rows, minlength=n_rows)
    starts = np.cumsum(degrees) - degrees
    size = np.clip(_CELLS // p, 1, _MOST_NODES)
    for degree in np.unique(degrees):
        alike = np.flatnonzero(degrees == degree)
        for start in range(0, len(alike), size):
            nodes = alike[start : start + size]
            yield nodes, columns[starts[nodes, None] + np.arange(degree)]


def _inverse(among_neighbours: np.ndarray) -> np.ndarray:
    return np.linalg.inv(among_neighbours + _RIDGE * np.eye(among_neighbours.shape[1]))


def _unit_columns(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0)
    return centred / np.linalg.norm(centred, axis=0)
