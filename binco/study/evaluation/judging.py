"""What is measured for each of the paper's claims about its simulations.

data/claims.toml has the criteria. Notebooks 01 to 07 call these functions on our one network, and
notebook 16 calls the same ones on fresh networks.
"""

from collections.abc import Iterable, Mapping
from itertools import combinations, pairwise
from operator import sub, truediv

import numpy as np
import pandas as pd

from binco.study.evaluation.claims import Claim
from binco.study.evaluation.evidence import Evidence
from binco.study.experiments import outcomes
from binco.study.experiments.settings import FIGURE_1_LAM, Record, Setting
from binco.ushape import SHORT_TAIL

Settings = Mapping[str, Setting]
judged = Claim.over_networks


def shape(true: np.ndarray, null: np.ndarray, n_edges: int) -> Record:
    """What the paper says of Figure 1, measured on the histograms of true and of null pairs."""
    frequency = np.arange(1, len(true) + 1) / len(true)
    shown = frequency >= 0.06
    return {
        "low_nulls": null[shown & (frequency < 0.4)].sum() / max(null[shown].sum(), 1),
        "high_edges": true[frequency > 0.6].sum() / n_edges,
        "fall": null[(frequency > 0.6) & (frequency <= 0.8)].sum() - null[frequency > 0.8].sum(),
    }


def method(evidence: Evidence, setting: Setting) -> list[Claim]:
    frequency = np.arange(1, evidence.study.n_resamples + 1) / evidence.study.n_resamples

    def example(record: Record) -> Record:
        return next(found for found in record["candidates"] if found["lam"] == FIGURE_1_LAM)

    def of_figure_1(record: Record) -> Record:
        true, null = np.array(example(record)["true"]), np.array(example(record)["null"])
        fit = outcomes.mixture_of(example(record), "paper")
        in_range = (frequency > fit.peak) & (frequency <= fit.valley)
        share = true[in_range].sum() / max((true + null)[in_range].sum(), 1)
        seen = shape(true, null, record["n_edges"])
        return seen | {"true_share": share, "u_shaped": fit.u_shaped}

    def middle_fdrs(record: Record) -> Record:
        scores = {c: outcomes.score(example(record), frequency >= c, 1) for c in (0.4, 0.5, 0.6)}
        return {f"cutoff {cutoff}": score["fdr"] for cutoff, score in scores.items()}

    def gains(record: Record) -> Mapping:
        changes = {}
        for found in record["candidates"]:
            one = outcomes.score(found["single_fit"], np.array([True]), record["n_edges"])
            many = outcomes.score(found, frequency >= 0.5, record["n_edges"])
            changes["fdr", f"λ = {found['lam']:g}"] = one["fdr"] - many["fdr"]
            changes["power", f"λ = {found['lam']:g}"] = many["power"] - one["power"]
        return changes

    figure_1, figure_2 = evidence.measured(setting, of_figure_1), evidence.measured(setting, gains)
    return [
        judged("frequencies_separate", nulls=figure_1["low_nulls"], edges=figure_1["high_edges"]),
        judged("middle_cutoff", fdr=evidence.measured(setting, middle_fdrs)),
        judged("cutoff_beats_one_fit", fdr=figure_2["fdr"], power=figure_2["power"]),
        judged("few_edges_in_range", share=figure_1["true_share"]),
        judged("nulls_decrease", fall=figure_1["fall"]),
        judged("example_is_u_shaped", share=figure_1["u_shaped"]),
    ]


def stability_outcomes(evidence: Evidence, setting: Setting) -> pd.DataFrame:
    """Stability selection's "fdr" and "power", with a column for each weakness and smallest λ."""
    p = evidence.study.keys(setting)[0].setting.p

    def of_each_choice(record: Record) -> Mapping:
        rates = {}
        for path in record["stability"]:
            true, false = outcomes.stability_selection(path, evidence.target, p * (p - 1) // 2)
            choice = path["weakness"], path["lam_min"]
            rates["fdr", *choice] = false / (true + false) if true + false else np.nan
            rates["power", *choice] = true / record["n_edges"]
        return rates

    return evidence.measured(setting, of_each_choice).sort_index(axis=1)


def stability(evidence: Evidence, settings: Settings) -> list[Claim]:
    """`settings` has a "strong" and a "weak" one."""
    strong, weak = (stability_outcomes(evidence, settings[name]) for name in ("strong", "weak"))
    excess = strong["fdr"] - evidence.target
    fails = excess.groupby("network").transform("mean") > 0
    within_target = strong["power"].mask(fails, 0)
    power = evidence.of("power", settings)
    own_excess = evidence.of("fdr", settings)["strong"] - evidence.target
    claims = [
        judged("half_samples_conservative", excess=own_excess, power=power["strong"]),
        judged("stability_fails_at_1", excess=-_highest(-excess[1.0])),
        judged("beats_stability_strong", gain=power["strong"] - _highest(within_target)),
        judged("beats_stability_weak", gain=power["weak"] - _highest(weak["power"])),
        judged("near_the_ideal", mpe=evidence.of("mpe", settings)),
        judged("stability_can_fail", excess=_highest(excess[1.0])),
    ]
    if 0.8 in excess:  # Not every selector can be randomised.
        randomised = within_target.drop(columns=1.0, level=0)
        claims[2:2] = [
            judged("stability_fails_at_08", excess=_highest(excess[0.8])),
            judged("stability_holds_at_05", excess=_highest(excess[0.5])),
            judged("beats_randomised_stability", gain=power["strong"] - _highest(randomised)),
        ]
    return claims


def empty_network(evidence: Evidence, setting: Setting) -> list[Claim]:
    def shapes(record: Record) -> Record:
        fits = [outcomes.mixture_of(found, evidence.study.rule) for found in record["candidates"]]
        ours = any(fit.u_shaped for fit in fits)
        return {"ours": ours, "paper": ours or any(fit.failure == SHORT_TAIL for fit in fits)}

    shaped = evidence.measured(setting, shapes)
    return [
        judged("empty_network", share=shaped["paper"]),
        judged("empty_network_our_test", share=shaped["ours"]),
    ]


def topology(evidence: Evidence, settings: Settings) -> list[Claim]:
    selects = evidence.of("true", settings, max(evidence.targets)) > 0  # Only a U selects anything.
    return [
        judged("others_are_u_shaped", share=selects | evidence.of("lam", settings).notna()),
        judged("slightly_conservative", ratio=evidence.at_each_target(settings, truediv)),
        judged("topology", gap=_gaps(evidence.of("mpe", settings), combinations(settings, 2))),
    ]


def dimension(evidence: Evidence, settings: Settings) -> list[Claim]:
    power = evidence.of("power", settings)
    return [judged("dimension", gap=_gaps(power, combinations(settings, 2)))]


def signal(evidence: Evidence, settings: Settings) -> list[Claim]:
    """`settings` go from the strongest to the weakest."""
    power = evidence.of("power", settings)
    return [
        judged("power_falls", fall=power.iloc[:, 0] - power.iloc[:, -1]),
        judged("stays_efficient", mpe=evidence.of("mpe", settings)),
    ]


def sample_size(evidence: Evidence, settings: Settings) -> list[Claim]:
    """`settings` go from the fewest samples to the most."""
    power = evidence.of("power", settings)
    return [judged("sample_size", gain=_gaps(power, pairwise(settings)))]


def side_remarks(evidence: Evidence, settings: Settings) -> list[Claim]:
    """`settings` are the usual one, half-samples, smaller modules, and then the non-normal ones."""
    usual, halves, smaller, *others = settings
    power = evidence.of("power", settings)
    non_normal = {label: settings[label] for label in others}
    excess = evidence.at_each_target(non_normal, sub)
    return [
        judged("bootstrap_better", gain=power[usual] - power[halves]),
        judged("component_size", gap=power[smaller] - power[usual]),
        judged("non_normal", excess=excess, mpe=evidence.of("mpe", non_normal)),
    ]


def _gaps(values: pd.DataFrame, pairs: Iterable[tuple[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(
        {f"{last} less {first}": values[last] - values[first] for first, last in pairs}
    )


def _highest(choices: pd.DataFrame) -> pd.Series:
    """On each network, the replicates of the choice whose mean is the highest there."""
    networks = (rows for _, rows in choices.groupby("network"))
    return pd.concat(rows.iloc[:, rows.mean().fillna(-np.inf).argmax()] for rows in networks)
