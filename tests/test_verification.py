import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from binco import BINCO
from binco.study.__main__ import main
from binco.study.evaluation import intervals
from binco.study.evaluation.published import beside_published, published, tolerance
from binco.study.experiments import outcomes, store
from binco.study.experiments.counting import most_true_within
from binco.study.experiments.recheck import nearly_equal, recheck
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Setting
from binco.study.experiments.tasks import can_compute, compute
from binco.study.reporting import parts
from binco.study.reporting.beside_paper import versus_paper
from binco.study.reporting.table import DIFFERS, ResultTable

ROOT = Path(__file__).resolve().parents[1]
RELEASED = ROOT / "tests" / "released_study"
COMMITTED = Study(simulate=False)


@pytest.fixture
def stored(tmp_path):
    Study(2, 20, n_jobs=1, out=str(tmp_path), shrink=10).run([Setting("hub")])
    return sorted(tmp_path.glob("results/replicates/hub/*.json"))[0]


def verify(stored):
    return main(["verify", "--out", str(stored.parents[3]), "--jobs", "1"])


@pytest.mark.slow
def test_verify_passes_on_what_was_stored(stored, capsys):
    assert verify(stored) == 0
    assert capsys.readouterr().out.count("identical") == 2


def test_verify_fails_on_an_edited_file(stored, capsys):
    content = json.loads(stored.read_text())
    content["result"]["candidates"][0]["true"][-1] += 1
    stored.write_text(json.dumps(content))
    assert verify(stored) == 1
    assert f"{stored} is damaged" in capsys.readouterr().err


@pytest.mark.slow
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


def test_verify_fails_where_nothing_is_stored(tmp_path):
    assert main(["verify", "--out", str(tmp_path)]) == 1


@pytest.mark.slow
def test_verify_fails_on_a_later_version_of_the_method(stored, capsys):
    key, result, origin = store.read(stored)
    later = replace(key, method_version=99)
    store.write(stored.with_name(store.file_name(later)), later, result, origin)
    assert verify(stored) == 1
    assert "version 99 of the method" in capsys.readouterr().err


@pytest.mark.slow
def test_released_replicates_are_all_checked_and_recomputed_if_their_method_exists(capsys):
    assert main(["verify", "--out", str(RELEASED), "--jobs", "1", "--count", "99"]) == 0
    printed = capsys.readouterr().out
    assert "Read 36 replicates; recomputing 34" in printed
    assert "2 have a method that no longer exists" in printed


def test_each_task_has_its_own_version_and_only_the_default_rules_old_ones_are_retired(tmp_path):
    tasks = ["paper", "peers", "default-rule"]
    keys = [Study().keys(Setting(task=task))[0] for task in tasks]
    assert [key.method_version for key in keys] == [2, 2, 4] and all(map(can_compute, keys))
    older = [replace(key, method_version=2) for key in keys]
    assert [can_compute(key) for key in older] == [True, True, False]
    folder = tmp_path / "results" / "replicates" / older[2].setting.name
    store.write(folder / store.file_name(older[2]), older[2], {}, store.origin())
    assert Study(out=str(tmp_path), simulate=False).keys(older[2].setting)[0] == older[2]


@pytest.mark.slow
def test_released_replicates_give_their_own_tables_and_say_what_made_them(tmp_path):
    shutil.copytree(RELEASED / "results", tmp_path / "results")
    sizes = ["n_replicates=2", "n_resamples=20", "shrink=10", "n_jobs=1", "simulate=False"]
    notebook = str(ROOT / "notebooks" / "08_report.ipynb")
    assert main(["run", notebook, f"out={tmp_path}", *sizes, "--results-only"]) == 0
    then = pd.read_csv(RELEASED / "reproduced.csv")
    now = pd.read_csv(tmp_path / "results" / "verification.csv")
    pd.testing.assert_frame_equal(now[then.columns], then, atol=2e-4)
    for name in ("table2.md", "report.md"):
        assert 'Made by rule="cran"' in (tmp_path / "results" / name).read_text("utf-8")
    assert now["network_low"].isna().all()
    assert len(list(tmp_path.glob("**/replicates/*/*.json"))) == 36


@pytest.mark.slow
def test_a_replicate_counts_what_the_estimator_selects(tmp_path):
    study, setting = Study(2, 40, n_jobs=1, out=str(tmp_path)), Setting(p=60)
    X, seed = study.sample(setting)
    model = BINCO(rule="paper", n_resamples=40, random_state=seed).fit(X)
    truth = study.network(setting).adjacency
    for row in study.replicates({"small": setting}).query("replicate == 0").itertuples():
        found = model.at_fdr(row.target).adjacency_
        assert (2 * row.true, 2 * row.false) == ((found & truth).sum(), (found & ~truth).sum())
        assert (row.lam, row.weakness) == (model.lam_, model.weakness_) and row.true > 30


@pytest.mark.slow
def test_a_committed_replicate_comes_from_this_code():
    """Fails when the method changes: raise METHOD_VERSION, and regenerate the results."""
    setting = Setting(task="illustration")
    fresh = compute(COMMITTED.keys(setting)[0], COMMITTED.network(setting))
    assert nearly_equal(fresh, COMMITTED.records(setting)[0])


def test_another_machines_rounding_is_told_from_a_change_of_caution_or_of_edges():
    stored = {"true_and_false": [[100, 3]], "edges": list(range(50)), "cautions": ["skew"]}
    assert nearly_equal(stored | {"true_and_false": [[101, 3]]}, stored)
    assert nearly_equal(stored | {"edges": list(range(1, 50))}, stored)
    assert not nearly_equal(stored | {"edges": list(range(1, 55))}, stored)
    assert not nearly_equal(stored | {"cautions": ["factors"]}, stored)


@pytest.mark.slow
def test_every_committed_setting_is_whole_at_paper_scale():
    saved = map(parts.read, (ROOT / "results" / "parts").glob("*.json"))
    named = {(batch.folder, batch.count) for part in saved for batch in part.batches or ()}
    for folder in (ROOT / "results" / "replicates").iterdir():
        keys = [store.read(path)[0] for path in sorted(folder.iterdir())]
        setting = keys[0].setting
        assert keys == COMMITTED.keys(setting)[: len(keys)]
        if len(keys) != 20:
            assert setting.network_seed > 0, "only fresh networks have fewer"
            assert (folder.name, len(keys)) in named, "no result rests on just these"
        assert setting.name == folder.name


@pytest.mark.slow
def test_fresh_networks_have_their_own_number_of_replicates_and_none_may_be_missing(tmp_path):
    for network_seed, count in [(0, 4), (1, 2), (2, 2)]:
        setting = Setting(network_seed=network_seed)
        for key in Study(n_replicates=count).keys(setting):
            last = tmp_path / setting.name / store.file_name(key)
            store.write(last, key, {}, store.origin())
    assert recheck(tmp_path, 0, 0, 1, "") == []
    last.unlink()
    assert recheck(tmp_path, 0, 0, 1, "") == [f"{last.parent} lacks replicate 1, of 2"]


def test_the_committed_numbers_follow_from_the_committed_replicates():
    written = pd.read_csv(ROOT / "results" / "verification.csv")
    written = written.query("table == 2 and setting == 'hub' and metric in ('fdr', 'power')")
    fresh = COMMITTED.replicates({"hub": Setting("mild-hub")}).groupby("target")[["fdr", "power"]]
    np.testing.assert_allclose(fresh.mean().stack(), written["reproduced"], atol=1e-3)


def test_published_numbers_are_consistent_with_each_other():
    numbers = published()
    assert numbers.groupby("table").size().tolist() == [18, 24, 18, 24, 24, 18, 24]
    wide = numbers.query("table in (3, 6)").pivot(
        index=["table", "setting", "target"], columns="metric", values="published"
    )
    np.testing.assert_allclose(wide["power"] / wide["ideal_power"], wide["mpe"], atol=6e-4)


@pytest.mark.parametrize(
    ("metric", "value", "expected"),
    [
        ("fdr", 0.046, (0.021, 0.071)),
        ("mpe", 0.9, (0.85, 0.95)),
        ("power_sd", 0.04, (0.02, 0.08)),
        ("fdr_sd", 0.007, (-0.003, 0.017)),
    ],
)
def test_tolerances(metric, value, expected):
    assert tolerance(metric, value) == pytest.approx(expected)


def test_a_number_gets_its_published_twin_a_verdict_and_a_mark():
    runs = pd.DataFrame({"setting": "hub", "target": 0.05, "fdr": [0.02, 0.03], "file": "x"})
    runs["power"] = [0.5, 0.6]
    means = runs.groupby(["setting", "target"])[["fdr", "power"]].mean()
    numbers = beside_published(means, runs, table=2)
    assert numbers["published"].tolist() == [0.023, 0.644]
    assert numbers["verdict"].tolist() == ["agrees", "differs"]
    assert versus_paper(numbers, "", ["setting"], ["target", "metric"]).rows == [
        ["hub", "ours", "0.025", f"0.550{DIFFERS}"],
        ["", "published", "0.023", "0.644"],
    ]


def test_the_interval_is_students_and_skips_missing_values():
    values = np.random.default_rng(0).normal(size=20)
    student = stats.ttest_1samp(values, 0).confidence_interval()
    assert intervals.mean_interval([*values, np.nan]) == pytest.approx(tuple(student))


@pytest.mark.parametrize(
    ("found", "verdict"),
    [
        ([(0.01, 0.04)], "holds"),
        ([(0.01, 0.04), (0.04, 0.09)], "not resolved"),
        ([(-0.03, 0.01)], "not resolved"),
        ([(np.nan, np.nan)], "not resolved"),
        ([(0.01, 0.04), (0.06, 0.09)], "does not hold"),
        ([(-0.03, -0.01)], "does not hold"),
    ],
)
def test_a_claim_fails_only_beyond_monte_carlo_error(found, verdict):
    assert intervals.judge(*found, least=0, most=0.05) == verdict


def test_fdr_power_and_ideal_power_by_hand():
    candidate = {"true": [1, 2, 3, 10], "null": [50, 5, 1, 0]}
    scored = outcomes.score(candidate, np.array([0, 0, 1, 1], bool), 20)
    assert scored == {"true": 13, "false": 1, "fdr": 1 / 14, "power": 0.65}
    assert [most_true_within([candidate], fdr) for fdr in (0.05, 0.1, 0.3)] == [10, 13, 15]


def test_a_table_in_each_format():
    values = pd.DataFrame(
        {("50%", "a"): [0.12345], ("50%", "b"): [np.nan]}, pd.Index(["x|y"], name="λ")
    )
    marks = pd.DataFrame([[DIFFERS, ""]], values.index, values.columns)
    table = ResultTable("Caption", values, "Note", marks)
    text = {suffix[1:]: content for suffix, content in table.files().items()}
    assert ResultTable.from_stored(json.loads(json.dumps(table.stored))).files() == table.files()
    assert '<th colspan="2" class="group">50%</th>' in table.html_grid()
    assert text["csv"] == 'λ,"50%, a","50%, b"\nx|y,0.1235,\n'
    assert rf"| x\|y | 0.123{DIFFERS} |  |" in text["md"]
    assert r"\multicolumn{2}{c}{50\%}" in text["tex"] and text["tex"].isascii()
