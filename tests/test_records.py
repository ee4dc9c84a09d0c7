"""A saved result names its replicates: it is reused, and verified, only if they are the same."""

import shutil
import tarfile
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

from binco.study.__main__ import main
from binco.study.experiments import runner, selectors, settings
from binco.study.experiments.runner import NotStored, Study
from binco.study.experiments.settings import Setting
from binco.study.notebook import gathering
from binco.study.notebook.execute import notebook_path, run_for_results
from binco.study.reporting import parts

pytestmark = pytest.mark.slow
STORED = Path(__file__).parent / "stored"
TINY = {"n_replicates": 2, "n_resamples": 20, "shrink": 25, "n_jobs": 1}
USERS_SELECTOR = """
import numpy as np

def by_correlation(X, lam):
    return np.abs(np.corrcoef(X.T)) > lam
"""


def table_4(out, **changes):
    run_for_results(notebook_path("04_dimension"), TINY | {"out": str(out)} | changes)
    return out / "results"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Table 4, with seeds 0 and 1."""
    return [table_4(tmp_path_factory.mktemp("made"), seed=seed) for seed in (0, 1)]


@pytest.fixture
def results(made, tmp_path):
    return shutil.copytree(made[0], tmp_path / "results")


def verify(results):
    return main(["verify", "--out", str(results.parent), "--jobs", "1", "--count", "1"])


def test_a_table_is_reused_only_for_the_same_run_and_version(results, monkeypatch):
    study = Study(**TINY, out=str(results.parent))
    part = parts.read(results / "parts" / "table4.json")
    assert len(part.batches) == 3 and part.follows_from(study)
    assert not part.follows_from(replace(study, seed=1))
    for module in (settings, runner):
        monkeypatch.setattr(module, "METHOD_VERSION", settings.METHOD_VERSION + 1)
    assert not part.follows_from(replace(study))


def test_verify_recomputes_the_table(results, capsys):
    assert verify(results) == 0
    assert "follows    table4" in capsys.readouterr().out


def test_verify_fails_when_a_whole_setting_is_gone(results, capsys):
    shutil.rmtree(results / "replicates" / "grown_p-800")
    assert verify(results) == 1
    assert "table4" in capsys.readouterr().err


def test_verify_fails_when_another_seed_takes_a_replicates_place(results, made, capsys):
    next(results.glob("replicates/grown/01-*")).unlink()
    shutil.copy(next(made[1].glob("replicates/grown/01-*")), results / "replicates" / "grown")
    assert verify(results) == 1
    assert "lacks replicate 1 of seed 0" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["table4.csv", "parts/table4.json"])
def test_verify_fails_on_an_edited_table(results, name, capsys):
    (results / name).write_text((results / name).read_text("utf-8").replace("0.0", "0.1"), "utf-8")
    assert verify(results) == 1
    assert name in capsys.readouterr().err


def test_verify_fails_on_a_table_that_was_edited_and_saved_again(results, capsys):
    part = parts.read(results / "parts" / "table4.json")
    study = gathering.resting_on(Study(**TINY, out=str(results.parent)), [part])
    parts.save_table(study, "table4", replace(part.table, values=part.table.values + 0.01))
    assert verify(results) == 1
    assert "table4 does not follow" in capsys.readouterr().err


def test_a_folder_that_mixes_seeds_is_left_alone_and_the_table_to_rerun_is_named(results, made):
    run_for_results(notebook_path("06_sample_size"), TINY | {"out": str(results.parent), "seed": 1})
    (results / "table4.csv").write_text("out of date")
    before = contents(results.parent)
    study = Study(**TINY, out=str(results.parent), simulate=False)
    with pytest.raises(NotStored, match=r"table7, run make sample-size.*seed = 1, not 0") as raised:
        gathering.rebuild(study, ["04_dimension", "06_sample_size"])
    assert f"OUT={results.parent}" in str(raised.value) and "was made with" in str(raised.value)
    assert contents(results.parent) == before


def test_a_matplotlibrc_changes_no_figure(tmp_path):
    def figure(folder):
        run_for_results(notebook_path("02_stability"), TINY | {"out": str(folder)})
        return [(folder / "figures" / f"figure4.{kind}").read_bytes() for kind in ("png", "pdf")]

    usual = figure(tmp_path)
    with matplotlib.rc_context({"font.size": 20, "lines.linewidth": 5, "savefig.facecolor": "red"}):
        assert figure(tmp_path) == usual


def test_a_users_selector_gives_a_labelled_table_on_the_same_data(results, tmp_path, monkeypatch):
    (tmp_path / "my_own_selector.py").write_text(USERS_SELECTOR)
    monkeypatch.syspath_prepend(tmp_path)
    name = "my_own_selector:by_correlation"
    table = (table_4(tmp_path / "mine", selector=name) / "table4.md").read_text("utf-8")
    assert "this is not the paper's setting" in table
    assert table.splitlines()[4] != (results / "table4.md").read_text("utf-8").splitlines()[4]
    samples = [Study(**TINY, selector=given).sample(Setting()) for given in (name, "space")]
    assert (samples[0][0] == samples[1][0]).all() and samples[0][1] == samples[1][1]


def test_another_selector_cannot_replace_the_committed_results():
    with pytest.raises(ValueError, match="must not replace"):
        Study(out=str(Path(__file__).parents[1]), selector="glasso")


@pytest.mark.parametrize("release", ["e0a610b", "d937be7"])
def test_a_released_folder_opens_and_rebuilds_its_table(release, tmp_path):
    with tarfile.open(STORED / f"study_{release}.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    results = tmp_path / "results"
    then = pd.read_csv(results / "table4.csv")
    old = {path.stem: parts.read(path) for path in results.glob("parts/*.json")}
    assert len(old["table4"].numbers) == 24 and len(old["table4"].table.rows) == 6
    assert old["claims_dimension"].table.header == ["Claim", "Criterion", "Found", "Verdict"]
    assert verify(results) == 0
    (results / "table4.csv").unlink()
    study = Study(**TINY | {"shrink": 10}, out=str(tmp_path), simulate=False)
    gathering.rebuild(study, ["04_dimension"])
    pd.testing.assert_frame_equal(pd.read_csv(results / "table4.csv"), then)


def test_an_error_in_a_users_selector_names_its_line(tmp_path, monkeypatch):
    (tmp_path / "faulty.py").write_text("def select(X, lam):\n    X = X.T\n    return X.shap\n")
    monkeypatch.syspath_prepend(tmp_path)
    identity = selectors.identify("faulty.py:select")
    assert identity == selectors.identify("faulty:select")
    with pytest.raises(ValueError, match=r"faulty\.py, line 3: AttributeError"):
        selectors.on_the_scale_of_space(identity, np.eye(5))


@pytest.fixture
def on_noise(tmp_path, monkeypatch):
    """The replicates of the empty network, with a selector that returns `expression`."""

    def records(module, expression):
        source = f"import numpy as np\ndef select(X, lam):\n    return {expression}\n"
        (tmp_path / f"{module}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        study = Study(**TINY, out=str(tmp_path), selector=f"{module}:select")
        return study.records(Setting("empty"))

    return records


def test_a_selector_may_see_nothing_in_noise(on_noise):
    records = on_noise("wary", "np.abs(np.corrcoef(X.T)) > 0.4 + lam")
    assert {found["chosen"] for record in records for found in record["candidates"]} == {False}


@pytest.mark.parametrize(("fault", "entry"), [("never", 0), ("always", 1)])
def test_a_selector_that_ignores_its_penalty_is_refused(on_noise, fault, entry):
    with pytest.raises(ValueError, match=f"This one {fault} selects"):
        on_noise(f"selects_{fault}", f"np.full((X.shape[1],) * 2, {entry})")
