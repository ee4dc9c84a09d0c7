"""Least squares of each node on its neighbours in a graph, from the correlation matrix."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

# Keeps duplicated variables from making a regression singular.
_RIDGE = 1e-8
_BATCH = 64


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
    def blank(cls, p: int) -> "PairTests":
        return cls(*np.empty((3, p, p), np.float32))

    @classmethod
    def of(cls, C: np.ndarray, n: int, graph: np.ndarray) -> "PairTests":
        tests = cls.blank(len(C))
        tests.update(C, n, graph, np.arange(len(C)))
        return tests

    def update(self, C: np.ndarray, n: int, graph: np.ndarray, nodes: np.ndarray) -> None:
        """Fill the rows of `nodes`."""
        for batch, near, inverse in _batches(C, graph, nodes):
            rows, own = np.arange(len(batch))[:, None], batch[:, None]
            slopes = inverse @ C[near]
            beta = slopes[rows[:, 0], :, batch]
            covariance = C[batch] - np.einsum("bk,bkj->bj", beta, C[near])
            left_j = np.maximum(1 - np.einsum("bkj,bkj->bj", slopes, C[near]), _RIDGE)
            left_i = np.repeat(left_j[rows, own], len(C), axis=1)
            freedom = np.full(left_i.shape, n - 2.0 - near.shape[1])
            # A neighbour is tested by leaving it out of the regression.
            left_j[rows, near] = 1 / np.diagonal(inverse, axis1=1, axis2=2)
            covariance[rows, near] = beta * left_j[rows, near]
            left_i[rows, near] += beta * covariance[rows, near]
            freedom[rows, near] += 1
            covariance[rows, own] = 0
            self.z[batch] = normal_score(covariance / np.sqrt(left_i * left_j), freedom)
            self.unexplained_i[batch], self.unexplained_j[batch] = left_i, left_j


def normal_score(partial: np.ndarray, freedom: np.ndarray | float) -> np.ndarray:
    """Wallace's (1959) normal score of the t statistic of a partial correlation."""
    squared = np.minimum(partial**2, 1 - _RIDGE)
    return np.copysign(np.sqrt((0.5 - freedom) * np.log1p(-squared)), partial)


def weakest_given_one_more(
    C: np.ndarray, n: int, graph: np.ndarray, i: np.ndarray, j: np.ndarray
) -> np.ndarray:
    """For each pair, the least |z| given i's other neighbours and any one further variable."""
    given = graph[i]  # A row for each pair.
    given[np.arange(len(i)), j] = False
    weakest = np.empty(len(i))
    for batch, near, inverse in _batches(C, given, np.arange(len(i))):
        rows = np.arange(len(batch))
        first, second = i[batch], j[batch]
        slopes = inverse @ C[near]
        spread = np.sqrt(np.maximum(1 - np.einsum("bkj,bkj->bj", slopes, C[near]), _RIDGE))
        # The partial correlations of each end with every variable, given the neighbours.
        of_first, of_second = (
            (C[end] - np.einsum("bk,bkj->bj", slopes[rows, :, end], C[near]))
            / (spread * spread[rows, end, None])
            for end in (first, second)
        )
        own = of_first[rows, second, None]
        left = np.maximum((1 - of_first**2) * (1 - of_second**2), _RIDGE)
        given_one_more = np.sign(own) * (own - of_first * of_second) / np.sqrt(left)
        given_one_more[rows, first] = given_one_more[rows, second] = 1
        least = given_one_more.min(axis=1).clip(0)
        # The further variable's degree of freedom is not charged: these statistics are only caps.
        weakest[batch] = normal_score(least, n - 2.0 - near.shape[1])
    return weakest


def correlation(values: np.ndarray) -> np.ndarray:
    """In double precision, which regressions on nearly identical variables need."""
    unit = values - values.mean(axis=0)
    unit /= np.linalg.norm(unit, axis=0)
    return unit.T @ unit


def coefficients(C: np.ndarray, graph: np.ndarray) -> sparse.csr_array:
    """Row i holds the coefficients of node i on its neighbours."""
    beta = sparse.csr_array(graph).astype(float)
    for batch, near, inverse in _batches(C, graph, np.arange(len(C))):
        places = beta.indptr[batch, None] + np.arange(near.shape[1])
        beta.data[places] = np.einsum("bkl,bl->bk", inverse, C[batch[:, None], near])
    return beta


def residuals(values: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """What each variable's neighbours leave of it, once it is scaled to variance 1."""
    scaled = (values - values.mean(axis=0)) / values.std(axis=0)
    beta = coefficients(correlation(values), graph)
    return scaled - (beta @ scaled.T).T


def unexplained(values: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """The share of each variable's variance that its neighbours leave."""
    return np.maximum(residuals(values, graph).var(axis=0), _RIDGE)


def by_degree(graph: np.ndarray, nodes: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of nodes of one degree, with a row of neighbours for each, to regress at once."""
    degrees = np.count_nonzero(graph[nodes], axis=1)
    for degree in np.unique(degrees):
        alike = nodes[degrees == degree]
        for batch in np.array_split(alike, -(-len(alike) // _BATCH)):
            yield batch, np.nonzero(graph[batch])[1].reshape(len(batch), degree)


def _batches(
    C: np.ndarray, graph: np.ndarray, nodes: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """`by_degree`, with the inverses of the neighbours' correlations."""
    for batch, near in by_degree(graph, nodes):
        among = C[near[:, :, None], near[:, None, :]] + _RIDGE * np.eye(near.shape[1])
        yield batch, near, np.linalg.inv(among)
