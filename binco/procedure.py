"""Step 9. The whole procedure, from a table to its edges: the `BINCO` estimator.

`BINCO.fit` calls the other steps in the order of the paper's box "BINCO procedure".
"""

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from binco import data
from binco._utils import arguments, frames, memory, threads
from binco._utils.edges import edge_table
from binco.calibrated import rule as calibrated
from binco.diagnostics import cautions, messages, second_look, sheet
from binco.diagnostics.adjustment import Adjusted, adjust
from binco.diagnostics.arithmetic import warn_of_twins
from binco.diagnostics.wording import Syntax, Text, say
from binco.hubs import hub_table, rank_hubs
from binco.io.snapshot import Snapshot
from binco.mixture import MIN_RESAMPLES, MixtureFit, fit_quietly
from binco.resampling import Resampler
from binco.rules import CranRule, Outcome, PaperRule, Rule
from binco.search import Candidate, Search, automatic_grid
from binco.selectors import Selector, as_selector, check_weakness

_STABLE = 0.9  # The frequency from which `search_` counts a pair as stable.
RULES: dict[str, Rule] = {
    "calibrated": calibrated.CalibratedRule(),
    "paper": PaperRule(),
    "cran": CranRule(),
}


class BINCO(BaseEstimator):
    r"""Select the edges of a Gaussian graphical model at a target false discovery rate.

    An *edge* joins two variables that stay related when all the others are held fixed. The *false
    discovery rate* (FDR) is the share of the selected edges that are not true ones. BINCO fits a
    sparse network to many resamples of the data, and counts how often each pair is selected. A
    *rule* then turns those counts into edges.

    Parameters
    ----------
    fdr : float
        The target FDR. A larger one gives more edges, and more of them false.
    rule : {"calibrated", "paper", "cran"}
        "paper" is the published method: it keeps the pairs selected most often. "cran" is the
        variant in the authors' R package. "calibrated" is ours: it tests every pair given its
        nodes' neighbours, which holds the target on more networks.
    lams : sequence of float, optional
        The penalties to try. By default, steps of 0.9 down from where the first pairs enter.
    weaknesses : sequence of float, optional
        Values of l, which says how much the penalty is randomised (smaller means more). The
        smallest whose histogram of counts is U-shaped is taken, or else 1.
        By default 0.1, ..., 0.9 for the paper's rule, and none for the calibrated one.
    n_resamples : int
        B, the number of resamples. At least 20.
    resample : {"bootstrap", "half", "complementary"}
        n rows with replacement, n // 2 without, or half-samples in disjoint pairs.
    selector : {"space", "neighbourhood", "glasso"} or function
        What is fitted to each resample. A `function(X, lam)` returns a p x p matrix that is
        non-zero at the selected pairs.
    conservative : bool
        The paper's rule holds the null flat beyond the valley; the calibrated rule judges every
        pair by the weaker of its two regressions.
    random_state : int, NumPy generator or None
        One seed gives the same network for any number of jobs.
    n_jobs : int
        How many cores the resamples, the tests and the checks may use; -1 uses all.
    progress : bool
        Show a progress bar.
    stop_early : bool
        Leave `lams` once the rule has what it needs: smaller ones are costly and of no use.
    transform : {None, "rank", "clr"}
        Normal scores of ranks, for skew and wild cells; centred log-ratios, for proportions.
    hidden_factors : int or "auto"
        How many hidden factors to estimate and remove. "auto" takes more until none is found.

    Attributes
    ----------
    edges_ : DataFrame
        source, target, frequency, q_value and partial_correlation, the surest edge first. An
        edge's q-value is the smallest target at which it is selected.
    adjacency_, frequencies_ : arrays of shape (p, p)
        True at the edges; and the share of the resamples that selected each pair.
    message_ : str
        What was selected, or why nothing was and what to try.
    cautions_ : list of str
        What in the data puts the target in doubt, each with its remedy.
    fragile_ : array of bool
        For each row of `edges_`, whether the edge fades when the leading principal components of
        the other variables are held fixed too. A hidden factor may have made such an edge.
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
        Each node's degree, and the mean and SD of its degree's rank across resamples. The
        calibrated rule sorts by degree, and the paper's by mean rank.

    Notes
    -----
    The paper's rule keeps the pairs whose selection frequency is at least a cutoff c. It estimates

    .. math::
        \widehat{\mathrm{FDR}}(c) =
        \frac{\text{pairs with no edge expected at } c \text{ or above}}
        {\text{pairs seen at } c \text{ or above}}

    (eq. 2.7), and takes the smallest c within the target (eq. 2.9). Of the penalties, it chooses
    the one that keeps the most estimated true edges (eq. 2.10).

    References
    ----------
    Li, S., Hsu, L., Peng, J. and Wang, P. (2013). Bootstrap inference for network construction.
    *Annals of Applied Statistics* 7(1), 391-417. doi:10.1214/12-AOAS589.

    Examples
    --------
    >>> import binco
    >>> from binco.study.networks import make_network
    >>> X = make_network("grown", p=50).sample(200, seed=0)  # simulated, with 49 true edges
    >>> model = binco.BINCO(fdr=0.05).fit(X)
    >>> 35 < len(model.edges_) < 55
    True
    >>> len(model.at_fdr(0.3).edges_) > len(model.edges_)
    True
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
        transform: str | None = None,
        hidden_factors: int | str = 0,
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
        self.transform = transform
        self.hidden_factors = hidden_factors

    def fit(
        self, X: frames.Matrix, y: None = None, *, covariates: Any = None, groups: Any = None
    ) -> Self:
        """Select the edges among the columns of `X`, samples x variables.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix or AnnData
            Samples in rows.
        y : None
            Ignored, whatever it holds, as scikit-learn's conventions ask: its pipelines pass it.
            To adjust for a batch or an outcome, give it as `covariates`.
        covariates : DataFrame, Series, array, or names of columns of `X` (or of its `obs`)
            Numbers or labels to adjust for. A pandas object is matched to a DataFrame `X` by index
            label, with a warning if the labels may be mere row numbers. Arrays are matched by
            position, and so is an index of 0, 1, 2, ... beside one of text.
        groups : likewise, one column
            A label for each sample. Samples with one label are related, and are averaged.

        Returns
        -------
        self
            The fitted model. Read its `message_` and `cautions_` before its `edges_`.
        """
        arguments.check_fraction("fdr", self.fdr)
        arguments.check_choice("rule", self.rule, tuple(RULES))
        arguments.check_count("n_resamples", self.n_resamples, MIN_RESAMPLES)
        rule = RULES[self.rule]
        selector = as_selector(self.selector)
        weaknesses = self._weaknesses(rule, selector)
        seed = arguments.resolve_seed(self.random_state)
        frame, covariates, groups = sheet.separate(X, covariates, groups)
        frames.check_size(frame, data.MIN_SAMPLES, rule.min_variables, rule.why_min_variables)
        memory.check_memory(len(frame), len(frame.columns), self.n_jobs)

        with threads.jobs(self.n_jobs):
            # Standardise the data, after any adjustment that was asked for.
            adjusted = adjust(frame, covariates, groups, self.transform, self.hidden_factors)
            warn_of_twins(adjusted.table)

            # For each lambda, count the selections (eq. 2.3) and judge their histogram.
            search = self._search(adjusted.table, rule, selector, seed)
            plain = rule.scan(search, self._grid(search.resampler))

            # Choose lambda and the weakness (eq. 2.10 and section 2.5).
            found, chosen = rule.choose(search, plain, weaknesses)

            # Give each pair its q-value (eq. 2.7), and keep those within the target (eq. 2.9).
            self._keep_input(adjusted, seed)
            self._keep_choice(rule, found, chosen)
            return self._select()

    def at_fdr(self, fdr: float) -> Self:
        """The same fit at another target, with no new resampling.

        Parameters
        ----------
        fdr : float
            The new target. Lambda and the weakness stay as they were chosen.

        Returns
        -------
        BINCO
            A fitted copy. This model does not change.
        """
        check_is_fitted(self)
        arguments.check_fraction("fdr", fdr)
        other = copy.copy(self).set_params(fdr=fdr)
        other._fitted_with = self._fitted_with | {"fdr": fdr}
        return other._select()

    def explore(self, labels: Mapping[Any, str] | None = None) -> object:
        """Show the network report in a notebook.

        Parameters
        ----------
        labels : dict, optional
            A gene symbol for each variable's name.

        Returns
        -------
        object
            A notebook displays it, if it is the last value of a cell.
        """
        from binco.io.writing.report import notebook_view  # Late: it loads matplotlib.

        return notebook_view(self.snapshot(), labels)

    def snapshot(self, syntax: Syntax = "python") -> Snapshot:
        """The fit as `binco.io` writes it out, with its remedies in `syntax`. For internal use."""
        check_is_fitted(self)
        message, cautions = self._words(syntax)
        return Snapshot(
            parameters=dict(self._fitted_with),
            rule=RULES[self._rule],
            chosen={
                "lambda": self.lam_,
                "weakness": self.weakness_,
                "cutoff": self.cutoff_,
                "estimated_fdr": self.estimated_fdr_,
            },
            edges=self.edges_.assign(fragile=self.fragile_),
            hubs=self.hubs_,
            search=self.search_,
            mixture=self.mixture_,
            message=message,
            cautions=cautions,
            adjustments=list(self._adjustments),
            samples=self._samples,
            n_rows=len(self._table.values),
            at_fdr=lambda fdr: self.at_fdr(fdr).snapshot(syntax),
        )

    def set_output(self, *, transform: str | None = None) -> Self:
        """Does nothing. A pipeline calls it on any step with an attribute named `transform`."""
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle. A model of an earlier release is given what it lacks."""
        if "transform" not in state:
            state = {**state, "transform": None, "hidden_factors": 0}
            if "_rule" in state:
                state |= {"cautions_": [], "_cautions": {}, "_n_factors": 0}
                state |= {"_adjustments": [], "_samples": None}
            if state.get("_rule") == "paper":  # That was then the name of the R package's rule.
                state |= {"rule": "cran", "_rule": "cran"}
        super().__setstate__(state)
        if "_rule" in state and "_fitted_with" not in state:
            # The seed that was drawn from a generator was not kept.
            seed = self.random_state if isinstance(self.random_state, Integral) else None
            self._fitted_with = self.get_params(deep=False) | {"random_state": seed}
        if "_rule" in state and "fragile_" not in state:
            self._remarks: dict[str, Text] = {}
            self.fragile_ = self._fragile()

    def _search(
        self, table: data.Standardised, rule: Rule, selector: Selector, seed: int
    ) -> Search:
        resampler = Resampler(
            table, selector, self.n_resamples, self.resample, seed, self.n_jobs, self.progress
        )
        judge = partial(rule.judge, fdr=self.fdr, conservative=self.conservative)
        return Search(resampler, judge, self.stop_early)

    def _grid(self, resampler: Resampler) -> list[float]:
        if self.lams is None:
            return automatic_grid(resampler)
        return arguments.check_penalties(self.lams).tolist()

    def _weaknesses(self, rule: Rule, selector: Selector) -> Sequence[float]:
        if self.weaknesses is None:
            return rule.weaknesses if selector.randomisable else ()
        weaknesses = np.atleast_1d(self.weaknesses).tolist()
        for weakness in weaknesses:
            check_weakness(weakness, selector)
        return weaknesses

    def _keep_input(self, adjusted: Adjusted, seed: int) -> None:
        self._fitted_with = self.get_params(deep=False) | {"random_state": seed}
        self._rule = self.rule
        self._table = adjusted.table
        self._adjustments = adjusted.steps
        self._samples = adjusted.samples
        self._n_factors = adjusted.n_factors
        self._cautions, self._remarks = cautions.check(adjusted)

    def _keep_choice(self, rule: Rule, found: list[Candidate], chosen: Candidate | None) -> None:
        """What does not depend on the target; the resamples themselves are let go."""
        names = self._table.names
        p = len(names)
        frames.record_features(self, names)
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
        self.mixture_ = chosen.mixture
        if chosen.mixture.caution:
            self._cautions["few pairs"] = chosen.mixture.caution
        if chosen.mixture.null is None:  # The rule had no use for a null, but a plot has.
            self.mixture_ = fit_quietly(chosen.mixture.histogram, self.fdr, self.rule)
        self._q_values = rule.q_values(self._table, chosen, self.conservative)

    def _select(self) -> Self:
        """Everything that depends on the target."""
        rule, table = RULES[self._rule], self._table
        self.adjacency_ = self._q_values <= self.fdr
        self.edges_ = edge_table(
            table.values, table.names, self.adjacency_, self.frequencies_, self._q_values
        )
        self.estimated_fdr_ = float(self.edges_["q_value"].max()) if len(self.edges_) else None
        self.hubs_ = hub_table(self._ranks, self.adjacency_, rule.hubs_by_degree)
        self.cutoff_: float | None = None
        if self.mixture_ is not None:
            self.mixture_ = self.mixture_.at_fdr(self.fdr)
            self.cutoff_ = rule.cut(self.mixture_)["cutoff"]
        self.search_ = pd.DataFrame(
            _search_row(rule, lam, weakness, mixture.at_fdr(self.fdr), chosen)
            for lam, weakness, mixture, chosen in self._examined
        ).astype({"cutoff": float})
        self.fragile_ = self._fragile()
        self.message_, self.cautions_ = self._words("python")
        return self

    def _words(self, syntax: Syntax) -> tuple[str, list[str]]:
        """The message and the cautions."""
        rule, fdr, p = RULES[self._rule], self._fitted_with["fdr"], len(self._table.names)
        outcome = Outcome(fdr, len(self.edges_), float(self._q_values.min()), self.search_)
        sized = messages.with_edges_in_doubt(self._cautions, self.fragile_)
        remarks = [say(remark, syntax) for remark in self._remarks.values()]
        message = messages.message(rule, outcome, len(sized), remarks, p, self._n_factors)
        return message, [say(caution, syntax) for caution in sized]

    def _fragile(self) -> np.ndarray:
        names = self._table.names
        sources = names.get_indexer(pd.Index(self.edges_["source"]))
        targets = names.get_indexer(pd.Index(self.edges_["target"]))
        with threads.one_blas_thread():
            return second_look.fragile_pairs(self._table, self.adjacency_)[sources, targets]


def _search_row(
    rule: Rule, lam: float, weakness: float, fit: MixtureFit, chosen: bool
) -> dict[str, Any]:
    frequencies = np.arange(1, len(fit.histogram) + 1) / len(fit.histogram)
    return {
        "lam": lam,
        "weakness": weakness,
        "u_shaped": fit.u_shaped,
        "valley": fit.valley,
        "stable_pairs": int(fit.histogram[frequencies >= _STABLE].sum()),
        **rule.cut(fit),
        "chosen": chosen,
    }
