"""The tasks that use the paper's procedure, or stability selection."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from binco import data, stability
from binco._utils import pairs
from binco.debiased import DebiasedTest, select_by_size
from binco.mixture import MixtureFit, find_range
from binco.resampling import Resampler
from binco.rules import Choice, CranRule, PaperRule
from binco.search import (
    PAPER_WEAKNESSES,
    Candidate,
    Search,
    automatic_grid,
    most_randomised,
    most_true_edges,
    u_shaped,
)
from binco.selectors import Resample
from binco.solver import Perturbation
from binco.study.experiments.counting import count_selected, most_true_within
from binco.study.experiments.selectors import on_the_scale_of_space
from binco.study.experiments.settings import (
    COMPARISON_TARGETS,
    FIGURE_2_LAMS,
    HALF_SAMPLE_LAMS,
    STABILITY_WEAKNESSES,
    WIDER_LAMS,
    Key,
    Record,
)
from binco.study.networks import Network


@dataclass(frozen=True)
class _SparingRule(PaperRule):
    """The same choice, with a null fitted only to the candidates that eq. 2.10 compares.

    A replicate stores no null, so the search needs only the shapes of the others.
    """

    fdr: float

    def judge(self, histogram: np.ndarray, fdr: float, conservative: bool) -> MixtureFit:
        return find_range(histogram, self.name, conservative)

    def choose(self, search: Search, plain: list[Candidate], weaknesses: Sequence[float]) -> Choice:
        found, _ = super().choose(search, plain, weaknesses)
        fit = partial(super().judge, fdr=self.fdr, conservative=False)
        finalists = [candidate.tally for candidate in most_randomised(found)]
        fitted = [Candidate(tally, fit(tally.histogram())) for tally in finalists]
        return found, most_true_edges(fitted)


@dataclass(frozen=True)
class _Trial:
    """One data set, ready to be searched by a rule, and the numbers of its true edges."""

    rule: PaperRule
    search: Search
    truth: np.ndarray

    @classmethod
    def of(cls, key: Key, network: Network, scheme: str = "bootstrap") -> "_Trial":
        table = data.standardise(key.sample(network))
        size = key.setting.n if scheme == "bootstrap" else key.setting.n // 2
        selector = on_the_scale_of_space(key.setting.selector, table.values[:size])
        resampler = Resampler(table, selector, key.n_resamples, scheme, key.seeds()[1])
        as_on_cran = key.rule == "cran" or key.setting.task == "cran-rule"
        rule = CranRule() if as_on_cran else _SparingRule(key.fdr)
        search = Search(resampler, partial(rule.judge, fdr=key.fdr, conservative=False))
        return cls(rule, search, pairs.of_matrix(network.adjacency))

    def allowed(self, weaknesses: Sequence[float]) -> list[float]:
        """A selector that cannot be randomised has only l = 1."""
        randomisable = self.search.resampler.selector.randomisable
        return [weakness for weakness in weaknesses if randomisable or weakness == 1]

    def choose(self) -> Choice:
        plain = self.rule.scan(self.search, automatic_grid(self.search.resampler))
        return self.rule.choose(self.search, plain, self.allowed(PAPER_WEAKNESSES))

    def histograms(self, numbers: np.ndarray, counts: np.ndarray, n_resamples: int) -> Record:
        is_edge = np.isin(numbers, self.truth)
        return {
            "true": np.bincount(counts[is_edge], minlength=n_resamples + 1)[1:].tolist(),
            "null": np.bincount(counts[~is_edge], minlength=n_resamples + 1)[1:].tolist(),
        }

    def describe(self, choice: Choice) -> Record:
        found, chosen = choice
        candidates = [
            {
                "lam": float(candidate.tally.lam),
                "weakness": candidate.tally.weakness,
                "u_shaped": candidate.mixture.u_shaped,
                "chosen": chosen is not None and candidate.tally is chosen.tally,
                **self.histograms(*candidate.tally.sparse, len(candidate.tally.selections)),
            }
            for candidate in found
        ]
        return {"candidates": candidates}


def _paper(trial: _Trial) -> Record:
    """The whole procedure, with the histograms of true and of null pairs of every candidate."""
    return trial.describe(trial.choose())


def _illustration(trial: _Trial) -> Record:
    """Figure 2's penalties, each with one fit to the whole data set."""
    record = trial.describe((trial.search.candidates(FIGURE_2_LAMS), None))
    values = trial.search.resampler.table.values
    whole = Resample(values, np.ones(len(values), np.int64))
    selector = trial.search.resampler.selector
    fits, _ = selector.select(whole, np.array(FIGURE_2_LAMS), Perturbation())
    for candidate, selected in zip(record["candidates"], fits, strict=True):
        candidate["single_fit"] = trial.histograms(selected, np.ones(len(selected), int), 1)
    return record


def _stability(trial: _Trial) -> Record:
    """BINCO and stability selection, on the same half-samples."""
    search, halves = trial.search, trial.search.resampler
    plain, paths = search.candidates(HALF_SAMPLE_LAMS), []
    for weakness in trial.allowed(STABILITY_WEAKNESSES):
        tallies = [candidate.tally for candidate in plain]
        if weakness < 1:
            tallies = halves.tally(HALF_SAMPLE_LAMS, weakness)
        for path in stability.stable_paths(tallies, "exchangeable"):
            place = {"lam_min": path.lams[-1], "weakness": weakness, "mean_union": path.mean_union}
            paths.append(place | trial.histograms(path.numbers, path.counts, halves.n_resamples))
    choice = trial.rule.choose(search, plain, trial.allowed(PAPER_WEAKNESSES))
    return trial.describe(choice) | {"stability": paths}


def _stability_range(trial: _Trial) -> Record:
    """Stability selection at l = 1, on the paper's grid and on that grid carried on at each end."""
    tallies = dict(zip(WIDER_LAMS, trial.search.resampler.tally(WIDER_LAMS, 1.0), strict=True))
    selected = {}
    for largest in (WIDER_LAMS[0], HALF_SAMPLE_LAMS[0]):
        within = [tally for lam, tally in tallies.items() if lam <= largest]
        for path in stability.stable_paths(within, "exchangeable"):
            selected[f"{largest:g}-{path.lams[-1]:g}"] = path.selected
    return count_selected(selected, trial.truth)


def _readings(trial: _Trial) -> Record:
    """Version 1's reading B, which fits each lambda alone and keeps only its last weakness."""
    found = trial.search.through_the_range(automatic_grid(trial.search.resampler))
    for plain in u_shaped(found):
        found.append(trial.search.randomise([plain.tally.lam], PAPER_WEAKNESSES)[-1])
    return trial.describe((found, most_true_edges(most_randomised(found))))


def _published_rule(trial: _Trial) -> Record:
    """For the comparison of methods: what a published rule selects, and the ideal."""
    found, chosen = trial.choose()

    def select(fdr: float) -> np.ndarray:
        if chosen is None:
            return np.empty(0, int)
        numbers, counts = chosen.tally.sparse
        return numbers[chosen.mixture.q_values[counts - 1] <= fdr]

    candidates = trial.describe((found, chosen))["candidates"]
    ideal = [most_true_within(candidates, fdr) for fdr in COMPARISON_TARGETS]
    return count_selected({trial.rule.name: select}, trial.truth) | {"ideal": ideal}


def _peers(trial: _Trial) -> Record:
    """For the comparison of methods: Liu's test, and stability selection with both bounds."""
    halves = trial.search.resampler
    tallies = stability.automatic_tallies(halves, trial.allowed([stability.DEFAULT_WEAKNESS, 1])[0])
    paths = {bound: stability.stable_paths(tallies, bound) for bound in stability.BOUNDS}
    statistics = DebiasedTest().fit(halves.table.values).statistics_

    def stable(bound: str, fdr: float) -> np.ndarray:
        return stability.most_selected(paths[bound], fdr).selected(fdr)

    methods: dict[str, Callable[[float], np.ndarray]] = {
        "debiased": lambda fdr: pairs.of_matrix(select_by_size(statistics, fdr)[0]),
        "stability": partial(stable, "exchangeable"),
        "complementary": partial(stable, "unimodal"),
    }
    return count_selected(methods, trial.truth)


def _task(
    analyse: Callable[[_Trial], Record], scheme: str = "bootstrap"
) -> Callable[[Key, Network], Record]:
    def task(key: Key, network: Network) -> Record:
        trial = _Trial.of(key, network, scheme)
        return {"n_edges": len(trial.truth), **analyse(trial)}

    return task


TASKS = {
    "paper": _task(_paper),
    "illustration": _task(_illustration),
    "stability": _task(_stability, "half"),
    "stability-range": _task(_stability_range, "half"),
    "readings": _task(_readings),
    "paper-rule": _task(_published_rule),
    "cran-rule": _task(_published_rule),
    "network": _task(_published_rule),
    "peers": _task(_peers, "complementary"),
}
