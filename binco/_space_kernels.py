"""The compiled loops of `space`, on the correlation matrix C in single precision.

With s = sqrt(sigma), node i is regressed on node k with coefficient beta_ik = rho_ik s_k / s_i,
and its residual has covariance R_ij = C_ij - sum_k beta_ik C_kj with node j. The score of a pair,
minus the loss's derivative in rho_ij, is w_i (s_j / s_i) R_ij + w_j (s_i / s_j) R_ji. At the
optimum no score exceeds the pair's penalty, and those of the selected pairs equal it.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from binco._compile import kernel, step
from binco._simd import LANES, subtract_lanes, tile_mask

EQUAL, SIGMA, DEGREE = range(3)
SELECTED = 1e-6
PAIR = np.dtype([("i", "u4"), ("j", "u4"), ("rho", "f4"), ("factor", "f4")])
# Each pair has a slot at both of its nodes. `column` is where the slot's correlations with the
# node's other slots are kept; they are gathered only once the pair leaves zero.
_END = np.dtype([("slot", "u4"), ("first", "u4"), ("last", "u4"), ("column", "i4")])
_TERMS = np.dtype([("ratio_i", "f4"), ("ratio_j", "f4"), ("pull_i", "f4"), ("pull_j", "f4")])
_ROUGH = 3e-3
_MARGIN = 0.93
_RELAXATION = 1.2
_MAX_SCANS = 200


class WorkingSet(NamedTuple):
    """The pairs that may be non-zero, laid out node by node in whole vectors."""

    pairs: np.ndarray
    ends: np.ndarray  # Pair e has ends 2e and 2e + 1.
    first: np.ndarray  # Node i has slots first[i] to first[i + 1].
    neighbour: np.ndarray
    beta: np.ndarray
    residual: np.ndarray  # R_ij for node i and the slot's neighbour j.
    columns: np.ndarray
    used: np.ndarray  # How much of `columns` is filled.


@step
def penalty_factor(seed: np.uint64, spread: float, i: int, j: int) -> float:
    """Uniform on [1, 1 + spread]: a SplitMix64 hash, so only pairs that could enter are drawn."""
    z = seed + (np.uint64(i) << np.uint64(32) | np.uint64(j)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return 1.0 + spread * np.int32((z ^ z >> np.uint64(31)) >> np.uint64(40)) / 2.0**24


@kernel
def penalty_factors(seed: np.uint64, spread: float, out: np.ndarray) -> None:
    for i in range(len(out)):
        for j in range(i):
            out[i, j] = out[j, i] = penalty_factor(seed, spread, j, i)


@step
def filled(size: int, value: float) -> np.ndarray:
    values = np.empty(size, np.float32)
    for k in range(size):
        values[k] = value
    return values


@step
def lay_out(pairs: np.ndarray, p: int) -> WorkingSet:
    """A working set of `pairs`."""
    first, free = np.empty(p + 1, np.uint32), np.empty(p, np.uint32)
    for i in range(p):
        free[i] = 0
    for e in range(len(pairs)):
        free[pairs[e].i] += 1
        free[pairs[e].j] += 1
    first[0] = room = 0
    for i in range(p):
        width = -(-np.intp(free[i]) // LANES) * LANES
        room += width * free[i]
        free[i], first[i + 1] = first[i], first[i] + width
    neighbour, ends = np.empty(first[p], np.uint32), np.empty(2 * len(pairs), _END)
    for slot in range(len(neighbour)):
        neighbour[slot] = 0
    for k in range(len(ends)):
        pair, end = pairs[k >> 1], ends[k]
        node, other = (pair.j, pair.i) if k & 1 else (pair.i, pair.j)
        end.slot, end.first, end.last, end.column = free[node], first[node], first[node + 1], -1
        neighbour[free[node]] = other
        free[node] += 1
    beta, residual = filled(len(neighbour), 0.0), np.empty(len(neighbour), np.float32)
    used = np.empty(1, np.uint32)
    used[0] = 0
    return WorkingSet(pairs, ends, first, neighbour, beta, residual, np.empty(room, np.float32), used)


@step
def gather_columns(C: np.ndarray, work: WorkingSet, e: int) -> None:
    neighbour, columns = work.neighbour, work.columns
    for k in range(2 * e, 2 * e + 2):
        end, at = work.ends[k], work.used[0]
        other = neighbour[end.slot]
        for offset in range(np.uint64(end.last - end.first)):
            columns[at + offset] = C[other, neighbour[end.first + offset]]
        end.column, work.used[0] = at, at + end.last - end.first


@step
def shift(residual: np.ndarray, columns: np.ndarray, end: np.void, change: float) -> None:
    """Update a node's residual covariances for a change in one of its coefficients."""
    at, source = np.intp(end.first), np.intp(end.column)
    while True:
        subtract_lanes(residual, at, change, columns, source)
        at, source = at + LANES, source + LANES
        if at >= end.last:
            break


@step
def rescale(C: np.ndarray, work: WorkingSet, s: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Each pair's constants for this sigma and these weights; recomputes the residuals."""
    pairs, ends, first, neighbour, _, residual, columns, _ = work
    for i in range(len(s)):
        for slot in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            residual[slot] = C[i, neighbour[slot]]
    terms = np.empty(len(pairs), _TERMS)
    for e in range(len(pairs)):
        pair, term = pairs[e], terms[e]
        term.ratio_i, term.ratio_j = s[pair.j] / s[pair.i], s[pair.i] / s[pair.j]
        term.pull_i, term.pull_j = w[pair.i] * term.ratio_i, w[pair.j] * term.ratio_j
        if pair.rho != 0:
            if ends[2 * e].column < 0:
                gather_columns(C, work, e)
            shift(residual, columns, ends[2 * e], pair.rho * term.ratio_i)
            shift(residual, columns, ends[2 * e + 1], pair.rho * term.ratio_j)
    return terms


@step
def sweep(
    C: np.ndarray, work: WorkingSet, terms: np.ndarray, order: np.ndarray, count: int, lam: float
) -> float:
    """One epoch of coordinate descent on `order[:count]`; returns the worst violation met."""
    pairs, ends, _, _, _, residual, columns, _ = work
    worst = zero = np.float32(0)
    for k in range(count):
        e = np.intp(order[k])
        pair, term, left, right = pairs[e], terms[e], ends[2 * e], ends[2 * e + 1]
        curvature = term.pull_i * term.ratio_i + term.pull_j * term.ratio_j
        score = term.pull_i * residual[left.slot] + term.pull_j * residual[right.slot]
        target, penalty = score + curvature * pair.rho, np.float32(lam) * pair.factor
        shrunk = max(target - penalty, zero) + min(target + penalty, zero)
        if shrunk == 0 and pair.rho == 0:
            continue
        change = shrunk / curvature - pair.rho
        worst = max(worst, abs(change) * curvature)
        # Overshooting speeds up correlated pairs, as long as it does not cross zero.
        longer = np.float32(_RELAXATION) * change
        change = longer if (pair.rho + longer) * shrunk * abs(pair.rho) > 0 else change
        pair.rho += change
        if left.column < 0:
            gather_columns(C, work, e)
        shift(residual, columns, left, change * term.ratio_i)
        shift(residual, columns, right, change * term.ratio_j)
    return worst


@step
def descend(
    C: np.ndarray, work: WorkingSet, terms: np.ndarray, lam: float, tol: float, epochs: int
) -> bool:
    """Minimise over the working set, mostly sweeping its non-zero pairs alone."""
    pairs, order = work.pairs, np.empty(len(work.pairs), np.uint32)
    while epochs > 0:
        for e in range(len(pairs)):
            order[e] = e
        worst = sweep(C, work, terms, order, len(pairs), lam)
        epochs -= 1
        if worst <= tol:
            break
        count = 0
        for e in range(len(pairs)):
            order[count] = e
            count += pairs[e].rho != 0
        goal = max(tol, 0.02 * worst)
        while epochs > 0 and sweep(C, work, terms, order, count, lam) > goal:
            epochs -= 1
    for e in range(len(pairs)):
        work.beta[work.ends[2 * e].slot] = pairs[e].rho * terms[e].ratio_i
        work.beta[work.ends[2 * e + 1].slot] = pairs[e].rho * terms[e].ratio_j
    return epochs > 0


@step
def half_scores(
    C: np.ndarray, work: WorkingSet, s: np.ndarray, w: np.ndarray, out: np.ndarray
) -> None:
    """out[i, j] = w_i (s_j / s_i) R_ij, but zero on the diagonal and at selected pairs."""
    _, _, first, neighbour, beta, _, _, _ = work
    p = len(s)
    rows, scales, total = np.empty(p + 4, np.uint32), filled(p + 4, 0.0), filled(p, 0.0)
    for i in range(p):
        rows[0], scales[0], count = i, w[i] / s[i], 1
        for slot in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            rows[count], scales[count] = neighbour[slot], -scales[0] * beta[slot]
            count += beta[slot] != 0
        for k in range(count, count + 3):
            rows[k], scales[k] = i, 0
        for k in range(0, count, 4):  # Four rows at a time, to write the total less often.
            a, b, c, d = rows[k], rows[k + 1], rows[k + 2], rows[k + 3]
            sa, sb, sc, sd = scales[k], scales[k + 1], scales[k + 2], scales[k + 3]
            for j in range(p):
                total[j] += sa * C[a, j] + sb * C[b, j] + sc * C[c, j] + sd * C[d, j]
        for j in range(p):
            out[i, j], total[j] = total[j] * s[j], 0
        for k in range(count):
            out[i, rows[k]] = 0


@step
def scan(
    half: np.ndarray, reach: float, seed: np.uint64, spread: float, found: np.ndarray
) -> tuple[int, float]:
    """Fill `found` with the pairs whose score per unit of factor, kept in rho, exceeds `reach`.

    When they do not fit, the reach rises. Returns their number and the final reach.
    """
    count, width = 0, len(half)
    for row in range(0, width, LANES):
        for column in range(row, width, LANES):
            mask = tile_mask(half, width, row, column, np.float32(reach))
            while mask:
                bit = np.intp(trailing_zeros(mask))
                mask &= mask - np.uint64(1)
                i, j = np.uint32(row + (bit >> 3)), np.uint32(column + (bit & 7))
                pair = found[count]
                pair.i, pair.j = i, j
                pair.factor = penalty_factor(seed, spread, i, j) if spread else 1.0
                pair.rho = abs(half[i, j] + half[j, i]) / pair.factor
                count += (i < j) & (pair.rho > reach)
            while count > len(found) - LANES * LANES:
                reach, crowd, count = 1.03 * reach, count, 0
                for k in range(crowd):
                    found[count] = found[k]
                    count += found[k].rho > reach
    return count, reach


@step
def renew(work: WorkingSet, half: np.ndarray, reach: float, seed: np.uint64, spread: float) -> tuple:
    """The selected pairs and the best of the rest; no pair left out scores above the level."""
    old, p, kept = work.pairs, len(work.first) - 1, 0
    for e in range(len(old)):
        kept += old[e].rho != 0
    # Growing gradually matters on strongly correlated data, where at first most pairs violate.
    found = np.empty(4 * p + kept + 2 * LANES * LANES, PAIR)
    count, level = scan(half, reach, seed, spread, found)
    pairs, at = np.empty(kept + count, PAIR), 0
    for e in range(len(old)):
        if old[e].rho != 0:
            pairs[at] = old[e]
            at += 1
    highest = level
    for k in range(count):
        highest = max(highest, found[k].rho)
        pairs[kept + k] = found[k]
        pairs[kept + k].rho = 0
    return lay_out(pairs, p), level, highest


@step
def score_drift(work: WorkingSet, before: np.ndarray, s: np.ndarray, w: np.ndarray) -> float:
    """A bound on how far any score has moved since the coefficients and residuals in `before`.

    By Cauchy-Schwarz no R_ij moves by more than the SD of the change in node i's residual.
    """
    _, _, first, _, beta, residual, _, _ = work
    largest = second = top_scale = 0.0
    for i in range(len(s)):
        variance = 0.0
        for slot in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            variance += (beta[slot] - before[0, slot]) * (before[1, slot] - residual[slot])
        drift = w[i] / s[i] * np.sqrt(abs(variance))
        largest, second = max(largest, drift), max(second, min(largest, drift))
        top_scale = max(top_scale, s[i])
    return top_scale * (largest + second)


@step
def snapshot(work: WorkingSet, terms: np.ndarray) -> np.ndarray:
    before = np.empty((2, len(work.beta)), np.float32)
    for slot in range(len(work.beta)):
        before[0, slot], before[1, slot] = 0, work.residual[slot]
    for e in range(len(terms)):
        before[0, work.ends[2 * e].slot] = work.pairs[e].rho * terms[e].ratio_i
        before[0, work.ends[2 * e + 1].slot] = work.pairs[e].rho * terms[e].ratio_j
    return before


class Problem(NamedTuple):
    """What stays the same along a path."""

    C: np.ndarray
    half: np.ndarray  # Scratch space for the scan, padded with zeros to whole tiles.
    n: int
    seed: np.uint64
    spread: float
    weighting: int
    iterations: int
    tol: float
    max_epochs: int


@step
def solve_pass(
    problem: Problem, work: WorkingSet, s: np.ndarray, w: np.ndarray, lam: float, next_lam: float
) -> tuple[WorkingSet, bool]:
    """Minimise over rho for fixed sigma. The scan also picks the working set for `next_lam`."""
    C, tol, epochs = problem.C, problem.tol, problem.max_epochs
    descend(C, work, rescale(C, work, s, w), lam, max(tol, _ROUGH), epochs)
    for _ in range(_MAX_SCANS):
        half_scores(C, work, s, w, problem.half)
        reach = _MARGIN * max(min(next_lam, 0.92 * lam), 0.8 * lam)
        work, level, highest = renew(work, problem.half, reach, problem.seed, problem.spread)
        terms = rescale(C, work, s, w)
        before = snapshot(work, terms)
        complete = level < lam or highest <= lam + _ROUGH
        converged = descend(C, work, terms, lam, tol if complete else _ROUGH, epochs)
        if complete and level + score_drift(work, before, s, w) <= lam + tol:
            return work, converged
        if complete and not converged:
            break
    return work, False


@step
def update_sigma(problem: Problem, work: WorkingSet, s: np.ndarray, w: np.ndarray) -> None:
    """sigma_ii = n / (residual sum of squares), and the weights that follow."""
    _, _, first, neighbour, beta, residual, _, _ = work
    n, most, total = problem.n, 0.0, 0.0
    for i in range(len(s)):
        variance, degree = 1.0, 1.0
        for slot in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            variance -= beta[slot] * (problem.C[i, neighbour[slot]] + residual[slot])
            degree += abs(beta[slot]) > SELECTED
        sigma = n / ((n - 1) * max(variance, 1e-6))
        s[i], most, total = np.sqrt(sigma), max(most, degree), total + degree
        w[i] = 1.0 if problem.weighting == EQUAL else sigma if problem.weighting == SIGMA else degree
    if problem.weighting == DEGREE:
        for i in range(len(w)):
            w[i] = (w[i] + most) / (total / len(w) + most)


@step
def selected(pairs: np.ndarray) -> np.ndarray:
    kept, count = np.empty(len(pairs), PAIR), 0
    for e in range(len(pairs)):
        kept[count] = pairs[e]
        count += abs(pairs[e].rho) > SELECTED
    return kept[:count]


@kernel
def solve_path(problem: Problem, lams: np.ndarray) -> tuple[list[np.ndarray], np.ndarray, bool]:
    """The selected pairs at each of the decreasing `lams`, the last sqrt(sigma), and convergence."""
    p, converged = len(problem.C), True
    warm = [lay_out(np.empty(0, PAIR), p)]  # Each sigma pass starts from its own last solution.
    path, s = [], filled(p, 1.0)
    for k in range(len(lams)):
        s, w, next_lam = filled(p, 1.0), filled(p, 1.0), lams[min(k + 1, len(lams) - 1)]
        for stage in range(problem.iterations):
            if stage == len(warm):
                warm.append(lay_out(selected(warm[-1].pairs), p))
            warm[stage], done = solve_pass(problem, warm[stage], s, w, lams[k], next_lam)
            update_sigma(problem, warm[stage], s, w)
            converged &= done
        path.append(selected(warm[-1].pairs))
    return path, s, converged
