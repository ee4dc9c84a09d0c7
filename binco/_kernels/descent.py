"""Coordinate descent on a working set."""

import numpy as np

from binco._kernels.compiler import step
from binco._kernels.working_set import (
    WorkingSet,
    gather_column,
    gather_selected,
    reserve_column,
    shift,
)

_TERMS = np.dtype([(name, "f4") for name in ("ratio_i", "ratio_j", "pull_i", "pull_j", "unit")])
_RELAXATION = 1.15
# Shares of the tolerance: a pair rests below the first, and a full sweep is due below the second.
_RESTLESS, _GOAL = 0.2, 0.7


@step
def rescale(C: np.ndarray, work: WorkingSet, s: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Each pair's constants for this sigma and these weights; recomputes the residuals."""
    pairs, ends, first, neighbour, _, residual, columns, _ = work
    for i in range(len(w)):
        for slot in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            residual[slot] = C[i, neighbour[slot]]
    if work.used[0] == 0:
        gather_selected(C, work)
    terms = np.empty(len(pairs), _TERMS)
    for e in range(len(pairs)):
        pair, term = pairs[e], terms[e]
        term.ratio_i, term.ratio_j = s[pair.j] / s[pair.i], s[pair.i] / s[pair.j]
        term.pull_i, term.pull_j = w[pair.i] * term.ratio_i, w[pair.j] * term.ratio_j
        term.unit = min(1, 2 / (w[pair.i] + w[pair.j]))  # Large weights magnify rounding.
        if pair.rho != 0:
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
        violation = abs(shrunk - curvature * pair.rho) * term.unit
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
            for end in range(2 * e, 2 * e + 2):
                reserve_column(work, end)
                gather_column(C, work, end)
        shift(residual, columns, left, change * term.ratio_i)
        shift(residual, columns, right, change * term.ratio_j)
    return worst, kept


@step
def descend(
    C: np.ndarray, work: WorkingSet, terms: np.ndarray, lam: float, tol: float, epochs: int
) -> bool:
    """Minimise over the working set. Between full sweeps, only pairs that still move are swept."""
    pairs, order = work.pairs, np.empty(len(work.pairs), np.uint32)
    converged = False
    while epochs > 0 and not converged:
        for e in range(len(pairs)):
            order[e] = e
        worst, count = sweep(C, work, terms, order, len(pairs), lam, _RESTLESS * tol)
        epochs, converged = epochs - 1, worst <= tol
        while epochs > 0 and not converged and worst > _GOAL * tol:
            worst, count = sweep(C, work, terms, order, count, lam, _RESTLESS * tol)
            epochs -= 1
    for e in range(len(pairs)):
        work.beta[work.ends[2 * e].slot] = pairs[e].rho * terms[e].ratio_i
        work.beta[work.ends[2 * e + 1].slot] = pairs[e].rho * terms[e].ratio_j
    return converged
