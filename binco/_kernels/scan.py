"""The check of all pairs outside the selection, and the bound that spares repeating it."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from binco._kernels.compiler import kernel, step
from binco._kernels.simd import LANES, STRIP, combine_rows, tile_mask
from binco._kernels.working_set import PAIR, WorkingSet, filled, lay_out

_NEWCOMERS_PER_NODE = 4


class Problem(NamedTuple):
    """What stays the same along a path."""

    C: np.ndarray
    half: np.ndarray  # Scratch space for the scan, padded with zeros to whole tiles.
    n: int
    keys: np.ndarray
    spread: np.float32
    weighting: int
    iterations: int
    tol: float
    max_epochs: int


@step
def penalty_factor(key_i: np.uint32, key_j: np.uint32, spread: np.float32) -> np.float32:
    """Uniform on [1, 1 + spread]: a hash of two nodes' random keys, so that none is stored."""
    z = np.uint32(key_i + key_j)
    z = np.uint32(np.uint32(z ^ z >> 16) * 0x7FEB352D)
    z = np.uint32(np.uint32(z ^ z >> 15) * 0x846CA68B)
    return np.float32(1) + spread * np.float32(2.0**-24) * np.float32(np.int32(z >> 8))


@kernel
def penalty_factors(keys: np.ndarray, spread: np.float32, out: np.ndarray) -> None:
    for i in range(len(out)):
        for j in range(len(out)):
            out[i, j] = penalty_factor(keys[i], keys[j], spread)


@step
def half_scores(problem: Problem, work: WorkingSet, s: np.ndarray, w: np.ndarray) -> None:
    """half[i, j] = w_i (s_j / s_i) R_ij / factor_ij, but zero where i = j or rho_ij is not."""
    C, out, keys, spread = problem.C, problem.half, problem.keys, problem.spread
    _, _, first, neighbour, beta, _, _, _ = work
    p, width = C.shape
    starts, scales, line = np.empty(p + 1, np.intp), filled(p + 1, 0.0), filled(width, 0.0)
    for i in range(p):
        starts[0], scales[0], count = i * width, w[i] / s[i], 1
        for slot in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            starts[count], scales[count] = neighbour[slot] * width, -scales[0] * beta[slot]
            count += beta[slot] != 0
        for column in range(0, width, STRIP):
            combine_rows(line, C, starts, scales, count, column)
        if spread:
            key = keys[i]
            for j in range(width):
                out[i, j] = line[j] * s[j] / penalty_factor(key, keys[j], spread)
        else:
            for j in range(width):
                out[i, j] = line[j] * s[j]
        out[i, i] = 0
        for slot in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            out[i, neighbour[slot] if beta[slot] else np.uint32(i)] = 0


@step
def thin_out(found: np.ndarray, crowd: int, reach: float) -> tuple[int, float]:
    """Raise the reach half-way to the mean score, and keep the pairs that are still within it."""
    total, count = 0.0, 0
    for k in range(crowd):
        total += found[k].rho
    reach = (reach + total / crowd) / 2
    for k in range(crowd):
        found[count] = found[k]
        count += found[k].rho > reach
    return count if count else crowd // 2, reach  # None is kept only if all are tied.


@step
def scan(half: np.ndarray, p: int, reach: float, found: np.ndarray) -> tuple[int, float]:
    """Fill `found` with the pairs whose score per unit of factor, kept in rho, exceeds `reach`.

    When they do not fit, the reach rises. Returns their number and the final reach.
    """
    count, width = 0, len(half)
    for row in range(0, p, LANES):
        for column in range(row, p, LANES):
            mask = tile_mask(half, width, row, column, np.float32(reach))
            while mask:
                bit = np.intp(trailing_zeros(mask))
                mask &= mask - np.uint64(1)
                i, j = np.uint32(row + (bit >> 3)), np.uint32(column + (bit & 7))
                pair = found[count]
                pair.i, pair.j, pair.rho = i, j, abs(half[i, j] + half[j, i])
                count += i < j
            while count > len(found) - LANES * LANES:
                count, reach = thin_out(found, count, reach)
    return count, reach


@step
def renew(problem: Problem, work: WorkingSet, reach: float) -> tuple[WorkingSet, float, float]:
    """The selected pairs and the best of the rest; no pair left out scores above the level."""
    old, p, kept = work.pairs, len(work.first) - 1, 0
    for e in range(len(old)):
        kept += old[e].rho != 0
    # Growing gradually matters on strongly correlated data, where at first most pairs violate.
    found = np.empty(_NEWCOMERS_PER_NODE * p + kept + 2 * LANES * LANES, PAIR)
    count, level = scan(problem.half, p, reach, found)
    pairs, at = np.empty(kept + count, PAIR), 0
    for e in range(len(old)):
        if old[e].rho != 0:
            pairs[at] = old[e]
            at += 1
    highest = level
    for k in range(count):
        pair, highest = pairs[kept + k], max(highest, found[k].rho)
        pair.i, pair.j, pair.rho = found[k].i, found[k].j, 0
        pair.factor = penalty_factor(problem.keys[pair.i], problem.keys[pair.j], problem.spread)
    return lay_out(pairs, p), level, highest


@step
def snapshot(work: WorkingSet, terms: np.ndarray) -> np.ndarray:
    """The coefficients and residuals of every slot."""
    before = np.empty((2, len(work.beta)), np.float32)
    for slot in range(len(work.beta)):
        before[0, slot], before[1, slot] = 0, work.residual[slot]
    for e in range(len(terms)):
        before[0, work.ends[2 * e].slot] = work.pairs[e].rho * terms[e].ratio_i
        before[0, work.ends[2 * e + 1].slot] = work.pairs[e].rho * terms[e].ratio_j
    return before


@step
def score_drift(work: WorkingSet, before: np.ndarray, s: np.ndarray, w: np.ndarray) -> float:
    """A bound on how far any score has moved since the coefficients and residuals in `before`.

    By Cauchy-Schwarz no R_ij moves by more than the SD of the change in node i's residual.
    """
    _, _, first, _, beta, residual, _, _ = work
    largest = second = top_scale = 0.0
    for i in range(len(w)):
        variance = 0.0
        for slot in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            variance += (beta[slot] - before[0, slot]) * (before[1, slot] - residual[slot])
        drift = w[i] / s[i] * np.sqrt(abs(variance))
        largest, second = max(largest, drift), max(second, min(largest, drift))
        top_scale = max(top_scale, s[i])
    return top_scale * (largest + second)
