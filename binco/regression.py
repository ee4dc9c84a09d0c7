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
    explained
        The part of the pair's correlation that runs through those neighbours.
    unexplained_i, unexplained_j
        The variances of i and of j that those neighbours leave.
    """

    z: np.ndarray
    explained: np.ndarray
    unexplained_i: np.ndarray
    unexplained_j: np.ndarray

    @classmethod
    def blank(cls, p: int) -> "PairTests":
        return cls(*np.empty((4, p, p), np.float32))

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
            squared = np.minimum(covariance**2 / (left_i * left_j), 1 - _RIDGE)
            # Wallace's (1959) normal score of a t statistic.
            self.z[batch] = np.copysign(np.sqrt((0.5 - freedom) * np.log1p(-squared)), covariance)
            self.explained[batch] = C[batch] - covariance
            self.unexplained_i[batch], self.unexplained_j[batch] = left_i, left_j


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


def _batches(
    C: np.ndarray, graph: np.ndarray, nodes: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Nodes of one degree, their neighbours, and the inverses of the neighbours' correlations."""
    degrees = np.count_nonzero(graph[nodes], axis=1)
    for degree in np.unique(degrees):
        alike = nodes[degrees == degree]
        for batch in np.array_split(alike, -(-len(alike) // _BATCH)):
            near = np.nonzero(graph[batch])[1].reshape(len(batch), degree)
            among = C[near[:, :, None], near[:, None, :]] + _RIDGE * np.eye(degree)
            yield batch, near, np.linalg.inv(among)
