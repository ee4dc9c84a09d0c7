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
from binco._simd import LANES, STRIP, add_lanes, combine_rows, tile_mask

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
_RESTLESS = 0.1
_GOAL = 0.5
_SHARE = 0.1
_ROOM = 4
_NEAR = 2.0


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
        add_lanes(residual, at, -change, columns, source)
        at, source = at + LANES, source + LANES
        if at >= end.last:
            break


@step
def rescale(C: np.ndarray, work: WorkingSet, s: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Each pair's constants for this sigma and these weights; recomputes the residuals."""
    pairs, ends, first, neighbour, _, residual, columns, _ = work
    for i in range(len(w)):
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
    C: np.ndarray,
    work: WorkingSet,
    terms: np.ndarray,
    order: np.ndarray,
    count: int,
    lam: float,
    restless: float,
) -> tuple[float, int]:
    """One epoch of coordinate descent on `order[:count]`; returns the worst violation met.

    The pairs that violated by more than `restless` move to the front, and are counted.
    """
    pairs, ends, _, _, _, residual, columns, _ = work
    worst = zero = np.float32(0)
    kept = 0
    for k in range(count):
        e = np.intp(order[k])
        pair, term, left, right = pairs[e], terms[e], ends[2 * e], ends[2 * e + 1]
        curvature = term.pull_i * term.ratio_i + term.pull_j * term.ratio_j
        score = term.pull_i * residual[left.slot] + term.pull_j * residual[right.slot]
        target, penalty = score + curvature * pair.rho, np.float32(lam) * pair.factor
        shrunk = max(target - penalty, zero) + min(target + penalty, zero)
        violation = abs(shrunk - curvature * pair.rho)
        if violation == 0:
            continue
        worst, order[kept] = max(worst, violation), e
        kept += violation > restless
        # Overshooting speeds up correlated pairs, as long as it does not cross zero.
        change = shrunk / curvature - pair.rho
        longer = np.float32(_RELAXATION) * change
        change = longer if (pair.rho + longer) * shrunk * abs(pair.rho) > 0 else change
        pair.rho += change
        if left.column < 0:
            gather_columns(C, work, e)
        shift(residual, columns, left, change * term.ratio_i)
        shift(residual, columns, right, change * term.ratio_j)
    return worst, kept


@step
def descend(
    C: np.ndarray, work: WorkingSet, terms: np.ndarray, lam: float, tol: float, epochs: int
) -> bool:
    """Minimise over the working set. Between full sweeps, only pairs that still move are swept."""
    pairs, order = work.pairs, np.empty(len(work.pairs), np.uint32)
    while epochs > 0:
        for e in range(len(pairs)):
            order[e] = e
        worst, count = sweep(C, work, terms, order, len(pairs), lam, _RESTLESS * tol)
        epochs -= 1
        if worst <= tol:
            break
        while epochs > 0 and worst > _GOAL * tol:
            worst, count = sweep(C, work, terms, order, count, lam, _RESTLESS * tol)
            epochs -= 1
    for e in range(len(pairs)):
        work.beta[work.ends[2 * e].slot] = pairs[e].rho * terms[e].ratio_i
        work.beta[work.ends[2 * e + 1].slot] = pairs[e].rho * terms[e].ratio_j
    return epochs > 0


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
    found = np.empty(_ROOM * p + kept + 2 * LANES * LANES, PAIR)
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


@step
def snapshot(work: WorkingSet, terms: np.ndarray) -> np.ndarray:
    before = np.empty((2, len(work.beta)), np.float32)
    for slot in range(len(work.beta)):
        before[0, slot], before[1, slot] = 0, work.residual[slot]
    for e in range(len(terms)):
        before[0, work.ends[2 * e].slot] = work.pairs[e].rho * terms[e].ratio_i
        before[0, work.ends[2 * e + 1].slot] = work.pairs[e].rho * terms[e].ratio_j
    return before


@step
def solve_pass(
    problem: Problem, work: WorkingSet, s: np.ndarray, w: np.ndarray, lam: float, next_lam: float
) -> tuple[WorkingSet, bool]:
    """Minimise over rho for fixed sigma. The scan also picks the working set for `next_lam`."""
    C, tol, epochs = problem.C, problem.tol, problem.max_epochs
    descend(C, work, rescale(C, work, s, w), lam, max(tol, _ROUGH), epochs)
    for _ in range(_MAX_SCANS):
        half_scores(problem, work, s, w)
        reach = _MARGIN * max(min(next_lam, 0.92 * lam), 0.8 * lam)
        work, level, highest = renew(problem, work, reach)
        terms = rescale(C, work, s, w)
        before = snapshot(work, terms)
        complete = highest - lam <= _NEAR * (lam - level) or highest <= lam + _ROUGH
        goal = tol if complete else max(_ROUGH, _SHARE * (highest - lam))
        converged = descend(C, work, terms, lam, goal, epochs)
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
    for i in range(len(w)):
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
    (p, width), converged = problem.C.shape, True
    warm = [lay_out(np.empty(0, PAIR), p)]  # Each sigma pass starts from its own last solution.
    path, s = [], filled(p, 1.0)
    for k in range(len(lams)):
        s, w, next_lam = filled(width, 1.0), filled(p, 1.0), lams[min(k + 1, len(lams) - 1)]
        for stage in range(problem.iterations):
            if stage == len(warm):
                warm.append(lay_out(selected(warm[-1].pairs), p))
            warm[stage], done = solve_pass(problem, warm[stage], s, w, lams[k], next_lam)
            update_sigma(problem, warm[stage], s, w)
            converged &= done
        path.append(selected(warm[-1].pairs))
    return path, s[:p], converged
