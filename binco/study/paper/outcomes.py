"""From a replicate's histograms to its true FDR, its power and the ideal power."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from binco import pairs
from binco.mixture import MixtureFit, fit_mixture
from binco.stability import bound_q_values
from binco.study.replicates import Record, most_true_within
from binco.study.runner import Study


def mixture_of(candidate: Record, rule: str = "paper", conservative: bool = False) -> MixtureFit:
    return _fit(tuple(np.add(candidate["true"], candidate["null"]).tolist()), rule, conservative)


def chosen_candidate(replicate: Record) -> Record | None:
    return next((found for found in replicate["candidates"] if found["chosen"]), None)


def score(candidate: Record | None, selected: np.ndarray | None, n_edges: int) -> Record:
    """The true FDR and power of the `selected` bins. Selecting nothing has an FDR of 0."""
    if candidate is None or selected is None:
        return {"fdr": 0.0, "power": 0.0}
    true, null = (np.sum(candidate[part], where=selected) for part in ("true", "null"))
    return {"fdr": null / max(true + null, 1), "power": true / max(n_edges, 1)}


def binco_score(candidate: Record | None, alpha: float, n_edges: int) -> Record:
    selected = None if candidate is None else mixture_of(candidate).q_values <= alpha
    return score(candidate, selected, n_edges)


def ideal_power(replicate: Record, alpha: float) -> float:
    return most_true_within(replicate["candidates"], alpha) / max(replicate["n_edges"], 1)


def ideal_powers(replicate: Record, alpha: float) -> Record:
    """The tables' ideal power, and that of the best cutoff at the chosen lambda and l alone."""
    chosen = chosen_candidate(replicate)
    narrow = ideal_power({**replicate, "candidates": [chosen]}, alpha) if chosen else 0.0
    return {"ideal_power": ideal_power(replicate, alpha), "narrow_ideal": narrow}


def binco_outcomes(study: Study, name: str, alpha: float) -> pd.DataFrame:
    """A row a replicate: fdr, power, `ideal_powers`, and the chosen lam, weakness and valley."""
    rows = []
    for replicate in study.replicates(name):
        chosen = chosen_candidate(replicate)
        rows.append(
            {
                **binco_score(chosen, alpha, replicate["n_edges"]),
                **ideal_powers(replicate, alpha),
                **{part: chosen[part] if chosen else np.nan for part in ("lam", "weakness")},
                "valley": mixture_of(chosen).valley if chosen else np.nan,
            }
        )
    return pd.DataFrame(rows)


def stability_outcomes(study: Study, name: str, alpha: float) -> pd.DataFrame:
    """A row for each replicate, weakness and lam_min: fdr, power and `ideal_powers`."""
    rows, n_pairs = [], pairs.count(study.setting(name).p)
    for replicate in study.replicates(name):
        ideals = ideal_powers(replicate, alpha)
        for path in replicate["stability"]:
            histogram = np.add(path["true"], path["null"])
            q_values = bound_q_values(histogram, path["mean_union"], n_pairs, "exchangeable")
            outcome = score(path, q_values <= alpha, replicate["n_edges"])
            place = {"weakness": path["weakness"], "lam_min": path["lam_min"]}
            rows.append({**place, **outcome, **ideals})
    return pd.DataFrame(rows)


def at_best_lam_min(outcomes: pd.DataFrame, weakness: float) -> pd.DataFrame:
    """The rows of the lam_min with the most power on average, as Table 1 reports."""
    rows = outcomes[outcomes["weakness"] == weakness]
    best = rows.groupby("lam_min")["power"].mean().idxmax()
    return rows[rows["lam_min"] == best].reset_index(drop=True)


def summary(study: Study, names: Sequence[str]) -> pd.DataFrame:
    """The means over replicates, and the median lambda and weakness, at each of the targets."""
    rows = {}
    for name in names:
        for alpha in study.fdr_levels:
            outcomes = binco_outcomes(study, name, alpha)
            means = outcomes[["fdr", "power", "ideal_power"]].mean()
            rows[name, alpha] = {**means, **outcomes[["lam", "weakness"]].median()}
    return pd.DataFrame(rows).T.rename_axis(["setting", "target"]).round(3)


@lru_cache(maxsize=4096)
def _fit(histogram: tuple[int, ...], rule: str, conservative: bool) -> MixtureFit:
    return fit_mixture(histogram, rule=rule, conservative=conservative)
