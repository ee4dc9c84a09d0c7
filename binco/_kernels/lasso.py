"""The compiled loops of one lasso regression per node, on the correlation matrix C."""

import numpy as np

from binco._kernels.compiler import kernel, step


@step
def _sweep(
    C: np.ndarray,
    beta: np.ndarray,
    residual: np.ndarray,
    penalty: np.ndarray,
    lam: float,
    everything: bool,
) -> float:
    """One epoch over all coefficients or the non-zero ones; returns the largest change."""
    worst = 0.0
    for k in range(len(beta)):
        if beta[k] == 0 and not (everything and abs(residual[k]) > lam * penalty[k]):
            continue
        target = residual[k] + beta[k]
        shrunk = np.float32(np.sign(target) * max(abs(target) - lam * penalty[k], 0.0))
        change, beta[k] = shrunk - beta[k], shrunk
        for j in range(len(beta)):
            residual[j] -= change * C[k, j]
        worst = max(worst, abs(change))
    return worst


@kernel
def regress_nodes(
    C: np.ndarray, factors: np.ndarray, lam: float, scaled: bool, tol: float, beta: np.ndarray
) -> bool:
    """Update row i of `beta`, the warm start, to the lasso of node i; returns convergence.

    The penalty of beta[i, k] is lam * factors[i, k]. When `scaled`, it is also multiplied by the
    SD of the node's residual, which makes this the scaled lasso of Sun and Zhang (2012).
    """
    p, converged = len(C), True
    for i in range(p):
        row, residual, penalty = beta[i], C[i].copy(), factors[i].copy()
        penalty[i] = np.inf
        for k in range(p):
            if row[k] != 0:
                for j in range(p):
                    residual[j] -= row[k] * C[k, j]
        everything, noise = True, 1.0
        for _ in range(20_000):
            worst = _sweep(C, row, residual, penalty, lam * noise, everything)
            if scaled:
                variance = 1.0
                for k in range(p):
                    variance -= row[k] * (C[i, k] + residual[k])
                before, noise = noise, np.sqrt(max(variance, 1e-6))
                worst = max(worst, abs(noise - before))
            if everything and worst <= tol:
                break
            everything = worst <= tol
        else:
            converged = False
    return converged
