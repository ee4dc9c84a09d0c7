"""Pairs of nodes, numbered in the order of `numpy.triu_indices(p, 1)`."""

import numpy as np


def count(p: int) -> int:
    return p * (p - 1) // 2


def number(i: np.ndarray, j: np.ndarray, p: int) -> np.ndarray:
    """The numbers of the pairs (i, j), where i < j."""
    i = i.astype(np.int64)
    return ((i * (2 * p - 3 - i) >> 1) + j - 1).astype(np.uint32)


def nodes(numbers: np.ndarray, p: int) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `number`."""
    starts = np.r_[0, np.cumsum(np.arange(p - 1, 1, -1))]
    i = np.searchsorted(starts, numbers, side="right") - 1
    return i, numbers - starts[i] + i + 1


def of_matrix(selected: np.ndarray) -> np.ndarray:
    """The numbers of the pairs that a boolean matrix marks on either side of its diagonal."""
    i, j = np.nonzero(selected | selected.T)
    return number(i[i < j], j[i < j], len(selected))


def to_matrix(numbers: np.ndarray, values: np.ndarray | bool, p: int) -> np.ndarray:
    """The symmetric matrix with `values` at the numbered pairs and zero elsewhere."""
    matrix = np.zeros((p, p), np.asarray(values).dtype)
    i, j = nodes(numbers, p)
    matrix[i, j] = matrix[j, i] = values
    return matrix
