"""The BINCO estimator."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from binco import data
from binco.edges import edge_table
from binco.hubs import rank_hubs
from binco.mixture import MIN_RESAMPLES, RULES
from binco.resampling import Resampler
from binco.search import PAPER_WEAKNESSES, Search, automatic_grid
from binco.selectors import as_selector


class BINCO(BaseEstimator):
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
        data.check_fraction("fdr", self.fdr)
        data.check_choice("rule", self.rule, RULES)
        data.check_count("n_resamples", self.n_resamples, MIN_RESAMPLES)
        table = self._table = data.standardise(X, data.MIN_SAMPLES, data.MIN_VARIABLES)
        resampler = Resampler(
            table, as_selector(self.selector), self.n_resamples, self.resample,
            data.resolve_seed(self.random_state), self.n_jobs, self.progress,
        )  # fmt: skip
        lams = automatic_grid(resampler) if self.lams is None else data.check_penalties(self.lams)
        weaknesses = PAPER_WEAKNESSES if self.weaknesses is None else self.weaknesses
        search = Search(resampler, self.fdr, self.rule, self.conservative)
        found, chosen = search.by_the_paper(
            list(lams), weaknesses if self.rule == "paper" else [], self.stop_early
        )
        self._found, self._chosen = found, chosen
        return self._select()

    def at_fdr(self, fdr: float) -> Self:
        check_is_fitted(self)
        return copy.copy(self).set_params(fdr=fdr)._select()

    def _select(self) -> Self:
        chosen, p = self._chosen, len(self._table.names)
        self.lam_ = chosen and chosen.tally.lam
        self.weakness_ = chosen and chosen.tally.weakness
        self.mixture_ = chosen and chosen.mixture.at_fdr(self.fdr)
        self.cutoff_ = chosen and self.mixture_.cutoff
        self.estimated_fdr_ = chosen and self.mixture_.estimated_fdr
        self.frequencies_ = chosen.tally.frequencies() if chosen else np.zeros((p, p))
        q = (
            np.r_[1, chosen.mixture.q_values][
                np.round(self.frequencies_ * self.n_resamples).astype(int)
            ]
            if chosen
            else np.ones((p, p))
        )
        self.adjacency_ = q <= self.fdr
        self.edges_ = edge_table(self._table, self.adjacency_, self.frequencies_, q)
        self.hubs_ = rank_hubs(chosen and chosen.tally, self.adjacency_, self._table.names)
        self.search_ = pd.DataFrame(
            [
                dict(
                    lam=c.tally.lam,
                    weakness=c.tally.weakness,
                    u_shaped=c.mixture.u_shaped,
                    valley=c.mixture.valley,
                    cutoff=c.mixture.cutoff,
                    n_edges=c.mixture.n_selected,
                    estimated_true=c.mixture.estimated_true,
                    chosen=c is chosen,
                )
                for c in self._found
            ]
        )
        self.message_ = f"Selected {len(self.edges_)} edges." if chosen else "No U-shape."
        return self
