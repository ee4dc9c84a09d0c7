"""From a replicate's histograms to its true FDR, its power and the ideal power."""

from functools import lru_cache

import numpy as np

from binco.mixture import MixtureFit, fit_quietly
from binco.study.experiments.counting import most_true_within
from binco.study.experiments.settings import Record


def of_record(record: Record, target: float, rule: str) -> Record:
    """The lambda and weakness chosen, and what the cutoff for `target` selects there."""
    if "candidates" not in record:
        return _of_counts(record, record["targets"].index(target), rule)
    chosen = next((found for found in record["candidates"] if found["chosen"]), None)
    ideal = most_true_within(record["candidates"], target) / max(record["n_edges"], 1)
    return of_candidate(chosen, target, rule, record["n_edges"]) | {"ideal_power": ideal}


def of_candidate(candidate: Record | None, target: float, rule: str, n_edges: int) -> Record:
    if candidate is None:
        return {"lam": np.nan, "weakness": np.nan, "cutoff": np.nan} | _rates(0, 0, n_edges)
    fit = mixture_of(candidate, rule).at_fdr(target)
    place = {"lam": candidate["lam"], "weakness": candidate["weakness"]}
    return (
        place | {"cutoff": fit.cutoff or np.nan} | score(candidate, fit.q_values <= target, n_edges)
    )


def mixture_of(candidate: Record, rule: str) -> MixtureFit:
    """The fit to what a user would see: true and null pairs in one histogram."""
    return _fit(tuple(np.add(candidate["true"], candidate["null"]).tolist()), rule)


def score(candidate: Record, selected: np.ndarray, n_edges: int) -> Record:
    """The outcome of selecting those bins of a candidate's histograms that `selected` marks."""
    true = int(np.sum(candidate["true"], where=selected))
    false = int(np.sum(candidate["null"], where=selected))
    return _rates(true, false, n_edges)


def stability_selection(path: Record, target: float, n_pairs: int) -> tuple[int, int]:
    """The true and false edges at the lowest threshold whose bound is within the target."""
    n_resamples = len(path["true"])
    for count in range(n_resamples // 2 + 1, n_resamples + 1):
        threshold = count / n_resamples
        true, false = sum(path["true"][count - 1 :]), sum(path["null"][count - 1 :])
        bound = path["mean_union"] ** 2 / ((2 * threshold - 1) * n_pairs)
        if bound <= target * (true + false):
            return true, false
    return 0, 0  # No threshold is good enough, so nothing is selected.


def _of_counts(record: Record, place: int, rule: str) -> Record:
    """Of a replicate that kept no histograms, and so has no lambda to report."""
    true, false = record["true_and_false"][rule][place]
    ideal = record["ideal"][place] / max(record["n_edges"], 1)
    return {"lam": np.nan} | _rates(true, false, record["n_edges"]) | {"ideal_power": ideal}


def _rates(true: int, false: int, n_edges: int) -> Record:
    """Selecting nothing has an FDR of 0."""
    fdr, power = false / max(true + false, 1), true / max(n_edges, 1)
    return {"true": true, "false": false, "fdr": fdr, "power": power}


@lru_cache(maxsize=8192)
def _fit(histogram: tuple[int, ...], rule: str) -> MixtureFit:
    return fit_quietly(histogram, rule=rule)
