"""From a replicate's histograms to its true FDR, its power and the ideal power."""

from functools import lru_cache

import numpy as np

from binco.mixture import MixtureFit, fit_mixture
from binco.study.experiments.counting import most_true_within
from binco.study.experiments.settings import Record


def of_record(record: Record, target: float, rule: str) -> Record:
    """The lambda and weakness chosen, and what the cutoff for `target` selects there."""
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


def _rates(true: int, false: int, n_edges: int) -> Record:
    """Selecting nothing has an FDR of 0."""
    fdr, power = false / max(true + false, 1), true / max(n_edges, 1)
    return {"true": true, "false": false, "fdr": fdr, "power": power}


@lru_cache(maxsize=8192)
def _fit(histogram: tuple[int, ...], rule: str) -> MixtureFit:
    return fit_mixture(histogram, rule=rule)
