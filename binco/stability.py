"""Stability selection, the method that the paper compares BINCO with: eq. 3.1 and 3.2.

It too keeps the pairs that resamples select often. But it takes its cutoff from a bound on the
false edges, where BINCO estimates their number. `StabilitySelection`, below, gives the bound.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from binco import data
from binco._utils import arguments, frames, pairs
from binco._utils.edges import edge_table
from binco.resampling import Resampler, Tally
from binco.search import automatic_grid, descend
from binco.selectors import as_selector

BOUNDS = ("exchangeable", "unimodal")
DEFAULT_WEAKNESS = 0.8


@dataclass(frozen=True)
class StablePath:
    """The selections over a set of penalties, and the bound on their FDR.

    Entry k - 1 of `q_values` is the smallest bound at which pairs counted k times are selected.
    """

    lams: list[float]
    numbers: np.ndarray
    counts: np.ndarray
    mean_union: float
    q_values: np.ndarray

    def selected(self, fdr: float) -> np.ndarray:
        return self.numbers[self.q_values[self.counts - 1] <= fdr]


def stable_paths(tallies: Sequence[Tally], bound: str) -> list[StablePath]:
    """One path for each lambda_min: the first tally, the first two, and so on."""
    p, n_resamples = tallies[0].p, len(tallies[0].selections)
    unions, paths = tallies[0].selections, []
    highest = np.zeros(pairs.count(p), np.int32)
    for index, tally in enumerate(tallies):
        unions = list(map(_union, unions, tally.selections))
        union = Tally(tally.lam, tally.weakness, p, unions)
        # Eq. 3.1 takes each pair's best lambda. Complementary pairs need one base procedure.
        numbers, counts = (tally if bound == "exchangeable" else union).sparse
        highest[numbers] = np.maximum(highest[numbers], counts)
        numbers = np.flatnonzero(highest)
        histogram = np.bincount(highest[numbers], minlength=n_resamples + 1)[1:]
        q_values = bound_q_values(histogram, union.mean_size, pairs.count(p), bound)
        lams = [earlier.lam for earlier in tallies[: index + 1]]
        paths.append(StablePath(lams, numbers, highest[numbers], union.mean_size, q_values))
    return paths


def bound_q_values(histogram: np.ndarray, mean_size: float, n_pairs: int, bound: str) -> np.ndarray:
    """Equation 3.2: for each count, the smallest bound on the FDR that selects it."""
    false = expected_false(mean_size, n_pairs, len(histogram), bound)
    selected = np.cumsum(histogram[::-1])[::-1]
    return np.minimum.accumulate(np.minimum(false / np.maximum(selected, 1), 1))


def expected_false(mean_size: float, n_pairs: int, n_resamples: int, bound: str) -> np.ndarray:
    """The bound on false edges at each threshold 1/B, ..., 1; infinite where there is none."""
    threshold, theta = np.arange(1, n_resamples + 1) / n_resamples, mean_size / n_pairs
    with np.errstate(divide="ignore"):
        if bound == "exchangeable":
            factor, valid = 1 / (2 * threshold - 1), threshold > 0.5
        else:  # Theorem 2 of Shah and Samworth, whose B counts pairs: half of ours.
            step = 1 / n_resamples
            low = 1 / (2 * (2 * threshold - 1 - step))
            high = 4 * (1 - threshold + step) / (1 + 2 * step)
            factor = np.where(threshold <= 0.75, low, high)
            valid = threshold > 0.5 + max(1.5 * step, min(theta**2, step + 0.75 * theta**2))
            valid &= theta <= 1 / np.sqrt(3)
    return np.where(valid, np.where(valid, factor, 0) * mean_size * theta, np.inf)


def _union(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    both = np.sort(np.concatenate([left, right]))  # Many times faster than numpy.union1d.
    return both[np.diff(both, prepend=-1) != 0]


class StabilitySelection(BaseEstimator):
    r"""Select the pairs that half-samples pick often, with a bound on the false edges.

    Parameters
    ----------
    fdr : float
        The target. The threshold is the lowest at which the bound, divided by the number of edges,
        is within it.
    bound : {"exchangeable", "unimodal"}
        That of Meinshausen and Buehlmann (2010); or that of Shah and Samworth (2013), with
        half-samples drawn in complementary pairs.
    lams : sequence of float, optional
        The set of penalties, for n // 2 rows. By default BINCO's grid, cut off at the lambda_min
        that selects most, a choice that the bound does not allow for.
    weakness : float, optional
        l of the randomised lasso, by default 0.8 where the selector allows it. The
        penalties are not rescaled.
    n_resamples, selector, random_state, n_jobs, progress
        As for `BINCO`.

    Attributes
    ----------
    adjacency_, edges_
        As for `BINCO`. `q_value` is the bound at the edge's frequency.
    lams_ : list of float
        The penalties used.
    threshold_ : float or None
        The lowest frequency selected. None when nothing is.

    Notes
    -----
    A pair is kept if its highest selection frequency, over the penalties, reaches a threshold t
    above one half. Say that a half-sample selects q of the N pairs at one penalty or more, on
    average. If no null pair is likelier to be selected than another, the number V of false edges
    has

    .. math:: E(V) \le \frac{q^2}{(2t - 1) N},

    which is eq. 3.1. Dividing that by the number of edges kept gives eq. 3.2.

    References
    ----------
    Meinshausen, N. and Buehlmann, P. (2010). Stability selection. *Journal of the Royal
    Statistical Society B* 72, 417-473.

    Shah, R. D. and Samworth, R. J. (2013). Variable selection with error control: another look at
    stability selection. *Journal of the Royal Statistical Society B* 75, 55-80.

    Li, S., Hsu, L., Peng, J. and Wang, P. (2013). Bootstrap inference for network construction.
    *Annals of Applied Statistics* 7(1), 391-417. doi:10.1214/12-AOAS589.

    Examples
    --------
    >>> import binco
    >>> from binco.study.networks import make_network
    >>> X = make_network("grown", p=50).sample(200, seed=0)  # simulated, with 49 true edges
    >>> model = binco.StabilitySelection(fdr=0.1, n_resamples=20).fit(X)
    >>> model.threshold_ > 0.5
    True
    """

    def __init__(
        self,
        fdr: float = 0.05,
        *,
        bound: str = "exchangeable",
        lams: ArrayLike | None = None,
        weakness: float | None = None,
        n_resamples: int = 100,
        selector: str | Callable[..., Any] = "space",
        random_state: int | None = 0,
        n_jobs: int | None = 1,
        progress: bool = False,
    ) -> None:
        self.fdr = fdr
        self.bound = bound
        self.lams = lams
        self.weakness = weakness
        self.n_resamples = n_resamples
        self.selector = selector
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: frames.Matrix, y: None = None) -> Self:
        """Select the edges among the columns of `X`.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix or AnnData
            Samples in rows.
        y : None
            Ignored; scikit-learn's pipelines pass it.

        Returns
        -------
        self
            The fitted model.
        """
        arguments.check_fraction("fdr", self.fdr)
        arguments.check_choice("bound", self.bound, BOUNDS)
        arguments.check_count("n_resamples", self.n_resamples, 2)
        if self.bound == "unimodal" and self.n_resamples % 2:
            raise ValueError(
                f"Complementary pairs need an even n_resamples, not {self.n_resamples}."
            )
        table, selector = data.standardise(X, data.MIN_SAMPLES), as_selector(self.selector)
        scheme = "complementary" if self.bound == "unimodal" else "half"
        resampler = Resampler(
            table, selector, self.n_resamples, scheme,
            arguments.resolve_seed(self.random_state), self.n_jobs, self.progress,
        )  # fmt: skip
        usual = DEFAULT_WEAKNESS if selector.randomisable else 1.0
        weakness = usual if self.weakness is None else self.weakness
        if self.lams is None:
            paths = stable_paths(automatic_tallies(resampler, weakness), self.bound)
            path = most_selected(paths, self.fdr)
        else:
            path = stable_paths(resampler.tally(self.lams, weakness), self.bound)[-1]
        frames.record_features(self, table.names)
        p = len(table.names)
        frequencies = pairs.to_matrix(path.numbers, path.counts / self.n_resamples, p)
        q_values = pairs.to_matrix(path.numbers, path.q_values[path.counts - 1], p)
        self.adjacency_ = pairs.to_matrix(path.selected(self.fdr), True, p)
        self.edges_ = edge_table(table.values, table.names, self.adjacency_, frequencies, q_values)
        self.lams_ = path.lams
        lowest = np.argmax(path.q_values <= self.fdr) + 1
        self.threshold_ = float(lowest / self.n_resamples) if len(self.edges_) else None
        return self


def automatic_tallies(resampler: Resampler, weakness: float) -> list[Tally]:
    """Tallies down the automatic grid, until a half-sample has three edges a variable."""
    tally = partial(resampler.tally, weakness=weakness)
    return descend(automatic_grid(resampler), tally, _next_block)


def _next_block(tallies: Sequence[Tally]) -> int:
    edges_a_variable = tallies[-1].mean_size / tallies[-1].p if tallies else 0
    if edges_a_variable > 3:
        return 0
    return 2 if edges_a_variable > 1 else 4


def most_selected(paths: Sequence[StablePath], fdr: float) -> StablePath:
    return max(paths, key=lambda path: len(path.selected(fdr)))
