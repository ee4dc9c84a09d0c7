"""Step 2. One sparse network, by `space`: eq. 2.2 and 2.13.

The *partial correlation* rho_ij is the correlation of variables i and j with all the others held
fixed. The network has an edge where it is not 0. `space` (Peng et al. 2009) estimates all the
rho_ij at once. It regresses each variable on the others, and a lasso penalty sets most of them to
exactly 0. The function `space`, below, gives the loss.

The *randomised lasso* (eq. 2.13) multiplies each pair's penalty by a random factor. A pair that is
selected whatever its factor is more likely to be a true edge.

This file states the problem. The compiled loops that solve it are in _kernels/.
"""

import threading
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from binco import data
from binco._kernels import gram, scan
from binco._kernels.path import DEGREE, EQUAL, SIGMA, solve_path, solve_quick_path
from binco._kernels.simd import padded_zeros
from binco._utils import arguments, frames

WEIGHTINGS = {"equal": EQUAL, "sigma": SIGMA, "degree": DEGREE}
# On the optimality conditions, in units of correlation.
TOLERANCE, QUICK_TOLERANCE = 1e-5, 1e-3
_MAX_EPOCHS = 20_000
_REUSED_BYTES = 31 * 2**20
_scratch = threading.local()


@dataclass(frozen=True)
class Perturbation:
    """The randomised lasso: one penalty factor a pair, uniform on [1, 1 / weakness]."""

    weakness: float = 1.0
    seed: int = 0

    @property
    def spread(self) -> np.float32:
        return np.float32(1 / self.weakness - 1)

    def keys(self, p: int) -> np.ndarray:
        """A random key for each node. The first ones do not depend on how many are asked for."""
        if self.weakness == 1:
            return np.zeros(p, np.uint32)
        return np.random.default_rng(self.seed).integers(2**32, size=p, dtype=np.uint32)

    def factors(self, p: int) -> np.ndarray:
        """All the factors, as a symmetric p x p matrix."""
        matrix = np.ones((p, p), np.float32)
        if self.weakness < 1:
            scan.penalty_factors(self.keys(p), self.spread, matrix)
        return matrix


@dataclass(frozen=True)
class SpaceFit:
    """What `space` returns.

    Attributes
    ----------
    partial_correlation : array or DataFrame of shape (p, p)
        The estimates, with 1 on the diagonal. A pair that is not selected has exactly 0.
    sigma : array or Series of length p
        For each variable, 1 over the variance that the other variables leave unexplained.
    converged : bool
        Whether the solver met its tolerance.
    """

    partial_correlation: np.ndarray | pd.DataFrame
    sigma: np.ndarray | pd.Series
    converged: bool


def space(
    X: frames.Matrix,
    lam: float,
    weights: str = "equal",
    iterations: int = 2,
    *,
    weakness: float = 1.0,
    random_state: int | None = 0,
    max_epochs: int = _MAX_EPOCHS,
) -> SpaceFit:
    r"""Estimate a sparse network from one data set, with one penalty.

    This is the fit that BINCO repeats on each resample. Alone, it has no control of false edges.

    Parameters
    ----------
    X : array, DataFrame or AnnData of shape (n, p)
        Samples in rows. The variables' names carry through to the result.
    lam : float
        The penalty. A larger one gives fewer edges. The loss is not divided by n, so useful
        values grow with n: 70 to 160 for 200 rows.
    weights : {"equal", "sigma", "degree"}
        How the weights of the regressions, which start at 1, are updated after each pass.
    iterations : int
        The number of passes. Each solves for the partial correlations, and then updates sigma.
    weakness : float
        The paper's l, above 0 and at most 1. Below 1, the penalty is randomised.
    random_state : int or None
        The seed of that randomisation.
    max_epochs : int
        Sweeps of coordinate descent before giving up with a ConvergenceWarning.

    Returns
    -------
    SpaceFit
        With `partial_correlation` (p x p), `sigma` and `converged`.

    Notes
    -----
    With :math:`Y_i` the standardised column i, the partial correlations :math:`\rho_{ij}` minimise

    .. math::
        \frac12 \sum_i w_i \Big\| Y_i - \sum_{j \ne i}
        \sqrt{\sigma_{jj} / \sigma_{ii}} \, \rho_{ij} Y_j \Big\|^2
        + \lambda \sum_{i<j} f_{ij} |\rho_{ij}|.

    Each :math:`\sigma_{ii}` starts at 1. After a pass it becomes n over the residual sum of squares
    of regression i. With all the weights :math:`w_i` and factors :math:`f_{ij}` at 1, this is
    eq. 2.2. In eq. 2.13 the factors are drawn uniformly from 1 to 1 / `weakness`.

    References
    ----------
    Peng, J., Wang, P., Zhou, N. and Zhu, J. (2009). Partial correlation estimation by joint sparse
    regression models. *Journal of the American Statistical Association* 104, 735-746.

    Li, S., Hsu, L., Peng, J. and Wang, P. (2013). Bootstrap inference for network construction.
    *Annals of Applied Statistics* 7(1), 391-417. doi:10.1214/12-AOAS589.

    Examples
    --------
    In a chain a - b - c, the ends are correlated, but only through b. They get no edge.

    >>> import numpy as np
    >>> import binco
    >>> chain = np.random.default_rng(0).standard_normal((500, 3)).cumsum(axis=1)
    >>> binco.space(chain, lam=100).partial_correlation != 0
    array([[ True,  True, False],
           [ True,  True,  True],
           [False,  True,  True]])
    """
    table = data.standardise(X)
    lams = arguments.check_penalties([lam])
    arguments.check_choice("weights", weights, tuple(WEIGHTINGS))
    arguments.check_count("iterations", iterations, 1)
    arguments.check_count("max_epochs", max_epochs, 1)
    arguments.check_fraction("weakness", weakness, allow_one=True)
    n, p = table.values.shape
    perturbation = Perturbation(weakness, arguments.resolve_seed(random_state))
    (pairs,), sigma, converged = space_path(
        gram.correlation(table.values), n, lams, perturbation, weights, iterations,
        TOLERANCE / 5, max_epochs,
    )  # fmt: skip
    if not converged:
        warn_unconverged(f"space did not converge at lambda {lam:g}")
    rho = np.eye(p)
    rho[pairs["i"], pairs["j"]] = rho[pairs["j"], pairs["i"]] = pairs["rho"]
    if isinstance(X, pd.DataFrame) or frames.is_anndata(X):
        labelled = pd.DataFrame(rho, table.names, table.names)
        return SpaceFit(labelled, pd.Series(sigma, table.names), converged)
    return SpaceFit(rho, sigma, converged)


def space_path(
    correlation: np.ndarray,
    n: int,
    lams: np.ndarray,
    perturbation: Perturbation,
    weights: str = "equal",
    iterations: int = 2,
    tol: float = TOLERANCE,
    max_epochs: int = _MAX_EPOCHS,
) -> tuple[list[np.ndarray], np.ndarray, bool]:
    """Records (i, j, rho) at each of the decreasing `lams`, the last sigma, and convergence."""
    problem = _problem(correlation, n, perturbation, weights, iterations, tol, max_epochs)
    path, root_sigma, converged = solve_path(problem, lams / (n - 1))
    return path, root_sigma.astype(float) ** 2, converged


def quick_space_path(
    correlation: np.ndarray, n: int, lams: np.ndarray, perturbation: Perturbation
) -> tuple[list[np.ndarray], bool]:
    """The records and convergence of `space_path` in half the time, and less precisely."""
    problem = _problem(correlation, n, perturbation, "equal", 2, QUICK_TOLERANCE, _MAX_EPOCHS)
    return solve_quick_path(problem, lams / (n - 1))


def _problem(
    correlation: np.ndarray,
    n: int,
    perturbation: Perturbation,
    weights: str,
    iterations: int,
    tol: float,
    max_epochs: int,
) -> scan.Problem:
    p, width = correlation.shape
    return scan.Problem(
        correlation, _scan_space(p), int(n), perturbation.keys(width),
        perturbation.spread, WEIGHTINGS[weights], int(iterations), tol, int(max_epochs),
    )  # fmt: skip


def warn_unconverged(what: str) -> None:
    advice = "a larger lambda, or dropping nearly identical variables, usually helps"
    warnings.warn(f"{what}; {advice}.", ConvergenceWarning, stacklevel=3)


def _scan_space(p: int) -> np.ndarray:
    """This thread's scratch matrix. The extra width spreads each column over the whole cache."""
    if getattr(_scratch, "p", None) != p:
        # Having freed a block this large, glibc keeps freed working sets for reuse. Otherwise it
        # returns them to the system, and page faults take up to a fifth of a dense fit.
        np.empty(_REUSED_BYTES, np.uint8)
        _scratch.p, _scratch.matrix = p, padded_zeros(p, extra=16)
    return _scratch.matrix
