"""What the paper says in words, each as a test whose criterion was fixed before the run."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from binco.study.paper.outcomes import at_best_lam_min, binco_outcomes, score, stability_outcomes
from binco.study.paper.verification import ROWS, estimate, mean_interval
from binco.study.runner import Study
from binco.study.settings import STABILITY_WEAKNESSES
from binco.study.table import Table

_ALPHA = 0.05
_SMALL = 0.05  # A difference in power that "hardly matters": the tolerance of the tables.

Finding = tuple[bool, str]


def _mean(study: Study, name: str, metric: str = "power") -> float:
    return estimate(binco_outcomes(study, name, _ALPHA), metric)


def _listed(study: Study, rows: dict[str, str], metric: str = "power") -> tuple[np.ndarray, str]:
    values = {label: _mean(study, name, metric) for label, name in rows.items()}
    return np.array([*values.values()]), ", ".join(f"{k} {v:.3f}" for k, v in values.items())


def _above_target(study: Study, names: list[str]) -> list[str]:
    """The settings whose whole 95% interval of FDR lies above the target."""
    fdrs = {(n, a): binco_outcomes(study, n, a)["fdr"] for n in names for a in (0.05, 0.1)}
    return [
        f"{name} {values.mean():.3f} at {alpha:g}"
        for (name, alpha), values in fdrs.items()
        if mean_interval(values)[0] > alpha
    ]


def _fdr_is_controlled(study: Study) -> Finding:
    names = list(dict.fromkeys(name for rows in ROWS.values() for name in rows.values()))
    above = _above_target(study, names)
    count = f"{len(above)} of {2 * len(names)} are above it"
    return not above, count + (f": {'; '.join(above)}" if above else "")


def _aggregation_helps(study: Study) -> Finding:
    gains = aggregation(study).groupby(["method", "lam"])[["fdr", "power"]].mean()
    change = gains.loc["aggregated"] - gains.loc["single fit"]
    better = (change["fdr"] < 0) & (change["power"] > 0)
    spans = (f"{m} changes by {change[m].min():+.3f} to {change[m].max():+.3f}" for m in change)
    return bool(better.all()), f"better in both at {better.sum()} of 4 λ; " + ", ".join(spans)


def _beats_stability_when_weak(study: Study) -> Finding:
    rival = stability_outcomes(study, "half-weak", _ALPHA)
    rivals = [at_best_lam_min(rival, weakness)["power"] for weakness in STABILITY_WEAKNESSES]
    gain = binco_outcomes(study, "half-weak", _ALPHA)["power"] - max(rivals, key=np.mean)
    low, high = mean_interval(gain)
    return low > 0, f"power is {gain.mean():+.3f} ({low:+.3f} to {high:+.3f}) against its best"


def _strong_stability(study: Study) -> pd.DataFrame:
    outcomes = stability_outcomes(study, "half-strong", _ALPHA)
    return outcomes.groupby(["weakness", "lam_min"]).mean()


def _beats_valid_stability_when_strong(study: Study) -> Finding:
    rival, ours = _strong_stability(study), _mean(study, "half-strong")
    best = rival.loc[rival["fdr"] <= _ALPHA, "power"].max()
    return bool(ours > best), f"BINCO {ours:.3f}, stability selection at best {best:.3f}"


def _stability_loses_control(study: Study) -> Finding:
    failed = (_strong_stability(study)["fdr"] > _ALPHA).groupby("weakness")
    counts = ", ".join(f"{n} at l = {weakness:g}" for weakness, n in failed.sum()[::-1].items())
    share = failed.mean()
    holds = share[1.0] == 1 and 0 < share[0.8] < 1 and share[0.5] == 0
    return bool(holds), f"of 7 smallest λ, it fails for {counts}"


def _u_shaped_runs(study: Study, name: str) -> int:
    return int(binco_outcomes(study, name, _ALPHA)["lam"].notna().sum())


def _empty_has_no_u_shape(study: Study) -> Finding:
    count = _u_shaped_runs(study, "empty")
    return count == 0, f"{count} of {study.n_replicates} runs have a U-shaped λ"


def _others_have_a_u_shape(study: Study) -> Finding:
    count, total = sum(_u_shaped_runs(study, n) for n in ROWS[2].values()), 3 * study.n_replicates
    return count == total, f"{count} of {total} runs have a U-shaped λ"


def _topology_hardly_matters(study: Study) -> Finding:
    values, text = _listed(study, ROWS[2], "mpe")
    return bool(np.ptp(values) <= 2 * _SMALL), f"MPE: {text}"


def _dimension_hardly_matters(study: Study) -> Finding:
    values, text = _listed(study, ROWS[4])
    return bool(np.ptp(values) <= _SMALL), f"power: {text}"


def _component_size_hardly_matters(study: Study) -> Finding:
    values, text = _listed(study, {"100 nodes": "power-law", "50 nodes": "modules-of-50"})
    return bool(np.ptp(values) <= _SMALL), f"power: {text}"


def _efficient_when_weak(study: Study) -> Finding:
    values, text = _listed(study, ROWS[5], "mpe")
    return bool(values.min() >= 0.85), f"MPE: {text}"


def _samples_raise_power(study: Study) -> Finding:
    values, text = _listed(study, ROWS[7])
    return bool((np.diff(values) > _SMALL).all()), f"power: {text}"


def _bootstrap_is_slightly_better(study: Study) -> Finding:
    whole, half = (binco_outcomes(study, n, _ALPHA)["power"] for n in ("power-law", "half-strong"))
    gain, (low, high) = (whole - half).mean(), mean_interval(whole - half)
    return 0 < gain <= _SMALL, f"power is {gain:+.3f} ({low:+.3f} to {high:+.3f}) on the same data"


def _works_without_normality(study: Study) -> Finding:
    rows = {"normal": "power-law", "heavy-tailed": "heavy-tailed", "skewed": "skewed"}
    above, (mpe, text) = (
        _above_target(study, ["heavy-tailed", "skewed"]),
        _listed(study, rows, "mpe"),
    )
    holds = not above and mpe[1:].min() >= 0.85
    return bool(holds), f"FDR: {_listed(study, rows, 'fdr')[1]}; MPE: {text}"


# Name: what is claimed, our criterion, and the test.
CLAIMS: dict[str, tuple[str, str, Callable[[Study], Finding]]] = {
    "aggregation": (
        "A cutoff of 0.5 beats a single fit (Figure 2)",
        "lower FDR and more power at all four λ",
        _aggregation_helps,
    ),
    "fdr": (
        "BINCO controls the FDR (section 3)",
        "no setting's 95% interval lies above its target",
        _fdr_is_controlled,
    ),
    "stability-weak": (
        "BINCO beats stability selection on weak signal (3.1)",
        "the interval of the paired gain is above 0",
        _beats_stability_when_weak,
    ),
    "stability-strong": (
        "On strong signal it beats stability selection wherever that holds the FDR (3.1)",
        "more power than every such l and smallest λ",
        _beats_valid_stability_when_strong,
    ),
    "stability-control": (
        "Stability selection loses FDR control in the pattern of Figure 4 (3.1)",
        "always at l = 1, sometimes at 0.8, never at 0.5",
        _stability_loses_control,
    ),
    "empty": ("The empty network has no U-shape (3.2)", "in no run", _empty_has_no_u_shape),
    "u-shape": ("The other networks have one (3.2)", "in every run", _others_have_a_u_shape),
    "topology": (
        "Topology has little effect on efficiency (3.2)",
        "MPE varies by at most 0.1",
        _topology_hardly_matters,
    ),
    "dimension": (
        "p hardly matters (3.2)",
        "power varies by at most 0.05",
        _dimension_hardly_matters,
    ),
    "components": (
        "Component size hardly matters (3.2)",
        "power varies by at most 0.05",
        _component_size_hardly_matters,
    ),
    "signal": (
        "BINCO stays efficient on weak signal (3.2)",
        "MPE of 0.85 or more",
        _efficient_when_weak,
    ),
    "samples": (
        "More samples give more power (3.2)",
        "each step gains over 0.05",
        _samples_raise_power,
    ),
    "bootstrap": (
        "The bootstrap is slightly better than half-samples (Remark 4)",
        "a gain in power between 0 and 0.05",
        _bootstrap_is_slightly_better,
    ),
    "normality": (
        "BINCO works well on non-normal data (section 5)",
        "FDR controlled, and MPE of 0.85 or more",
        _works_without_normality,
    ),
}


def check_claims(study: Study, *names: str) -> Table:
    """The named claims, or all of them."""
    rows = {}
    for name in names or CLAIMS:
        claim, criterion, test = CLAIMS[name]
        holds, evidence = test(study)
        rows[claim] = [criterion, evidence, "holds" if holds else "does not hold"]
    frame = pd.DataFrame(rows, ["Criterion", "Found", "Verdict"]).T.rename_axis("Claim")
    note = f"{study.description} The target is {_ALPHA} unless stated."
    return Table("The paper's claims in words", frame, note)


def aggregation(study: Study) -> pd.DataFrame:
    """For Figure 2: the FDR and power of one fit, and of frequencies cut at 0.5."""
    rows, upper_half = [], np.arange(1, study.n_resamples + 1) >= study.n_resamples / 2
    for replicate in study.replicates("illustration"):
        for found in replicate["candidates"]:
            single = score(found["single_fit"], np.array([True]), replicate["n_edges"])
            pooled = score(found, upper_half, replicate["n_edges"])
            rows.append({"method": "single fit", "lam": found["lam"], **single})
            rows.append({"method": "aggregated", "lam": found["lam"], **pooled})
    return pd.DataFrame(rows)
