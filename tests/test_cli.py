import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import warnings
from html.parser import HTMLParser

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from binco import BINCO
from binco._utils.memory import memory_needed
from binco.cli import limits, main
from binco.cli.arguments import NETWORKS
from binco.cli.infer import FILES, _warnings
from binco.data import MIN_SAMPLES, VARIABLES_FOR_A_HISTOGRAM
from binco.study.networks import KINDS


def run(*words):
    return main([str(word) for word in words])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def pairs(path):
    edges = pd.read_csv(path, dtype=str, keep_default_na=False)
    return set(zip(edges["source"], edges["target"], strict=True))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_data(self, data):
        self.text.append(data)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert run("simulate", "--out", folder, "--variables", 100) == 0
    assert run("infer", folder / "simulated_data.csv", "--out", folder) == 0
    return folder


@pytest.fixture
def table(demo):
    return pd.read_csv(demo / "simulated_data.csv", index_col=0)


def test_infer_recovers_what_simulate_planted(demo):
    found, true = pairs(demo / "edges.csv"), pairs(demo / "simulated_true_edges.csv")
    assert len(found & true) > 0.6 * len(true)
    assert len(found - true) < 0.15 * len(found)
    assert nx.read_graphml(demo / "network.graphml").number_of_edges() == len(found)
    assert len(pd.read_csv(demo / "hubs.csv")) == 100


@pytest.mark.slow
def test_flags_reach_the_estimator_and_edges_csv_is_its_table(demo, table, tmp_path):
    flags = [
        "--fdr",
        "0.1",
        "--rule",
        "paper",
        "--resamples",
        "50",
        "--lambdas",
        "90",
        "110",
        "--seed",
        "3",
        "--jobs",
        "1",
    ]
    assert run("infer", demo / "simulated_data.csv", "--out", tmp_path, *flags) == 0
    model = BINCO(0.1, rule="paper", n_resamples=50, lams=[90, 110], random_state=3).fit(table)
    assert len(model.edges_)
    expected = model.edges_.assign(fragile=model.fragile_)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "edges.csv"), expected)


def test_the_record_says_what_was_run_on_what(demo):
    record = json.loads((demo / "run.json").read_text())
    checksum = hashlib.sha256((demo / "simulated_data.csv").read_bytes()).hexdigest()
    assert (record["format_version"], record["simulated"]) == (1, True)
    assert (record["input"]["sha256"], record["input"]["samples"]) == (checksum, 200)
    assert record["settings"]["fdr"] == 0.05
    assert record["result"]["edges"] == len(pairs(demo / "edges.csv"))
    assert record["versions"]["numpy"] == np.__version__


def test_the_report_labels_simulated_data(demo):
    page = Page(demo / "report.html")
    assert "Simulated data." in page.text
    assert json.loads((demo / "run.json").read_text())["result"]["message"] in page.text


@pytest.mark.slow
def test_a_messy_file_in_other_units_gives_the_same_network(demo, table, tmp_path, capsys):
    scaled = table * 10.0 ** np.linspace(-150, 150, 100)
    text = "Export 1\n" + scaled.T.to_csv(sep=";", decimal=",")
    (tmp_path / "messy.csv").write_bytes(text.encode("utf-16"))
    assert run("infer", tmp_path / "messy.csv", "--out", tmp_path, "--jobs", 1) == 0
    assert "n = 200 samples and p = 100 variables, with the variables in rows" in (
        capsys.readouterr().out
    )
    assert pairs(tmp_path / "edges.csv") == pairs(demo / "edges.csv")


def test_no_network_is_a_result_with_a_reason(tmp_path, capsys):
    run("simulate", "--out", tmp_path, "--network", "empty", "--variables", 40, "--samples", 60)
    assert run("infer", tmp_path / "simulated_data.csv", "--out", tmp_path) == 0
    message = json.loads((tmp_path / "run.json").read_text())["result"]["message"]
    assert message in capsys.readouterr().out
    assert message in Page(tmp_path / "report.html").text
    assert pairs(tmp_path / "edges.csv") == set()


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        (MIN_SAMPLES - 1, [], f"at least {MIN_SAMPLES} samples"),
        (50, ["--top", "2"], "and 3 variables .* Raise --top"),
        (
            50,
            ["--top", "5", "--rule", "paper"],
            f"and {VARIABLES_FOR_A_HISTOGRAM} variables .* so few pairs",
        ),
        (50, ["--sample-sheet", "typo.csv", "--adjust", "age"], "typo.csv does not exist"),
        (50, ["--adjust", "age"], "nothing called 'age'"),
        (50, ["--drop", "nobody"], "'nobody'"),
        (50, ["--log2", "--transform", "clr"], "leave out --log2"),
        (0, [], "only one line"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(table, tmp_path, capsys, rows, flags, message):
    table[:rows].to_csv(tmp_path / "small.csv")
    assert run("infer", tmp_path / "small.csv", "--out", tmp_path / "out", *flags) == 1
    assert re.fullmatch(f"binco: error: .*{message}.*\n", capsys.readouterr().err)
    assert not (tmp_path / "out").exists()


def test_too_many_variables_for_the_memory_get_a_top_that_fits(demo, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: memory_needed(200, 60, 1))
    assert run("infer", demo / "simulated_data.csv", "--out", tmp_path, "--jobs", 1) == 1
    assert "--top 60 " in capsys.readouterr().err


@pytest.mark.parametrize(
    ("failure", "status"), [(KeyboardInterrupt(), 130), (MemoryError(), 1), (KeyError("a\nb"), 1)]
)
def test_a_failed_run_leaves_earlier_results(demo, capsys, monkeypatch, failure, status):
    def fail(*_, **__):
        raise failure

    before = contents(demo)
    assert set(FILES) <= set(before)
    monkeypatch.setattr(BINCO, "fit", fail)
    assert run("infer", demo / "simulated_data.csv", "--out", demo) == status
    assert capsys.readouterr().err.count("\n") == 1
    assert contents(demo) == before


def test_a_missing_table_or_a_folder_is_named(tmp_path, capsys):
    assert run("infer", tmp_path / "typo.csv", "--out", tmp_path) == 1
    assert "typo.csv does not exist" in capsys.readouterr().err
    assert run("infer", tmp_path, "--out", tmp_path) == 1
    assert str(tmp_path) in capsys.readouterr().err


@pytest.mark.parametrize(
    "flags", ["--fdr 5", "--fdr nan", "--jobs 0", "--seed -1", "--fd 0.1", "--hidden-factors some"]
)
def test_wrong_usage_names_the_flag(capsys, flags):
    with pytest.raises(SystemExit, match="2"):
        run("infer", "table.csv", "--out", "results", *flags.split())
    assert flags.split()[0] in capsys.readouterr().err.splitlines()[0]


def test_the_command_offers_the_studys_networks():
    assert sorted(NETWORKS) == sorted(KINDS)


@pytest.mark.slow
def test_every_path_may_start_at_home(table, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    table.iloc[:40, :5].to_csv(tmp_path / "table.csv")
    table.iloc[:40, 5:6].set_axis(["age"], axis=1).to_csv(tmp_path / "sheet.csv")
    flags = ["--out", "~/out", "--sample-sheet", "~/sheet.csv", "--adjust", "age", "--jobs", 1]
    assert run("infer", "~/table.csv", *flags) == 0
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    assert record["settings"]["sample_sheet"] == "sheet.csv"
    assert "age" in record["result"]["adjusted_for"][0]


@pytest.mark.parametrize("kind", KINDS)
def test_every_network_is_simulated_reproducibly(tmp_path, kind):
    tables = []
    for seed in (1, 1, 2):
        flags = ["--network", kind, "--variables", 30, "--samples", 5, "--seed", seed]
        assert run("simulate", "--out", tmp_path, *flags) == 0
        tables.append((tmp_path / "simulated_data.csv").read_text())
    assert tables[0] == tables[1] != tables[2]


def test_help_loads_no_heavy_module():
    command = [sys.executable, "-X", "importtime", "-m", "binco", "infer", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--variables-in" in result.stdout
    assert "numpy" not in result.stderr


@pytest.mark.slow
def test_an_ascii_terminal_survives_other_alphabets(table, tmp_path):
    table[:5].copy().assign(возраст=1).to_csv(tmp_path / "table.csv")
    result = subprocess.run(
        [sys.executable, "-m", "binco", "infer", tmp_path / "table.csv", "--out", tmp_path],
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )
    assert r"only one value: '\u0432" in result.stdout
    assert "The table has 5 samples" in result.stderr


@pytest.mark.slow
def test_default_settings_find_a_network_in_real_tumours(shared, tmp_path):
    assert run("infer", shared / "real" / "gse6532_255x227.csv.gz", "--out", tmp_path) == 0
    assert len(pairs(tmp_path / "edges.csv")) > 50


@pytest.mark.slow
def test_a_dask_scheduler_gives_the_same_network(demo, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        flags = ["--out", tmp_path, "--scheduler", cluster.scheduler_address]
        assert run("infer", demo / "simulated_data.csv", *flags) == 0
        assert cluster.scheduler.n_tasks > 0
    assert pairs(tmp_path / "edges.csv") == pairs(demo / "edges.csv")


def test_warnings_that_differ_only_in_numbers_are_given_once():
    texts = ["3 failed at lambda 90 to 70.5", "twins", "12 failed at lambda 60", "twins"]
    caught = [warnings.WarningMessage(UserWarning(text), UserWarning, "", 0) for text in texts]
    assert _warnings(caught) == [f"{texts[0]} (1 more like this.)", "twins"]


def test_a_long_table_is_to_be_pivoted(tmp_path, capsys):
    rows = [f"S{i},gene{j},{np.sin(30 * i + j):.4f}" for i in range(30) for j in range(30)]
    (tmp_path / "long.csv").write_text("\n".join(["sample,gene,expression", *rows]))
    assert run("infer", tmp_path / "long.csv", "--out", tmp_path / "out") == 1
    assert "pivot" in capsys.readouterr().err


def test_codes_and_rare_variables_take_one_flag_each(table, tmp_path):
    table = table.iloc[:60, :20].abs()
    table.iloc[10:, 12:] = 0
    table.iloc[:3, 0] = [-99, 999, -9.5]
    table.to_csv(tmp_path / "t.csv")
    flags = ["--missing-values", "-99", "999", "-9.5", "--drop-rare", "--log2", "--resamples", 20]
    assert run("infer", tmp_path / "t.csv", "--out", tmp_path, *flags) == 0
    record = json.loads((tmp_path / "run.json").read_text())
    assert record["input"]["rare_variables"] == list(table.columns[12:])
    assert record["input"]["variables"] == 12
    assert any("Filled 3 missing values" in note for note in record["input"]["notes"])
    assert not any("mostly zero" in caution for caution in record["result"]["cautions"])


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("beside_a_run", [False, True])
def test_a_file_that_infer_did_not_write_is_not_replaced(
    demo, tmp_path, capsys, name, beside_a_run
):
    if beside_a_run:
        shutil.copytree(demo, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text('["mine"]')
    before = contents(tmp_path)
    assert run("infer", demo / "simulated_data.csv", "--out", tmp_path) == 1
    output = capsys.readouterr()
    assert "not from an earlier run" in output.err and not output.out
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_a_rerun_replaces_its_own_files_unless_they_were_edited(demo, table, tmp_path, capsys):
    shutil.copytree(demo, tmp_path, dirs_exist_ok=True)
    table.iloc[:40, :5].to_csv(tmp_path / "small.csv")
    rerun = ["infer", tmp_path / "small.csv", "--out", tmp_path, "--jobs", 1]
    assert run(*rerun) == 0
    with open(tmp_path / "hubs.csv", "a") as hubs:
        hubs.write("my note\n")
    assert run(*rerun) == 1
    assert "hubs.csv was changed after" in capsys.readouterr().err
    record = json.loads((tmp_path / "run.json").read_text())
    del record["sha256"]  # As the first releases wrote it.
    (tmp_path / "run.json").write_text(json.dumps(record))
    assert run(*rerun) == 0
