"""Every notebook at a small size, as a student runs it and as make does."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from itertools import chain
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest
from gse6532_support import small_clinical_parameters, small_parameters
from nbclient import NotebookClient

from binco.study.__main__ import main
from binco.study.notebook.execute import declared, execute
from binco.study.notebook.exercises import solutions
from binco.study.notebook.kernel import own_kernel
from binco.study.notebook.parameters import KINDS, convert
from binco.study.reporting import parts, wording

ROOT = Path(__file__).resolve().parents[1]
SMALL = {"n_replicates": 2, "n_resamples": 20, "shrink": 10, "n_jobs": 1}
WRITES = {
    "00_tour": [],
    "01_method": ["figures/figure1.png", "figures/figure2.pdf", "figures/figure3.png"],
    "02_stability": ["results/table1.md", "figures/figure4.png"],
    "03_topology": ["results/table2.csv", "results/table3.tex", "figures/figure5.png"],
    "04_dimension": ["results/table4.csv"],
    "05_signal": ["results/table5.csv", "results/table6.csv"],
    "06_sample_size": ["results/table7.csv"],
    "07_side_claims": ["results/side_claims.md"],
    "08_report": ["results/report.html", "results/report.md", "results/verification.csv"],
    "09_gse6532": ["figures/gse6532_simulated/figure6.png"],
    "10_sensitivity": ["results/sensitivity.md"],
    "11_comparison": [
        "results/comparison_outside.csv",
        "results/comparison.csv",
        "figures/comparison_fdr.png",
    ],
    "12_real_data": [],
    "13_networks": ["results/fresh_ranges.csv", "figures/fresh_networks.png"],
    "14_clinical_edge": ["results/clinical_edge_simulated/summary.md"],
    "15_own_network": ["results/own_network.csv"],
    "16_claims": ["results/parts/claims_fresh.json"],
    "17_theory": ["results/parts/claims_theory.json"],
    "18_other_selectors": ["results/parts/claims_selectors.json"],
}
# Those of a group run in one kernel, and share their replicates.
GROUPS = {
    "paper": [name for name in WRITES if name < "09"],
    "real data": ["09_gse6532", "12_real_data", "14_clinical_edge"],
    "peers": ["10_sensitivity", "11_comparison", "15_own_network"],
    "fresh networks": ["13_networks", "16_claims", "17_theory", "18_other_selectors"],
}
# Turns a right answer of any of the forms in use into a rounded one, or a wrong one.
ALTER = """
import numpy as _np, pandas as _pd
def _each(change, x):
    if isinstance(x, (dict, _pd.Series)):
        return {key: _each(change, value) for key, value in x.items()}
    if isinstance(x, (tuple, list, set)):
        return type(x)(_each(change, part) for part in x)
    return [_each(change, part) for part in _np.asarray(x)] if _np.ndim(x) else change(x)
def _rounded(x):
    return float(f"{x:.2g}") if isinstance(x, (float, _np.floating)) else x
def _wrong(x):
    if isinstance(x, (str, bool, _np.bool_)):
        return x + "?" if isinstance(x, str) else not x
    return 1.2 * x + 1 if _np.isfinite(x) else 0
"""


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy of the project, with one committed result to be left alone."""
    root = tmp_path_factory.mktemp("a checkout")
    for folder in ("binco", "notebooks"):
        shutil.copytree(ROOT / folder, root / folder)
    shutil.copytree(ROOT / "data", root / "data", ignore=shutil.ignore_patterns("downloads"))
    (root / "results").mkdir()
    shutil.copy(ROOT / "results" / "table4.csv", root / "results")
    for folder in (ROOT / "results" / "replicates").iterdir():
        if re.search("^empty$|_seed-(1|2|2026)(_|$)|_(beside-liu|spike-ins|seed)$", folder.name):
            shutil.copytree(folder, root / "results" / "replicates" / folder.name)
    return root


def tree(root):
    files = (path for path in root.rglob("*") if path.is_file())
    return {p: p.read_bytes() for p in files if not {"build", "__pycache__"} & set(p.parts)}


def parameters_of(name, folder):
    if name == "09_gse6532":
        return small_parameters(folder)
    if name == "13_networks":  # Reading these is quicker than simulating small ones.
        return {"n_networks": 2, "n_trials": 20, "simulate": False}
    if name in ("16_claims", "18_other_selectors"):
        return {"n_networks": 2, "n_jobs": 1, "simulate": False}
    if name == "11_comparison":
        return {"n_replicates": 2, "n_jobs": 1, "simulate": False}
    if name == "10_sensitivity":  # It has many settings.
        return SMALL | {"shrink": 25}
    if name == "17_theory":
        return SMALL | {"n_networks": 2, "shrink": 5}
    if name == "14_clinical_edge":
        return small_clinical_parameters(folder)
    return {"n_resamples": 20, "n_jobs": 1} if name == "00_tour" else SMALL


def as_a_student_would(name, parameters):
    """Run All; try a wrong and a rounded answer; then paste in each solution."""
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4).cells
    cells = [cell for cell in cells if cell.cell_type == "code"]
    cells[0].source += "".join(f"\n{key} = {value!r}" for key, value in parameters.items())
    places = [k for k, cell in enumerate(cells) if "exercise" in cell.metadata.get("tags", [])]
    attempts, solved = [ALTER], []
    for place, (number, solution) in zip(places, solutions(name).items(), strict=True):
        solved += [solution, cells[place + 1].source]
        attempts.append(f"_right = exercises.solve({number})")
        for change in ("_wrong", "_rounded"):
            attempts += [f"answer = _each({change}, _right)", cells[place + 1].source]
    sources = ["%reset -f", *(cell.source for cell in cells), *attempts, *solved]
    return nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources))), len(
        places
    )


def test_every_notebook_is_tested_and_committed_without_outputs():
    notebooks = {
        path.stem: json.loads(path.read_bytes()) for path in ROOT.glob("notebooks/*.ipynb")
    }
    assert sorted(notebooks) == sorted(WRITES) == sorted(chain(*GROUPS.values()))
    assert not any(cell.get("outputs") for book in notebooks.values() for cell in book["cells"])


@pytest.mark.parametrize(
    "path",
    sorted(ROOT.glob("results/*/*.ipynb")),
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_a_committed_executed_notebook_has_the_cells_of_its_source(path):
    def cells(path):
        cells = nbformat.read(path, as_version=4).cells
        for cell in cells:  # The copy lies in another folder, so its links start differently.
            for link in re.findall(r"\]\((?!\w+:)([^)#\s]+)", cell.source):
                assert cell.cell_type == "code" or (path.parent / link).exists(), (path, link)
            cell.source = re.sub(r"\]\((\.\./)*(notebooks/)?", "](", cell.source)
        own = (cell for cell in cells if "injected-parameters" not in cell.metadata.get("tags", []))
        return [(cell.cell_type, cell.source) for cell in own]

    assert cells(path) == cells(ROOT / "notebooks" / path.name), "run its make target again"


@pytest.mark.slow
@pytest.mark.parametrize("group", GROUPS)
def test_run_all_writes_only_under_build_and_the_exercises_are_judged(
    group, checkout, tmp_path, monkeypatch
):
    monkeypatch.setenv("PYTHONPATH", str(checkout))
    before, lab = tree(checkout), checkout / "build" / "lab"
    with own_kernel() as kernel:
        for name in GROUPS[group]:
            (tmp_path / name).mkdir()
            notebook, exercises = as_a_student_would(name, parameters_of(name, tmp_path / name))
            NotebookClient(notebook, kernel).execute(cwd=checkout / "notebooks")
            assert tree(checkout) == before, name
            assert [path for path in WRITES[name] if not (lab / path).exists()] == []
            check_outputs(name, notebook, exercises)
    if group == "paper":
        check_report(lab / "results")


def check_outputs(name, notebook, exercises):
    streams = [output for cell in notebook.cells for output in cell.outputs if "text" in output]
    verdicts = re.findall(
        r"^(Not answered|Right|Not yet)", "\n".join(s.text for s in streams), re.M
    )
    assert exercises >= 2
    unanswered, attempted, solved = ["Not answered"], ["Not yet", "Right"], ["Right"]
    assert verdicts == unanswered * exercises + attempted * exercises + solved * exercises, name
    assert [s.text for s in streams if s.name == "stderr" and "Warning" in s.text] == [], name


def check_report(results):
    numbers = pd.read_csv(results / "verification.csv")
    columns = "table setting alpha metric published reproduced ci_low ci_high verdict"
    assert list(numbers)[:9] == columns.split()
    assert len(numbers) == 150 and set(numbers["verdict"]) == {"agrees", "differs"}
    page = (results / "report.html").read_text(encoding="utf-8")
    assert f"{(numbers['verdict'] == 'agrees').sum()} of the 150" in page
    assert "not run the full" in page and "below the paper's scale" in page
    assert numbers["network_low"].isna().all() and "Left out: the fresh networks" in page
    assert {address[:5] for address in re.findall('src="([^"]*)', page)} == {"data:"}


@pytest.mark.parametrize("number", range(1, 6))
def test_each_figure_of_the_simulations_is_stored_with_a_verdict(number):
    part = parts.read(ROOT / f"results/parts/figure{number}.json")
    caption = wording.caption(part.caption, part.findings)
    assert re.search("The paper.*(agree|differ).*no image of the original", caption)


def arguments(name, out, **parameters):
    assignments = [f"{key}={value}" for key, value in (parameters | {"out": out}).items()]
    return ["run", str(ROOT / "notebooks" / f"{name}.ipynb"), *assignments]


@pytest.mark.slow
def test_the_runner_shows_progress_and_a_rerun_in_the_same_kernel_changes_no_file(tmp_path, capsys):
    notebook, parameters = ROOT / "notebooks" / "04_dimension.ipynb", SMALL | {"out": str(tmp_path)}
    save = tmp_path / "results" / "notebooks" / notebook.name
    with own_kernel() as kernel:
        execute(notebook, parameters, save, kernel)
        assert "6/6" in capsys.readouterr().err
        first = tree(tmp_path)
        execute(notebook, parameters | {"n_jobs": 2, "simulate": False}, save, kernel)
    assert tree(tmp_path) == first
    executed = save.read_text("utf-8")
    assert "below the paper's scale" in executed and '"name": "stderr"' not in executed
    assert len(list(tmp_path.glob("results/replicates/*/*.json"))) == 6


@pytest.mark.parametrize(
    ("given", "converted"),
    [
        ({"simulate": "false"}, {"simulate": False}),
        ({"out": 2026}, {"out": "2026"}),
        ({"fdr_levels": 0.1, "n_jobs": "2"}, {"fdr_levels": [0.1], "n_jobs": 2}),
        ({"fdr_levels": "0.05,0.1", "other": "x"}, {"fdr_levels": [0.05, 0.1]}),
    ],
)
def test_parameters_are_converted_to_their_kind(given, converted):
    assert convert(given) == converted


@pytest.mark.parametrize("given", [{"simulate": "flase"}, {"seed": "one"}, {"n_networks": 1}])
def test_a_parameter_that_makes_no_sense_is_named(given):
    with pytest.raises(ValueError, match=next(iter(given))):
        convert(given)


@pytest.mark.parametrize("name", WRITES)
def test_every_parameter_has_a_kind_and_is_converted_before_it_is_used(name):
    path = ROOT / "notebooks" / f"{name}.ipynb"
    assert set(declared(path)) <= set(KINDS)
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    assert re.search(r"nb\.(start|prepare)\(globals\(\)", cells[1].source)


def test_a_misspelt_parameter_is_an_error_before_anything_runs(tmp_path, capsys):
    assert main(arguments("04_dimension", tmp_path, n_replicate=2)) == 1
    assert "Did you mean 'n_replicates'" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_report_does_not_simulate_what_is_missing(tmp_path, capsys):
    assert main(["report", f"out={tmp_path}", "shrink=10", "n_jobs=1"]) == 1
    assert "is not stored" in capsys.readouterr().err


def press_control_c(process):
    os.killpg(process.pid, signal.SIGINT)


def interrupt_the_kernel(process):
    (kernel,) = (child for child in process.children() if "ipykernel_launcher" in child.cmdline())
    kernel.send_signal(signal.SIGINT)


def kill_a_worker(process):
    family = process.children(recursive=True)
    next(child for child in family if "LokyProcess" in " ".join(child.cmdline())).kill()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mishap", "cause"),
    [
        (press_control_c, "Interrupted"),
        (interrupt_the_kernel, "Interrupted"),
        (kill_a_worker, "killed"),
    ],
)
def test_a_run_that_is_stopped_says_why_in_one_line(mishap, cause, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # Under it, a kernel lets its workers' output pass.
    many = SMALL | {"n_replicates": 200, "n_jobs": 2}
    command = [sys.executable, "-m", "binco.study", *arguments("04_dimension", tmp_path, **many)]
    with psutil.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        while not any(tmp_path.glob("build/replicates/*/*.json")) and process.poll() is None:
            time.sleep(0.1)
        mishap(process)
        _, error = process.communicate(timeout=120)
    lines = [line for line in error.decode().splitlines() if line and "Replicates:" not in line]
    assert process.returncode != 0 and len(lines) == 1, lines
    assert cause in lines[0] and "a rerun resumes" in lines[0]


def make(*arguments):
    command = ["make", "--dry-run", "--old-file=.venv/ready", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_make_refuses_a_misspelt_variable():
    done = make("table2", "REPLICATE=2")
    assert done.returncode != 0 and "Unknown variable REPLICATE" in done.stderr


def test_make_passes_text_as_text():
    assert r"table='it'\''s $(a) `b`.csv'" in make("gse6532", "TABLE=it's $(a) `b`.csv").stdout


@pytest.mark.parametrize(("given", "shrink"), [([], 5), (["SHRINK=1"], 1)])
def test_make_quick_is_small_unless_told_and_writes_only_under_build(given, shrink):
    commands = [line for line in make("quick", *given).stdout.splitlines() if "binco.study" in line]
    assert len(commands) == 1 and all("out='build/quick'" in line for line in commands)
    assert all(f"shrink='{shrink}'" in line for line in commands)


@pytest.mark.parametrize(
    ("target", "notebook"),
    [("table1", "02"), ("table3", "03"), ("table7", "06"), ("figure2", "01"), ("comparison", "11")],
)
def test_make_targets_run_their_notebook(target, notebook):
    (path,) = ROOT.glob(f"notebooks/{notebook}_*.ipynb")
    assert f"run notebooks/{path.name}" in make(target).stdout
