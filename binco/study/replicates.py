"""One replicate: draw a data set, analyse it, and keep the few counts that the tables need."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from binco import calibrated, data, pairs, stability
from binco.debiased import DebiasedTest, select_by_size
from binco.resampling import Resampler
from binco.search import (
    PAPER_WEAKNESSES,
    Candidate,
    Search,
    automatic_grid,
    densest_useful,
    most_true_edges,
)
from binco.selectors import Resample, Space
from binco.solver import Perturbation
from binco.study.networks import Network
from binco.study.settings import FIGURE_2_LAMS, HALF_SAMPLE_LAMS, STABILITY_WEAKNESSES, Setting
from binco.threads import one_blas_thread

# Raise this whenever a change of code changes what a replicate holds.
METHOD_VERSION = 1
COMPARISON_TARGETS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2)

Record = dict[str, Any]


@dataclass(frozen=True)
class Key:
    """Everything that decides a replicate. Lambda and the weakness are chosen at `fdr`."""

    setting: Setting
    index: int
    seed: int
    n_resamples: int
    fdr: float
    method_version: int = METHOD_VERSION

    def seeds(self) -> list[int]:
        """Of the data and of the resamples. Tasks on one network share their data sets."""
        stream = zlib.crc32(repr(list(asdict(replace(self.setting, task="")).values())).encode())
        return np.random.SeedSequence([self.seed, stream, self.index]).generate_state(2).tolist()

    def sample(self, network: Network) -> np.ndarray:
        return network.sample(self.setting.n, self.seeds()[0], self.setting.distribution)


def compute(key: Key, network: Network) -> Record:
    with one_blas_thread():
        table, truth = data.standardise(key.sample(network)), pairs.of_matrix(network.adjacency)
        resampler = Resampler(table, Space(), key.n_resamples, seed=key.seeds()[1])
        return {
            "n_edges": len(truth),
            **_TASKS[key.setting.task](Search(resampler, key.fdr), truth),
        }


def _paper(search: Search, truth: np.ndarray) -> Record:
    return _describe(*search.choose(automatic_grid(search.resampler), PAPER_WEAKNESSES), truth)


def _illustration(search: Search, truth: np.ndarray) -> Record:
    record, values = (
        _describe(search.candidates(FIGURE_2_LAMS), None, truth),
        search.resampler.table.values,
    )
    whole = Resample(values, np.ones(len(values), np.int64))
    fits, _ = Space().select(whole, np.array(FIGURE_2_LAMS), Perturbation())
    for candidate, selected in zip(record["candidates"], fits, strict=True):
        candidate["single_fit"] = _histograms(selected, np.ones(len(selected), int), truth, 1)
    return record


def _stability(search: Search, truth: np.ndarray) -> Record:
    search = replace(search, resampler=replace(search.resampler, scheme="half"))
    found, chosen = search.choose(HALF_SAMPLE_LAMS, PAPER_WEAKNESSES, stop_early=False)
    plain, paths = [candidate.tally for candidate in found[: len(HALF_SAMPLE_LAMS)]], []
    for weakness in STABILITY_WEAKNESSES:
        tallies = plain if weakness == 1 else search.resampler.tally(HALF_SAMPLE_LAMS, weakness)
        paths += [
            {
                "lam_min": path.lams[-1],
                "weakness": weakness,
                "mean_union": path.mean_union,
                **_histograms(path.numbers, path.counts, truth, search.resampler.n_resamples),
            }
            for path in stability.stable_paths(tallies, "exchangeable")
        ]
    return {**_describe(found, chosen, truth), "stability": paths}


def _readings(search: Search, truth: np.ndarray) -> Record:
    """The smallest U-shaped weakness for every U-shaped lambda, and then eq. 2.10 over those."""
    found, finalists = search.descend(automatic_grid(search.resampler)), []
    for plain in [candidate for candidate in found if candidate.mixture.u_shaped]:
        randomised = search.randomise(plain.tally.lam, PAPER_WEAKNESSES)
        finalists.append(randomised[-1] if randomised[-1].mixture.u_shaped else plain)
        found += randomised[-1:]
    return _describe(found, most_true_edges(finalists), truth)


def _comparison(search: Search, truth: np.ndarray) -> Record:
    """For each method, the true and false edges that it selects at each target."""
    resampler, values = search.resampler, search.resampler.table.values
    found, chosen = search.choose(automatic_grid(resampler), PAPER_WEAKNESSES)
    densest = densest_useful([candidate for candidate in found if candidate.tally.weakness == 1])
    tested = calibrated.q_values(values, densest.tally.frequencies(), densest.mixture.u_shaped)
    paper = np.ones_like(tested)
    if chosen is not None:
        paper = chosen.tally.spread_out(chosen.mixture.q_values, never=1)
    halves = replace(resampler, scheme="complementary")
    tallies = stability.descend(halves, stability.DEFAULT_WEAKNESS)
    stable = {bound: stability.stable_paths(tallies, bound) for bound in stability.BOUNDS}
    debiased = DebiasedTest().fit(values)
    methods: dict[str, Callable[[float], np.ndarray]] = {
        "calibrated": lambda fdr: pairs.of_matrix(tested <= fdr),
        "paper": lambda fdr: pairs.of_matrix(paper <= fdr),
        "debiased": lambda fdr: pairs.of_matrix(select_by_size(debiased.statistics_, fdr)[0]),
        "stability": lambda fdr: stability.most_selected(stable["exchangeable"], fdr).selected(fdr),
        "complementary": lambda fdr: stability.most_selected(stable["unimodal"], fdr).selected(fdr),
    }
    counts = {}
    for name, select in methods.items():
        hits = [np.isin(select(fdr), truth) for fdr in COMPARISON_TARGETS]
        counts[name] = [[int(hit.sum()), int((~hit).sum())] for hit in hits]
    candidates = _describe(found, chosen, truth)["candidates"]
    ideal = [most_true_within(candidates, fdr) for fdr in COMPARISON_TARGETS]
    return {"targets": list(COMPARISON_TARGETS), "true_and_false": counts, "ideal": ideal}


def most_true_within(candidates: Sequence[Record], fdr: float) -> int:
    """The most true edges that any cutoff on any candidate selects with a true FDR within `fdr`."""
    true, null = (
        np.cumsum([candidate[part][::-1] for candidate in candidates], axis=1)
        for part in ("true", "null")
    )
    return int(true[null <= fdr * (true + null)].max(initial=0))


def _describe(found: list[Candidate], chosen: Candidate | None, truth: np.ndarray) -> Record:
    candidates = [
        {
            "lam": float(candidate.tally.lam),
            "weakness": candidate.tally.weakness,
            "u_shaped": candidate.mixture.u_shaped,
            "chosen": candidate is chosen,
            **_histograms(*candidate.tally.sparse, truth, len(candidate.tally.selections)),
        }
        for candidate in found
    ]
    return {"candidates": candidates}


def _histograms(
    numbers: np.ndarray, counts: np.ndarray, truth: np.ndarray, n_resamples: int
) -> Record:
    is_edge = np.isin(numbers, truth)
    return {
        "true": np.bincount(counts[is_edge], minlength=n_resamples + 1)[1:].tolist(),
        "null": np.bincount(counts[~is_edge], minlength=n_resamples + 1)[1:].tolist(),
    }


_TASKS = {
    "paper": _paper,
    "illustration": _illustration,
    "stability": _stability,
    "readings": _readings,
    "comparison": _comparison,
}
