"""Step 2, continued. The fits that BINCO can repeat: eq. 2.1, eq. 2.13 and section 5.

A *selector* takes one resample and a penalty, and says which pairs it selects. The paper calls it
A(lambda). BINCO only counts selections, so any selector will do. `Space` is the paper's choice.
"""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from binco._kernels import gram
from binco._kernels.lasso import regress_nodes
from binco._kernels.path import SELECTED
from binco._utils import arguments, pairs
from binco.solver import TOLERANCE, Perturbation, quick_space_path, space_path

Path = tuple[list[np.ndarray], bool]
# At a larger weakness, fits are sparse and cheap, and the quick path strays further.
_DENSE_UP_TO = 0.3


@dataclass
class Resample:
    """The standardised data, and how often each row was drawn."""

    values: np.ndarray
    repeats: np.ndarray
    _correlation: np.ndarray | None = None

    @property
    def n(self) -> int:
        return int(self.repeats.sum())

    @property
    def p(self) -> int:
        return self.values.shape[1]

    def correlation(self) -> np.ndarray:
        # Not a cached_property, whose lock in Python 3.11 would make all threads take turns.
        if self._correlation is None:
            self._correlation = gram.correlation(self.values, self.repeats)
        return self._correlation


class Selector(Protocol):
    """Selects pairs from one resample."""

    @property
    def randomisable(self) -> bool:
        """Whether it can give each pair its own penalty."""

    @property
    def penalty_scale(self) -> float | None:
        """A pair alone enters at lambda = penalty_scale (n - 1) |r|. None if that is unknown."""

    @property
    def releases_gil(self) -> bool:
        """Whether threads can run it side by side."""

    def select(self, sample: Resample, lams: np.ndarray, perturbation: Perturbation) -> Path:
        """The numbers of the pairs selected at each of the decreasing `lams`, and convergence."""


class Space:
    """Equation 2.13, with equal weights and two passes."""

    randomisable, penalty_scale, releases_gil = True, 2.0, True

    def select(self, sample: Resample, lams: np.ndarray, perturbation: Perturbation) -> Path:
        path, _, converged = space_path(sample.correlation(), sample.n, lams, perturbation)
        return [pairs.number(found["i"], found["j"], sample.p) for found in path], converged


class QuickSpace(Space):
    """For the many dense fits of section 2.5. docs/performance.md says how close it comes."""

    def select(self, sample: Resample, lams: np.ndarray, perturbation: Perturbation) -> Path:
        if perturbation.weakness > _DENSE_UP_TO:
            return super().select(sample, lams, perturbation)
        path, converged = quick_space_path(sample.correlation(), sample.n, lams, perturbation)
        return [pairs.number(found["i"], found["j"], sample.p) for found in path], converged


class Neighbourhood:
    """Eq. 2.1: a lasso for each node. A pair is selected if either node selects the other.

    Node i minimises 1/2 |Y_i - sum_j beta_ij Y_j|^2 + lambda sum_j |beta_ij|.
    """

    randomisable, penalty_scale, releases_gil = True, 1.0, True

    def select(self, sample: Resample, lams: np.ndarray, perturbation: Perturbation) -> Path:
        C, p = sample.correlation(), sample.p
        beta, factors = np.zeros((p, p), C.dtype), perturbation.factors(p)
        path, converged = [], True
        for lam in lams:
            converged &= regress_nodes(C, factors, lam / (sample.n - 1), False, TOLERANCE, beta)
            path.append(pairs.of_matrix(np.abs(beta) > SELECTED))
        return path, converged


class GraphicalLasso:
    """scikit-learn's graphical lasso, with alpha = lambda / (n - 1)."""

    randomisable, penalty_scale, releases_gil = False, 1.0, False

    def select(self, sample: Resample, lams: np.ndarray, perturbation: Perturbation) -> Path:
        from sklearn.covariance import graphical_lasso  # Slow to import, and seldom used.

        C, path = sample.correlation()[:, : sample.p].astype(float), []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            for lam in lams:
                try:
                    _, precision = graphical_lasso(C, lam / (sample.n - 1), tol=1e-3, enet_tol=1e-6)
                except FloatingPointError:
                    raise ValueError(
                        f"The graphical lasso broke down on a resample at lambda {lam:.4g}; "
                        "give larger lams, or use another selector."
                    ) from None
                path.append(pairs.of_matrix(np.abs(precision) > SELECTED))
        return path, not any(note.category is ConvergenceWarning for note in caught)


@dataclass(frozen=True)
class UserFunction:
    """`function(X, lam)` returns a p x p matrix whose non-zero entries are the selected pairs.

    X is the standardised resample. A function with a `penalty_factors` argument also receives the
    randomised lasso's p x p factors.
    """

    function: Callable[..., Any]
    penalty_scale: ClassVar[None] = None
    releases_gil: ClassVar[bool] = False

    @property
    def randomisable(self) -> bool:
        return "penalty_factors" in inspect.signature(self.function).parameters

    def select(self, sample: Resample, lams: np.ndarray, perturbation: Perturbation) -> Path:
        X = np.repeat(sample.values.astype(float), sample.repeats, axis=0)
        X -= X[0]  # A constant column is now exactly zero.
        spread, p, path = X.std(axis=0, ddof=1), X.shape[1], []
        X = (X - X.mean(axis=0)) / np.where(spread > 0, spread, 1)
        extra = {"penalty_factors": perturbation.factors(p)} if self.randomisable else {}
        for lam in lams:
            matrix = np.asarray(self.function(X.copy(), float(lam), **extra))
            if matrix.shape != (p, p):
                raise ValueError(
                    f"The selector must return a {p} x {p} matrix, not {matrix.shape}."
                )
            # A variable that is constant in this resample has no edges, even if they come as NaN.
            varying = np.outer(spread, spread) > 0
            np.fill_diagonal(varying, False)
            if (varying & (matrix != matrix)).any():
                raise ValueError(f"The selector returned NaN for a pair at lambda {lam:g}.")
            path.append(pairs.of_matrix((matrix != 0) & varying))
        return path, True


_BUILT_IN: dict[str, Selector] = {
    "space": Space(),
    "neighbourhood": Neighbourhood(),
    "glasso": GraphicalLasso(),
}


def as_selector(selector: str | Callable[..., Any]) -> Selector:
    if callable(selector):
        return UserFunction(selector)
    arguments.check_choice("selector", selector, tuple(_BUILT_IN))
    return _BUILT_IN[selector]


def check_weakness(weakness: float, selector: Selector) -> None:
    arguments.check_fraction("weakness", weakness, allow_one=True)
    if weakness < 1 and not selector.randomisable:
        raise ValueError("This selector takes no penalty factors, so weakness must be 1.")
