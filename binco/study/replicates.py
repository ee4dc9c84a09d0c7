"""One replicate: draw a data set, analyse it, and keep the few counts that the tables need."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from binco import data, stability
from binco._utils import arguments, pairs
from binco._utils.threads import one_blas_thread
from binco.debiased import DebiasedTest, select_by_size
from binco.resampling import Resampler
from binco.rules import Choice, CranRule, PaperRule
from binco.search import (
    PAPER_WEAKNESSES,
    Search,
    automatic_grid,
    most_randomised,
    most_true_edges,
    u_shaped,
)
from binco.selectors import Resample, Space
from binco.solver import Perturbation
from binco.study.networks import Network
from binco.study.settings import (
    COMPARISON_TARGETS,
    FIGURE_2_LAMS,
    HALF_SAMPLE_LAMS,
    STABILITY_WEAKNESSES,
    Key,
    Record,
)


@dataclass(frozen=True)
class _Trial:
    """One data set, ready to be searched by a rule, and the numbers of its true edges."""

    rule: PaperRule
    search: Search
    truth: np.ndarray

    def choose(self) -> Choice:
        plain = self.rule.scan(self.search, automatic_grid(self.search.resampler))
        return self.rule.choose(self.search, plain, PAPER_WEAKNESSES)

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
                "chosen": candidate is chosen,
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
    fits, _ = Space().select(whole, np.array(FIGURE_2_LAMS), Perturbation())
    for candidate, selected in zip(record["candidates"], fits, strict=True):
        candidate["single_fit"] = trial.histograms(selected, np.ones(len(selected), int), 1)
    return record


def _stability(trial: _Trial) -> Record:
    """BINCO and stability selection, on the same half-samples."""
    halves = replace(trial.search.resampler, scheme="half")
    search = replace(trial.search, resampler=halves)
    plain, paths = search.candidates(HALF_SAMPLE_LAMS), []
    for weakness in STABILITY_WEAKNESSES:
        tallies = [candidate.tally for candidate in plain]
        if weakness < 1:
            tallies = halves.tally(HALF_SAMPLE_LAMS, weakness)
        for path in stability.stable_paths(tallies, "exchangeable"):
            place = {"lam_min": path.lams[-1], "weakness": weakness, "mean_union": path.mean_union}
            paths.append(place | trial.histograms(path.numbers, path.counts, halves.n_resamples))
    choice = trial.rule.choose(search, plain, PAPER_WEAKNESSES)
    return trial.describe(choice) | {"stability": paths}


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
    halves = replace(trial.search.resampler, scheme="complementary")
    tallies = stability.automatic_tallies(halves, stability.DEFAULT_WEAKNESS)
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


def count_selected(
    methods: Mapping[str, Callable[[float], np.ndarray]], truth: np.ndarray
) -> Record:
    """The true and false pairs that each method selects at each target. Pairs go by number."""
    counts = {}
    for name, select in methods.items():
        hits = [np.isin(select(fdr), truth) for fdr in COMPARISON_TARGETS]
        counts[name] = [[int(hit.sum()), int((~hit).sum())] for hit in hits]
    return {"n_edges": len(truth), "targets": list(COMPARISON_TARGETS), "true_and_false": counts}


_TASKS = {
    "paper": _paper,
    "illustration": _illustration,
    "stability": _stability,
    "readings": _readings,
    "paper-rule": _published_rule,
    "cran-rule": _published_rule,
    "network": _published_rule,
    "peers": _peers,
}


def can_compute(key: Key) -> bool:
    """The default rule's earlier versions no longer exist. Those of the other tasks do."""
    if key.setting.task in _TASKS:
        return key.method_version <= key.setting.method_version
    return key.method_version == key.setting.method_version


def compute(key: Key, source: Any) -> Record:
    """The replicate of `key`. `source` is what `sources.source_of` gives for its setting."""
    with one_blas_thread():
        if key.setting.task in _TASKS:
            trial = _prepare(key, source)
            return {"n_edges": len(trial.truth), **_TASKS[key.setting.task](trial)}
        from binco.study import comparison  # The default rule, which only the comparison needs.

        arguments.check_choice("task", key.setting.task, (*_TASKS, *comparison.TASKS))
        return comparison.TASKS[key.setting.task](key, source)


def _prepare(key: Key, network: Network) -> _Trial:
    table = data.standardise(key.sample(network))
    resampler = Resampler(table, Space(), key.n_resamples, seed=key.seeds()[1])
    as_on_cran = key.rule == "cran" or key.setting.task == "cran-rule"
    rule = CranRule() if as_on_cran else PaperRule()
    search = Search(resampler, partial(rule.judge, fdr=key.fdr, conservative=False))
    return _Trial(rule, search, pairs.of_matrix(network.adjacency))


def most_true_within(candidates: Sequence[Record], fdr: float) -> int:
    """The most true edges that any cutoff on any candidate selects with a true FDR within `fdr`."""
    true = np.cumsum([candidate["true"][::-1] for candidate in candidates], axis=1)
    null = np.cumsum([candidate["null"][::-1] for candidate in candidates], axis=1)
    return int(true[null <= fdr * (true + null)].max(initial=0))
