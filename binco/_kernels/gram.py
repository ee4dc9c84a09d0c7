"""The correlation matrix of a resample, which is all that the built-in selectors read."""

import numpy as np

from binco._kernels.compiler import kernel, step
from binco._kernels.simd import LANES, gram_tiles, padded_zeros

_PANEL = 2 * LANES


def correlation(values: np.ndarray, repeats: np.ndarray | None = None) -> np.ndarray:
    """The float32 correlations of the columns of `values`, with row k counted `repeats[k]` times.

    The result has p rows, each padded with zeros to whole vectors. A constant column is
    uncorrelated with every other. Only the distinct rows cost time.
    """
    n, p = values.shape
    repeats = np.ones(n, np.int64) if repeats is None else repeats
    matrix = padded_zeros(p)
    _fill(np.ascontiguousarray(values, np.float32), np.flatnonzero(repeats), repeats, matrix)
    return matrix[:p]


@step
def _panels(values: np.ndarray, rows: np.ndarray, repeats: np.ndarray) -> np.ndarray:
    """The drawn rows, centred, weighted and scaled to unit columns, 16 columns to a panel."""
    p, total = values.shape[1], 0
    means, squares = np.zeros(p, np.float32), np.zeros(p, np.float32)
    origin = values[rows[0]]  # Measured from here, a constant column is exactly zero.
    for row in rows:
        weight = np.float32(repeats[row])
        total += repeats[row]
        for j in range(p):
            means[j] += weight * (values[row, j] - origin[j])
    for j in range(p):
        means[j] /= total
    for row in rows:
        weight = np.float32(repeats[row])
        for j in range(p):
            centred = values[row, j] - origin[j] - means[j]
            squares[j] += weight * centred * centred
    for j in range(p):
        squares[j] = 1 / np.sqrt(squares[j]) if squares[j] > 0 else 0
    panels = np.zeros((-(-p // _PANEL), len(rows), _PANEL), np.float32)
    line = np.zeros(len(panels) * _PANEL, np.float32)
    for k, row in enumerate(rows):
        weight = np.float32(np.sqrt(repeats[row]))
        for j in range(p):
            line[j] = (values[row, j] - origin[j] - means[j]) * squares[j] * weight
        for panel in range(len(panels)):
            for lane in range(_PANEL):
                panels[panel, k, lane] = line[np.uint64(panel * _PANEL + lane)]
    return panels


@kernel
def _fill(values: np.ndarray, rows: np.ndarray, repeats: np.ndarray, matrix: np.ndarray) -> None:
    panels, p = _panels(values, rows, repeats), values.shape[1]
    for column in range(0, p, _PANEL):
        for row in range(0, column + _PANEL, LANES):
            gram_tiles(matrix, len(matrix), panels, len(rows), row, column)
    for j in range(p):
        matrix[j, j] = 1
