"""The ledger, and how a claim is judged over networks."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from binco.study.evaluation import judging
from binco.study.evaluation.claims import Claim, Finding, ledger
from binco.study.evaluation.evidence import Evidence
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Setting
from binco.study.reporting import wording

RESULTS = Path(__file__).resolve().parents[1] / "results"


def gains(means, noise=0.002):
    """Three replicates on each network."""
    index = pd.MultiIndex.from_product([range(1, len(means) + 1), range(3)], names=["network", ""])
    return pd.Series(np.add.outer(means, [-noise, 0, noise]).ravel(), index)


@pytest.mark.parametrize(
    ("means", "noise", "verdict", "holding"),
    [
        ([0.1, 0.12, 0.11, 0.13], 0.002, "holds", 4),
        ([-0.1, -0.12, -0.11, -0.13], 0.002, "does not hold", 0),
        ([-0.01, -0.9, -0.01, -0.01], 0.002, "does not hold", 0),
        ([0.1, 0.12, 0.11, -0.02], 0.002, "depends on the network", 3),
        ([0.01, -0.01, 0.02, -0.02], 0.1, "not resolved", 2),
        ([0.1, 0.12, 0.11, 0.13, 0.1, 0.1, -0.001], 0.05, "holds", 6),
    ],
)
def test_the_verdict_over_networks(means, noise, verdict, holding):
    claim = Claim.over_networks("beats_stability_weak", gain=gains(means, noise))
    assert (claim.verdict, claim.networks_holding) == (verdict, holding)
    assert Claim.from_stored(json.loads(json.dumps(claim.stored))) == claim


def test_one_run_is_enough_to_break_a_claim_about_every_run():
    shaped = gains([1.0] * 8, 0)
    assert Claim.over_networks("others_are_u_shaped", share=shaped).verdict == "holds"
    shaped.iloc[0] = 0
    assert Claim.over_networks("others_are_u_shaped", share=shaped).verdict.startswith("depends")


def test_a_miss_is_worded_with_its_size_and_its_case():
    cases = {"a": (-0.013, -0.003), "b": (0.01, 0.02)}
    claim = Claim.of_intervals("beats_stability_weak", gain=cases)
    assert wording.found(claim) == "-0.008 (-0.013 to -0.003) at worst (a), which misses by 0.008"


def test_a_finding_that_could_not_be_measured_is_not_said_to_differ():
    stored = {"states": "it is low", "measure": "its FDR", "value": None, "most": 0.05}
    caption = wording.caption("A figure.", [Finding.from_stored(stored)])
    assert "cannot judge" in caption and "differs" not in caption


def test_a_claim_must_be_measured_on_all_of_its_conditions():
    with pytest.raises(ValueError, match="needs"):
        Claim.over_networks("cutoff_beats_one_fit", fdr=gains([0.1, 0.1]))


def test_every_entry_has_a_criterion_or_a_reason_and_a_row_in_the_committed_table():
    assert all(bool(entry.conditions) != bool(entry.untested) for entry in ledger().values())
    table = pd.read_csv(RESULTS / "claims.csv")
    assert list(table) == [
        "Claim", "Criterion", "Found", "Verdict", "Place", "Networks", "Networks holding",
    ]  # fmt: skip
    assert table["Claim"].tolist() == [entry.claim for entry in ledger().values()]
    has_reason = [bool(entry.untested) for entry in ledger().values()]
    assert table["Verdict"].eq("not tested").tolist() == has_reason


@pytest.mark.slow
def test_the_rivals_best_choice_is_table_1s():
    evidence = Evidence(Study(simulate=False))
    settings = {signal: Setting(signal=signal, task="stability") for signal in ("strong", "weak")}
    claims = {claim.key: claim for claim in judging.stability(evidence, settings)}
    table = pd.read_csv(RESULTS / "verification.csv").query("table == 1 and metric == 'power'")
    ours, *theirs = table.loc[table["setting"].str.startswith("weak"), "reproduced"]
    gain = claims["beats_stability_weak"].tightest().value
    assert gain == pytest.approx(ours - max(theirs), abs=2e-4)
