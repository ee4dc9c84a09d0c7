"""The BINCO estimator."""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from binco import calibrated, data
from binco.edges import edge_table
from binco.hubs import rank_hubs
from binco.messages import describe_outcome
from binco.mixture import MIN_RESAMPLES, MixtureFit, fit_mixture
from binco.resampling import Resampler
from binco.rules import CranRule, PaperRule, Rule
from binco.search import Candidate, Search, automatic_grid
from binco.selectors import Selector, as_selector, check_weakness
from binco.threads import one_blas_thread

RULES: dict[str, Rule] = {
    "calibrated": calibrated.CalibratedRule(),
    "paper": PaperRule(),
    "cran": CranRule(),
}


class BINCO(BaseEstimator):
    """Select the edges of a Gaussian graphical model at a target false discovery rate.

    Parameters
    ----------
    fdr : float
        The target.
    rule : {"calibrated", "paper", "cran"}
        "paper" takes the smallest U-shaped weakness for each U-shaped lambda (section 2.5), the
        best of those pairs (eq. 2.10), and a cutoff on the selection frequencies (eq. 2.9).
        "cran" fits the null as the authors' R package does, and chooses lambda first.
        "calibrated" tests every pair given its nodes' stable neighbours, which holds the target
        on more networks.
    lams : sequence of float, optional
        The penalties to try. By default, steps of 0.9 down from where the first pairs enter.
    weaknesses : sequence of float, optional
        Values of l for the randomised lasso; the smallest that is U-shaped is taken, else 1.
        By default 0.1, ..., 0.9 for the paper's rule, and none for the calibrated one.
    n_resamples : int
        B, at least 20.
    resample : {"bootstrap", "half", "complementary"}
    selector : {"space", "neighbourhood", "glasso"} or function
        `function(X, lam)` returns a p x p matrix that is non-zero at the selected pairs.
    conservative : bool
        The paper's rule holds the null flat beyond the valley; the calibrated rule judges every
        pair by the weaker of its two regressions.
    random_state, n_jobs
        One seed gives the same network for any number of jobs.
    progress : bool
        Show a progress bar.
    stop_early : bool
        Leave `lams` once past the U-shaped range, where fits are costly and of no use.

    Attributes
    ----------
    edges_ : DataFrame
        source, target, frequency, q_value and partial_correlation, the surest edge first.
    adjacency_, frequencies_ : arrays of shape (p, p)
    message_ : str
        What was selected, or why nothing was and what to try.
    lam_, weakness_, mixture_
        The chosen candidate and its `MixtureFit`. None if the paper's rule found no U-shape.
    cutoff_ : float or None
        The lowest frequency that the paper's rule selects. None for the calibrated rule.
    estimated_fdr_ : float or None
        The largest q-value among the edges.
    search_ : DataFrame
        A row for each lambda and weakness examined. `cutoff`, `n_edges` and `estimated_true`
        come from the mixture fit, and are NaN for the calibrated rule, which needs none.
    hubs_ : DataFrame
        Each node's degree, and the mean and SD of its degree's rank across resamples.
    """

    def __init__(
        self,
        fdr: float = 0.05,
        *,
        rule: str = "calibrated",
        lams: ArrayLike | None = None,
        weaknesses: Sequence[float] | None = None,
        n_resamples: int = 100,
        resample: str = "bootstrap",
        selector: str | Callable[..., Any] = "space",
        conservative: bool = False,
        random_state: int | None = 0,
        n_jobs: int | None = 1,
        progress: bool = False,
        stop_early: bool = True,
    ) -> None:
        self.fdr = fdr
        self.rule = rule
        self.lams = lams
        self.weaknesses = weaknesses
        self.n_resamples = n_resamples
        self.resample = resample
        self.selector = selector
        self.conservative = conservative
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress
        self.stop_early = stop_early

    def fit(self, X: data.Matrix, y: None = None) -> Self:
        """Select the edges among the columns of `X`, samples x variables."""
        data.check_fraction("fdr", self.fdr)
        data.check_choice("rule", self.rule, tuple(RULES))
        data.check_count("n_resamples", self.n_resamples, MIN_RESAMPLES)
        selector = as_selector(self.selector)
        weaknesses = self._weaknesses(selector)
        table = data.standardise(X, data.MIN_SAMPLES, data.MIN_VARIABLES)
        resampler = Resampler(
            table, selector, self.n_resamples, self.resample,
            data.resolve_seed(self.random_state), self.n_jobs, self.progress,
        )  # fmt: skip
        lams = automatic_grid(resampler) if self.lams is None else data.check_penalties(self.lams)
        rule = RULES[self.rule]
        search = Search(
            resampler, partial(rule.judge, fdr=self.fdr, conservative=self.conservative)
        )
        with one_blas_thread():
            data.warn_of_twins(table)
            plain = search.descend(list(lams), self.stop_early)
            found, chosen = rule.choose(search, plain, weaknesses)
            self._table, self._rule = table, self.rule
            self._keep(found, chosen)
            return self._select()

    def at_fdr(self, fdr: float) -> Self:
        """A fitted copy at another target, with the same lambda and weakness: no resampling."""
        check_is_fitted(self)
        data.check_fraction("fdr", fdr)
        return copy.copy(self).set_params(fdr=fdr)._select()

    def _weaknesses(self, selector: Selector) -> Sequence[float]:
        if self.weaknesses is None:
            return RULES[self.rule].weaknesses if selector.randomisable else ()
        weaknesses = np.atleast_1d(self.weaknesses).tolist()
        for weakness in weaknesses:
            check_weakness(weakness, selector)
        return weaknesses

    def _keep(self, found: list[Candidate], chosen: Candidate | None) -> None:
        """What does not depend on the target; the resamples themselves are let go."""
        names = self._table.names
        p = self.n_features_in_ = len(names)
        if all(isinstance(name, str) for name in names):
            self.feature_names_in_ = names.to_numpy(dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        self._examined = [(c.tally.lam, c.tally.weakness, c.mixture, c is chosen) for c in found]
        self._ranks = rank_hubs(None if chosen is None else chosen.tally, names)
        self.lam_: float | None = None
        self.weakness_: float | None = None
        self.mixture_: MixtureFit | None = None
        if chosen is None:
            self.frequencies_, self._q_values = np.zeros((p, p)), np.ones((p, p))
            return
        self.lam_, self.weakness_ = float(chosen.tally.lam), float(chosen.tally.weakness)
        self.frequencies_ = chosen.tally.frequencies()
        histogram = chosen.mixture.histogram
        self.mixture_ = chosen.mixture
        if chosen.mixture.null is None:
            self.mixture_ = fit_mixture(histogram, self.fdr, self.rule)
        self._q_values = RULES[self.rule].q_values(self._table, chosen, self.conservative)

    def _select(self) -> Self:
        rule = RULES[self._rule]
        if self.mixture_ is not None:
            self.mixture_ = self.mixture_.at_fdr(self.fdr)
        self.adjacency_ = self._q_values <= self.fdr
        self.edges_ = edge_table(self._table, self.adjacency_, self.frequencies_, self._q_values)
        self.cutoff_ = self.mixture_.cutoff if self.mixture_ and rule.cuts_frequencies else None
        self.estimated_fdr_ = float(self.edges_["q_value"].max()) if len(self.edges_) else None
        hubs = self._ranks.copy()
        hubs.insert(1, "degree", self.adjacency_.sum(axis=1))
        self.hubs_ = hubs.sort_values(["mean_rank", "sd_rank"], kind="stable", ignore_index=True)
        self.search_ = pd.DataFrame(
            _search_row(lam, weakness, mixture.at_fdr(self.fdr), chosen)
            for lam, weakness, mixture, chosen in self._examined
        ).astype({"cutoff": float})
        if not rule.cuts_frequencies:
            self.search_[["n_edges", "estimated_true"]] = np.nan
        self.message_ = describe_outcome(
            rule, self.fdr, self.search_, len(self.edges_), float(self._q_values.min())
        )
        return self


def _search_row(lam: float, weakness: float, fit: MixtureFit, chosen: bool) -> dict[str, Any]:
    frequencies = np.arange(1, len(fit.histogram) + 1) / len(fit.histogram)
    return {
        "lam": lam,
        "weakness": weakness,
        "u_shaped": fit.u_shaped,
        "valley": fit.valley,
        "stable_pairs": int(fit.histogram[frequencies >= calibrated.STABLE].sum()),
        "cutoff": fit.cutoff,
        "n_edges": fit.n_selected,
        "estimated_true": fit.estimated_true,
        "chosen": chosen,
    }
