"""`space` along a path of penalties, with warm starts."""

import numpy as np

from binco._kernels.compiler import kernel, step
from binco._kernels.descent import descend, rescale
from binco._kernels.scan import Problem, half_scores, renew, score_drift, snapshot
from binco._kernels.working_set import PAIR, WorkingSet, filled, lay_out

EQUAL, SIGMA, DEGREE = range(3)
SELECTED = 1e-6
# The tolerance while the working set may still lack pairs.
_ROUGH = 3e-3
# The working set takes in pairs down to this share of the next penalty.
_MARGIN = 0.93
# It looks no further ahead than this share of the present one.
_LONGEST_STEP = 0.8
_MAX_SCANS = 200


@step
def solve_pass(
    problem: Problem, work: WorkingSet, s: np.ndarray, w: np.ndarray, lam: float, next_lam: float
) -> tuple[WorkingSet, bool]:
    """Minimise over rho for fixed sigma. The scan also picks the working set for `next_lam`."""
    C, tol, epochs, exact = problem.C, problem.tol, problem.max_epochs, False
    rough = max(_ROUGH, 10 * tol)
    descend(C, work, rescale(C, work, s, w), lam, rough, epochs)
    for _ in range(_MAX_SCANS):
        half_scores(problem, work, s, w)
        renewed, level, highest = renew(problem, work, _MARGIN * max(next_lam, _LONGEST_STEP * lam))
        if exact and highest <= lam + tol:
            return work, True
        work, terms = renewed, rescale(C, renewed, s, w)
        before = snapshot(work, terms)
        # Far from the optimum another scan will follow, and precision now would be wasted.
        exact = highest - lam <= max(6 * (lam - level), rough)
        goal = tol if exact else max(rough, 0.1 * (highest - lam))
        converged = descend(C, work, terms, lam, goal, epochs)
        if exact and (not converged or level + score_drift(work, before, s, w) <= lam + tol):
            return work, converged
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
        w[i] = (
            1.0 if problem.weighting == EQUAL else sigma if problem.weighting == SIGMA else degree
        )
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
    """The selected pairs at each of the decreasing `lams`, the last s, and convergence."""
    (p, width), converged = problem.C.shape, True
    warm = [lay_out(np.empty(0, PAIR), p)]  # Each sigma pass starts from its own last solution.
    path, s = [], filled(p, 1.0)
    for k in range(len(lams)):
        s, w, next_lam = filled(width, 1.0), filled(p, 1.0), lams[min(k + 1, len(lams) - 1)]
        for stage in range(problem.iterations):
            if stage == len(warm):
                warm.append(lay_out(warm[-1].pairs.copy(), p) if len(lams) > 1 else warm[-1])
            warm[stage], done = solve_pass(problem, warm[stage], s, w, lams[k], next_lam)
            update_sigma(problem, warm[stage], s, w)
            converged &= done
        path.append(selected(warm[-1].pairs))
    return path, s[:p], converged


@kernel
def solve_quick_path(problem: Problem, lams: np.ndarray) -> tuple[list[np.ndarray], bool]:
    """The same for two passes, which share a working set. The first is needed only for sigma.

    So after a short step in lambda, it is solved roughly, on the pairs that the last scan found.
    """
    C, (p, width), converged = problem.C, problem.C.shape, True
    work, path = lay_out(np.empty(0, PAIR), p), []
    for k in range(len(lams)):
        s, w, next_lam = filled(width, 1.0), filled(p, 1.0), lams[min(k + 1, len(lams) - 1)]
        if k and lams[k] >= _LONGEST_STEP * lams[k - 1]:
            descend(C, work, rescale(C, work, s, w), lams[k], 10 * problem.tol, problem.max_epochs)
        else:
            work, _ = solve_pass(problem, work, s, w, lams[k], lams[k])
        update_sigma(problem, work, s, w)
        work, done = solve_pass(problem, work, s, w, lams[k], next_lam)
        converged &= done
        path.append(selected(work.pairs))
    return path, converged
