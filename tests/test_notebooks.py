"""Every simulation notebook, through papermill, at a small size. GSE6532 has its own tests."""

import json
import re
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from binco.study.__main__ import main
from binco.study.settings import STUDIES

ROOT = Path(__file__).resolve().parents[1]
SMALL = ["n_replicates=2", "n_resamples=20", "shrink=10", "n_jobs=1"]
WRITES = {
    "01_method": ["figures/figure1.png", "figures/figure2.pdf", "figures/figure3.png"],
    "02_stability": ["results/table1.md", "figures/figure4.png"],
    "03_topology": ["results/table2.csv", "results/table3.tex", "figures/figure5.png"],
    "04_dimension": ["results/table4.csv"],
    "05_signal": ["results/table5.csv", "results/table6.csv"],
    "06_sample_size": ["results/table7.csv"],
    "07_side_claims": ["results/replicates/skewed"],
    "08_report": ["results/report.html", "results/report.md", "results/verification.csv"],
    "10_sensitivity": [f"results/sensitivity_{x}.md" for x in ("networks", "readings", "choices")],
    "11_comparison": ["results/comparison_goals.md", "figures/comparison_fdr.png"],
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("out with a space")


def run(name, out, *parameters):
    return main(["run", str(ROOT / "notebooks" / f"{name}.ipynb"), f"out={out}", *parameters])


def executed(out, name):
    return (out / "results" / "notebooks" / f"{name}.ipynb").read_text(encoding="utf-8")


def test_every_notebook_is_tested_and_committed_without_outputs():
    notebooks = {
        path.stem: json.loads(path.read_bytes()) for path in ROOT.glob("notebooks/*.ipynb")
    }
    assert set(notebooks) == {*WRITES, "00_tour", "09_gse6532"}
    assert not any(cell.get("outputs") for book in notebooks.values() for cell in book["cells"])


@pytest.mark.parametrize("name", WRITES)
def test_notebook_runs(name, out):
    absent = [f"real_data={out}"] if name == "11_comparison" else []
    assert run(name, out, *SMALL, *absent) == 0
    assert [path for path in WRITES[name] if not (out / path).exists()] == []
    assert "below the paper's scale" in executed(out, name)
    assert '"name": "stderr"' not in executed(out, name)
    if name == "08_report":
        check_report(out / "results")
    if name == "11_comparison":
        networks = pd.read_csv(out / "results" / "comparison.csv")["network"]
        assert networks.nunique() == len(STUDIES["comparison"]) - 2  # Less the two fitted ones.


def check_report(results):
    numbers = pd.read_csv(results / "verification.csv")
    columns = "table setting alpha metric published reproduced ci_low ci_high verdict"
    assert list(numbers)[:9] == columns.split()
    assert len(numbers) == 150 and set(numbers["verdict"]) == {"agrees", "differs"}
    assert numbers["cause"].notna().equals(numbers["verdict"] == "differs")
    page = (results / "report.html").read_text(encoding="utf-8")
    assert f"{(numbers['verdict'] == 'agrees').sum()} of the 150" in page
    assert "has not run the full GSE6532" in page
    assert {address[:5] for address in re.findall('src="([^"]*)', page)} == {"data:"}


def test_the_tour_runs(out):
    assert run("00_tour", out, "n_resamples=20", "n_jobs=1") == 0
    assert executed(out, "00_tour").count('"image/png"') == 3
    assert "No edges" in executed(out, "00_tour")


def test_a_misspelt_parameter_is_an_error_before_anything_runs(tmp_path, capsys):
    assert run("04_dimension", tmp_path, "n_replicate=2") == 1
    assert "Did you mean 'n_replicates'" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_notebook_run_by_papermill_itself_refuses_it_too(tmp_path):
    import papermill

    with pytest.raises(papermill.PapermillExecutionError, match="Did you mean 'seed'"):
        papermill.execute_notebook(
            ROOT / "notebooks" / "04_dimension.ipynb",
            None,
            {"sede": 1, "simulate": False, "out": str(tmp_path)},
            progress_bar=False,
        )


def test_the_report_does_not_simulate_what_is_missing(tmp_path, capsys):
    assert run("08_report", tmp_path, "simulate=False") == 1
    assert "is not stored" in capsys.readouterr().err


def make(*arguments):
    command = ["make", "--dry-run", "--old-file=.venv/ready", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_make_refuses_a_misspelt_variable():
    done = make("table2", "REPLICATE=2")
    assert done.returncode != 0 and "Unknown variable REPLICATE" in done.stderr


def test_make_passes_text_as_text():
    assert r"table='it'\''s $(a) `b`.csv'" in make("gse6532", "TABLE=it's $(a) `b`.csv").stdout


def test_make_quick_writes_only_under_build():
    commands = [line for line in make("quick").stdout.splitlines() if "binco.study" in line]
    assert len(commands) > 8 and all("out='build/quick'" in line for line in commands)


@pytest.mark.parametrize(
    ("target", "notebook"),
    [("table1", "02"), ("table3", "03"), ("table7", "06"), ("figure2", "01"), ("comparison", "11")],
)
def test_make_targets_run_their_notebook(target, notebook):
    (path,) = ROOT.glob(f"notebooks/{notebook}_*.ipynb")
    assert f"run notebooks/{path.name}" in make(target).stdout
