import json
import shutil
from dataclasses import fields, replace
from pathlib import Path

import pytest

from binco.study import paths
from binco.study.experiments import runner, store, tasks
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Key, Setting

HUB = Setting("hub")
KEY = Key(Setting(), 0, 0, 100, 0.05)
RESULT, ORIGIN = {"n_edges": 495, "candidates": [{"lam": 99.5, "true": [1, 2]}]}, {"cpu": "any"}
DAMAGES = {
    "empty": lambda text: b"",
    "cut short": lambda text: text[: len(text) // 2],
    "not text": lambda text: b"\xff\xfe\xfa" + text,
    "other JSON": lambda text: b"[1, 2]",
    "one digit": lambda text: text.replace(b'"n_edges":', b'"n_edges":1'),
    "later format": lambda text: text.replace(b'"format_version":', b'"format_version":9'),
}


@pytest.fixture
def study(tmp_path):
    return Study(n_replicates=3, n_resamples=20, n_jobs=1, out=str(tmp_path), shrink=25)


@pytest.fixture
def computed(monkeypatch):
    """The index of each replicate computed, by a quick stand-in for the analysis."""
    indices = []

    def compute(key, network):
        indices.append(key.index)
        return {"n_edges": 1, "seeds": key.seeds()}

    monkeypatch.setattr(tasks, "compute", compute)
    return indices


def files(study, top):
    return sorted(path for path in Path(study.out, top, "replicates").rglob("*") if path.is_file())


def test_a_replicate_reads_back_and_only_under_its_own_name(tmp_path):
    path, other = (tmp_path / store.file_name(key) for key in (KEY, replace(KEY, seed=1)))
    store.write(path, KEY, RESULT, ORIGIN)
    assert store.read(path) == (KEY, RESULT, ORIGIN)
    with pytest.raises(store.DamagedReplicate, match="another replicate"):
        store.read(path.rename(other))


def test_everything_that_decides_a_replicate_is_in_its_name():
    def variants(record):
        names = (field.name for field in fields(record) if field.name != "setting")
        return [replace(record, **{name: getattr(record, name) * 2 or 1}) for name in names]

    keys = [KEY, *variants(KEY), *(replace(KEY, setting=s) for s in variants(KEY.setting))]
    assert len({store.file_name(key) for key in keys}) == len(keys)


def test_replicates_differ_in_their_data_and_tasks_share_them():
    assert replace(KEY, setting=Setting(task="stability")).seeds() == KEY.seeds()
    others = [replace(KEY, index=1), replace(KEY, seed=1), replace(KEY, setting=Setting("hub"))]
    assert len({seed for key in [KEY, *others] for seed in key.seeds()}) == 8


@pytest.mark.slow
def test_real_replicates_are_reproducible_and_record_their_origin(study, tmp_path):
    first = study.records(Setting())
    assert first == replace(study, out=str(tmp_path / "again")).records(Setting())
    assert [record["n_edges"] for record in first] == [19] * 3
    assert len(set(map(json.dumps, first))) == 3
    (origin,) = study.origins(study.replicates({"": Setting()})["file"][:1])
    assert {"binco", "numpy", "python", "cpu"} <= set(origin)


def test_an_interrupted_run_resumes(study, computed, monkeypatch):
    working = tasks.compute

    def interrupted(key, network):
        if key.index == 2:
            raise KeyboardInterrupt
        return working(key, network)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(tasks, "compute", interrupted)
        study.records(HUB)
    assert len(files(study, "build")) == 2 and not files(study, "results")
    assert study.records(HUB) == study.records(HUB)
    assert computed == [0, 1, 2] and len(files(study, "results")) == 3


@pytest.mark.parametrize(
    ("change", "again"),
    [
        ({"seed": 1}, [0, 1, 2]),
        ({"n_resamples": 21}, [0, 1, 2]),
        ({"shrink": 20}, [0, 1, 2]),
        ({"fdr_levels": [0.1]}, [0, 1, 2]),
        ({"fdr_levels": [0.05, 0.2]}, []),
        ({"n_replicates": 4}, [3]),
        ({"n_replicates": 2}, []),
    ],
    ids=str,
)
def test_a_changed_setting_recomputes_what_it_decides(study, computed, change, again):
    original, changed = study.records(HUB), replace(study, **change)
    changed.records(HUB)
    assert [store.read(path)[0] for path in files(study, "results")] == changed.keys(HUB)
    assert study.records(HUB) == original
    assert computed[3:] == again


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_named_and_recomputed(study, computed, capsys, damage):
    original, path = study.records(HUB), files(study, "build")[1]
    path.write_bytes(DAMAGES[damage](path.read_bytes()))
    assert study.records(HUB) == original and computed[3:] == [1]
    assert str(path) in capsys.readouterr().err


def test_an_empty_cache_really_simulates(study, computed):
    study.records(HUB)
    for path in files(study, "build"):
        path.unlink()
    study.records(HUB)
    assert computed == [0, 1, 2] * 2


def test_without_simulation_only_stored_results_are_read(study, computed):
    reader = replace(study, simulate=False)
    with pytest.raises(ValueError, match=r"Replicate 0 of .*hub is not stored. Simulate"):
        reader.records(HUB)
    original = study.records(HUB)
    for path in files(study, "build"):
        path.unlink()
    assert reader.records(HUB) == original
    path = files(study, "results")[0]
    path.write_bytes(DAMAGES["one digit"](path.read_bytes()))
    with pytest.raises(store.DamagedReplicate, match=path.name):
        reader.records(HUB)
    assert computed == [0, 1, 2]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("n_replicates", 1),
        ("n_resamples", 19),
        ("seed", -1),
        ("shrink", 0),
        *[("fdr_levels", levels) for levels in (0.05, [], [5])],
    ],
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        Study(**{name: value})


def test_without_a_folder_committed_replicates_are_used_and_left_alone(
    study, computed, monkeypatch, tmp_path
):
    original = study.records(HUB)
    before = {path: path.read_bytes() for path in files(study, "results")}
    monkeypatch.setattr(paths, "ROOT", tmp_path)
    monkeypatch.setattr(runner, "_COMMITTED", tmp_path / "results" / "replicates")
    assert replace(study, out="", n_replicates=4).records(HUB)[:3] == original
    assert computed == [0, 1, 2, 3]
    assert {path: path.read_bytes() for path in files(study, "results")} == before
    assert len(list(tmp_path.glob("build/lab/**/*.json"))) == 1


def test_a_setting_without_its_outside_data_is_left_out_or_read_if_stored(study, tmp_path):
    settings = {"theirs": Setting("authors-hub"), "ours": HUB}
    assert list(study.available(settings)) == ["ours"]
    (tmp_path / "authors").mkdir()
    (tmp_path / "authors" / "hub_true_edges.csv").write_text("i,j,value\n0,1,0.6\n")
    records = replace(study, real_data=str(tmp_path / "authors")).records(settings["theirs"])
    shutil.rmtree(tmp_path / "build")
    assert study.available(settings) == settings
    assert study.records(settings["theirs"]) == records and records[0]["n_edges"] == 1


def test_a_tilde_is_the_home_folder(study, computed, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    replace(study, out="~/x").run([HUB])
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
    assert len(list(tmp_path.glob("home/x/results/replicates/hub/*.json"))) == 3


@pytest.mark.slow
def test_the_papers_targets_are_scored_beside_those_asked_for(study):
    runs = replace(study, n_replicates=2, fdr_levels=[0.2]).replicates({"hub": HUB})
    assert runs["target"].tolist() == [0.2, 0.05, 0.1] * 2
