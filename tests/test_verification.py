import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from binco.study import store
from binco.study.__main__ import main
from binco.study.paper import verification
from binco.study.paper.outcomes import ideal_power, ideal_powers, score
from binco.study.recheck import nearly_equal
from binco.study.replicates import compute
from binco.study.runner import Study
from binco.study.settings import SETTINGS
from binco.study.table import DIFFERS, Table

ROOT = Path(__file__).resolve().parents[1]
COMMITTED = Study(out=str(ROOT), simulate=False)


@pytest.fixture
def stored(tmp_path):
    Study(2, 20, n_jobs=1, out=str(tmp_path), shrink=10).run(["hub"], progress=False)
    return sorted(tmp_path.glob("results/replicates/hub/*.json"))[0]


def verify(stored):
    return main(["verify", "--out", str(stored.parents[3]), "--jobs", "1"])


def test_verify_passes_on_what_was_stored(stored, capsys):
    assert verify(stored) == 0
    assert capsys.readouterr().out.count("identical") == 2


def test_verify_fails_on_an_edited_file(stored, capsys):
    content = json.loads(stored.read_text())
    content["result"]["candidates"][0]["true"][-1] += 1
    stored.write_text(json.dumps(content))
    assert verify(stored) == 1
    assert f"{stored} is damaged" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("cpu", "change", "status"), [(None, 1, 1), ("other", 1, 0), ("other", 9, 1)]
)
def test_verify_recomputes_a_file_whose_checksum_was_forged(stored, cpu, change, status):
    key, result, origin = store.read(stored)
    result = json.loads(json.dumps(result))
    result["candidates"][0]["true"][-1] += change
    store.write(stored, key, result, {**origin, "cpu": cpu or origin["cpu"]})
    assert verify(stored) == status


def test_verify_fails_where_a_replicate_is_left_out(stored, capsys):
    stored.unlink()
    assert verify(stored) == 1
    assert "hub lacks replicate 0, of 2" in capsys.readouterr().err


def test_the_narrow_ideal_uses_the_chosen_candidate_alone():
    better = {"true": [0, 8], "null": [9, 0], "chosen": False}
    chosen = {"true": [3, 5], "null": [9, 0], "chosen": True}
    replicate = {"candidates": [better, chosen], "n_edges": 10}
    assert ideal_powers(replicate, 0.05) == {"ideal_power": 0.8, "narrow_ideal": 0.5}
    assert ideal_powers({**replicate, "candidates": [better]}, 0.05)["narrow_ideal"] == 0


def test_verify_fails_where_nothing_is_stored(tmp_path):
    assert main(["verify", "--out", str(tmp_path)]) == 1


def test_a_committed_replicate_comes_from_this_code():
    """Fails when the method changes: raise METHOD_VERSION, and regenerate the results."""
    key = COMMITTED.keys("illustration")[0]
    fresh = compute(key, COMMITTED.network("illustration"))
    assert nearly_equal(fresh, COMMITTED.replicates("illustration")[0])


def test_every_setting_is_committed_whole_at_paper_scale():
    assert {name: len(COMMITTED.replicates(name)) for name in SETTINGS} == dict.fromkeys(
        SETTINGS, 20
    )


def test_the_committed_numbers_follow_from_the_committed_replicates():
    written = pd.read_csv(ROOT / "results" / "verification.csv").query("table == 2")
    fresh = verification.verify(COMMITTED, (2,))
    np.testing.assert_allclose(fresh["reproduced"], written["reproduced"], atol=1e-3)


def test_published_numbers_are_consistent_with_each_other():
    numbers = verification.published()
    assert numbers.groupby("table").size().tolist() == [18, 24, 18, 24, 24, 18, 24]
    wide = numbers.query("table in (3, 6)").pivot(
        index=["table", "setting", "alpha"], columns="metric", values="published"
    )
    np.testing.assert_allclose(wide["power"] / wide["ideal_power"], wide["mpe"], atol=6e-4)


@pytest.mark.parametrize(
    ("metric", "published", "inside", "outside"),
    [
        ("fdr", 0.046, (0.022, 0.070), (0.020, 0.072)),
        ("mpe", 0.9, (0.851, 0.949), (0.849, 0.951)),
        ("power_sd", 0.04, (0.021, 0.079), (0.019, 0.081)),
        ("fdr_sd", 0.007, (0.0, 0.0169), (0.0171,)),
    ],
)
def test_tolerances(metric, published, inside, outside):
    assert {verification.verdict(metric, published, value) for value in inside} == {"agrees"}
    assert {verification.verdict(metric, published, value) for value in outside} == {"differs"}


def test_the_interval_is_students():
    values = np.random.default_rng(0).normal(size=20)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert verification.mean_interval(values) == pytest.approx(tuple(expected))


def test_fdr_power_and_ideal_power_by_hand():
    candidate = {"true": [1, 2, 3, 10], "null": [50, 5, 1, 0]}
    assert score(candidate, np.array([0, 0, 1, 1], bool), 20) == {"fdr": 1 / 14, "power": 0.65}
    replicate = {"candidates": [candidate], "n_edges": 20}
    assert [ideal_power(replicate, alpha) for alpha in (0.05, 0.1, 0.3)] == [0.5, 0.65, 0.75]


def test_a_table_in_three_formats(tmp_path):
    values = pd.DataFrame(
        {("50%", "a"): [0.12345], ("50%", "b"): [np.nan]}, pd.Index(["x|y"], name="λ")
    )
    marks = pd.DataFrame([[DIFFERS, ""]], values.index, values.columns)
    Table("Caption", values, "Note", marks).save(tmp_path / "t")
    text = {
        suffix: (tmp_path / f"t.{suffix}").read_text("utf-8") for suffix in ("csv", "md", "tex")
    }
    assert text["csv"] == 'λ,"50%, a","50%, b"\nx|y,0.1235,\n'
    assert rf"| x\|y | 0.123{DIFFERS} |  |" in text["md"]
    assert r"\multicolumn{2}{c}{50\%}" in text["tex"] and text["tex"].isascii()
