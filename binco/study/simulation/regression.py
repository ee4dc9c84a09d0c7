"""Simulated regressions, in which it is known which variables affect the response."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from binco._utils import arguments

# Of the true coefficients. The variables and the noise have an SD of 1.
SIZES = (0.2, 0.6)


@dataclass(frozen=True)
class Design:
    """Normal variables, of which i and j have the correlation `correlation` ** |i - j|."""

    coefficients: np.ndarray
    correlation: float

    @property
    def covariance(self) -> np.ndarray:
        return toeplitz(self.correlation ** np.arange(len(self.coefficients)))

    @property
    def truth(self) -> np.ndarray:
        """The numbers of the variables that affect the response."""
        return np.flatnonzero(self.coefficients)

    def sample(self, n: int, seed: int, distribution: str = "normal") -> np.ndarray:
        """n simulated rows: the variables, and then the response as the last column."""
        arguments.check_choice("distribution", distribution, ("normal",))
        rng = np.random.default_rng(seed)
        X = rng.standard_normal((n, len(self.coefficients))) @ np.linalg.cholesky(self.covariance).T
        return np.c_[X, X @ self.coefficients + rng.standard_normal(n)]


def make_design(p: int, n_true: int, correlation: float, seed: int) -> Design:
    """The seed decides which variables are true, and their coefficients' sizes and signs."""
    if not 0 <= n_true <= p:
        raise ValueError(f"n_true must be from 0 to p = {p}, not {n_true}.")
    if not -1 < correlation < 1:
        raise ValueError(f"correlation must lie between -1 and 1, not {correlation}.")
    rng, coefficients = np.random.default_rng(seed), np.zeros(p)
    places = rng.choice(p, n_true, replace=False)
    coefficients[places] = rng.uniform(*SIZES, n_true) * rng.choice([-1, 1], n_true)
    return Design(coefficients, correlation)
