"""The four assignments, and their marking. A toy assignment keeps the kernels few and quick."""

import os
import re
import subprocess
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from hatchling.builders.wheel import WheelBuilder
from matplotlib import pyplot as plt
from nbformat import v4

if not os.environ.get("CI"):
    pytest.importorskip("nbgrader", reason="needs the extra `homework`")

from homework.__main__ import main
from homework.edition import for_students, read_assignments
from homework.marking import is_test, mark, out_of

ROOT = Path(__file__).resolve().parents[1]
NAMES = ["1_resampling", "2_fdr", "3_simulation", "4_hidden_batch"]
SECRET = re.compile(r"### BEGIN (?:SOLUTION|HIDDEN TESTS)\n(.*?)### END", re.S)
# Each turns a solution into a typical mistake, and gives a piece of the hint that it should get.
MISTAKES = {
    "partial_correlations": ("-omega", "omega", "Check the sign"),
    "judge": ("max(selected.sum(), 1)", "(~truth).sum()", "Divide by the pairs selected"),
    "bootstrap": ("integers(len(data), size=len(data))", "permutation(len(data))", "replacement"),
    "selection_counts": ("np.sum", "np.mean", "Return counts"),
    "histogram_of": ("[1:]", "", "never selected"),
    "misfit": ("law / law.sum()", "law", "divide by H"),
    "fit_null": ("histogram[in_range].sum()", "histogram.sum()", "fitting range alone"),
    "estimated_fdr": ("false / np.maximum(kept, 1)", "null / histogram", "those to its right"),
    "lowest_cutoff": (" + 1", "", "Return the count"),
    "run_study": ("source(replicate)", "source(0)", "own number"),
    "mean_and_error": (", ddof=1", "", "ddof"),
    "paired_difference": ("wide[first] - wide[second]", "wide[second] - wide[first]", "first less"),
    "replicates_needed": ("np.ceil", "np.round", "Round up"),
    "leading_scores": (" / data.std(axis=0)", "", "own spread"),
    "remove_groups": ("np.array(data, float)", "data", "Work on a copy"),
    "share_explained": ("1 - ", "", "share that is left"),
    "suspect": ("max(", "min(", "largest share"),
}


@pytest.fixture(scope="module")
def assignments():
    return read_assignments(seed=3)


@pytest.fixture(scope="module")
def edition(tmp_path_factory):
    out = tmp_path_factory.mktemp("edition")
    main(["edition", "--seed=3", f"--out={out}"])
    return out


def by_id(notebook):
    return {cell.id: cell.source for cell in notebook.cells}


def functions_of(cells):
    return [name.removeprefix("answer-") for name in cells if name.startswith("answer-")]


@pytest.mark.slow
def test_the_solutions_get_full_marks_in_a_kernel(assignments):
    handed_in = read_assignments(seed=0)["3_simulation"]
    assert mark(handed_in, assignments["3_simulation"], seconds=900).marks == 10


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in NAMES if name != "3_simulation"])
def test_the_other_solutions_pass_every_test(assignments, name, capsys):
    """In this process, since a kernel would spend seconds on its imports."""
    names = {}
    for cell in assignments[name].cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    plt.close("all")
    assert capsys.readouterr().out.count("Passed.") == sum(map(is_test, assignments[name].cells))
    assert out_of(assignments[name]) == 10


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_blank_fails_every_test_and_a_typical_mistake_gets_its_hint(assignments, edition, name):
    solved = by_id(assignments[name])
    blank = by_id(nbformat.read(edition / "homework" / f"{name}.ipynb", as_version=4))
    names = {}
    exec(blank["setup"], names)
    assert len(functions_of(blank)) == sum(map(is_test, assignments[name].cells))
    for function in functions_of(blank):
        answer, test = f"answer-{function}", f"test-{function}"
        with pytest.raises(NotImplementedError):
            exec(f"{blank[answer]}\n{solved[test]}", names)
        right, wrong, hint = MISTAKES[function]
        with pytest.raises(AssertionError, match=hint):
            exec(f"{solved[answer].replace(right, wrong)}\n{blank[test]}", names)
        exec(f"{solved[answer]}\n{blank[test]}", names)


@pytest.mark.parametrize("name", NAMES)
def test_the_students_edition_holds_no_solution_hidden_test_or_guide(assignments, edition, name):
    solved = by_id(assignments[name])
    blank = by_id(nbformat.read(edition / "homework" / f"{name}.ipynb", as_version=4))
    everything = "\n".join(blank.values())
    secrets = SECRET.findall("\n".join(solved.values()))
    assert len(secrets) == 2 * len(functions_of(solved))
    assert [secret for secret in secrets if secret.strip() in everything] == []
    assert "unseen" not in everything and "\nseed = 3\n" in blank["setup"]
    words = [cell for cell in solved if cell.startswith("words-")]
    guide = (edition / "marking_guide.md").read_text("utf-8")
    assert [blank[cell] for cell in words] == ["YOUR ANSWER HERE"] * 3
    assert all(solved[cell] in guide for cell in words)


def test_nothing_else_is_handed_out_and_the_wheel_holds_no_homework(edition):
    handed_out = {path.name for path in (edition / "homework").iterdir()}
    assert handed_out == {"README.md", *(f"{name}.ipynb" for name in NAMES)}
    files = [Path(file.path) for file in WheelBuilder(str(ROOT)).recurse_included_files()]
    assert ROOT / "binco" / "null.py" in files
    assert [file for file in files if file.is_relative_to(ROOT / "homework")] == []


def toy(double="2 * x", more=""):
    """An assignment with 1 mark for `double` and 2 for `halve`."""

    def cell(name, source, points=None):
        role = {"grade": True, "points": points} if points else {"grade": False}
        role |= {"grade_id": name, "solution": not points, "locked": False, "schema_version": 3}
        return v4.new_code_cell(source, metadata={"nbgrader": role})

    hidden = "### BEGIN HIDDEN TESTS\nassert double(seed) == 14\n### END HIDDEN TESTS"
    cells = [
        v4.new_code_cell("seed = 0\nimport os, sys, time"),
        cell("double", f"def double(x):\n    return {double}"),
        cell("test-double", f"assert double(1) == 2\n{hidden}", 1),
        cell("halve", "def halve(x):\n    return x / 2"),
        cell("test-halve", "assert halve(4) == 2", 2),
        v4.new_code_cell(more),
    ]
    return v4.new_notebook(cells=cells)


def marks_command(root, assignment, handed_in):
    for name, notebook in {"teacher/toy.ipynb": assignment, **handed_in}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        text = notebook if isinstance(notebook, str) else nbformat.writes(notebook)
        (root / name).write_text(text, "utf-8")
    places = [f"--assignments={root}/teacher", f"--submissions={root}/in", f"--out={root}"]
    return ["marks", "--seed=7", "--seconds=5", *places]


@pytest.mark.slow
def test_each_student_gets_their_own_marks_whatever_the_others_did(tmp_path, capsys):
    without_tests = for_students(toy())
    without_tests.cells = [cell for cell in without_tests.cells if not is_test(cell)]
    endless = "def spin():\n    while True:\n        time.sleep(0.1)"
    handed_in = {
        "in/007/toy.ipynb": "not a notebook",
        "in/=1+1/notes.ipynb": toy(),
        "in/blank/toy.ipynb": without_tests,
        "in/crashes/toy.ipynb": toy("os._exit(1) if seed else 2"),
        "in/endless/toy.ipynb": toy("spin() if seed else 2", more=endless),
        "in/fits the example/toy.ipynb": toy("2"),
        "in/warns/work/my toy (1).ipynb": toy(
            "print(1, file=sys.stderr) or 2 * x", more="seed = 1; 1 / 0"
        ),
        "in/warns/.ipynb_checkpoints/toy.ipynb": "not a notebook",
    }
    main(marks_command(tmp_path, toy(), handed_in))
    assert (tmp_path / "marks.csv").read_text("utf-8").splitlines() == [
        "student,assignment,marks,out_of",
        "007,toy,0,3",
        "'=1+1,toy,0,3",
        "blank,toy,0,3",
        "crashes,toy,0,3",
        "endless,toy,2,3",
        "fits the example,toy,2,3",
        "warns,toy,3,3",
    ]
    workbook = pd.read_excel(tmp_path / "marks.xlsx", dtype=object, engine="openpyxl")
    assert list(workbook["student"][:2]) == ["007", "=1+1"]
    said = capsys.readouterr().out
    for remark in ["students' code", "could not be run", "notes.ipynb", "stopped early"]:
        assert remark in said
    assert "CellTimeoutError" in (tmp_path / "marked/endless/toy.ipynb").read_text("utf-8")


@pytest.mark.slow
def test_nobody_is_marked_if_the_teachers_own_solution_fails(tmp_path):
    with pytest.raises(SystemExit, match="teacher's own toy fails"):
        main(marks_command(tmp_path, toy("3 * x"), {"in/Ann/toy.ipynb": toy()}))
    assert not (tmp_path / "marks.csv").exists()


@pytest.mark.parametrize(
    ("handed_in", "more", "cause"),
    [
        ("elsewhere/Ann/toy.ipynb", [], "is not a folder"),
        ("in/toy.ipynb", [], "No subfolder"),
        ("marked/Ann/toy.ipynb", ["--submissions={}/marked"], "move the submissions"),
    ],
)
def test_a_wrong_folder_is_named_and_left_alone(tmp_path, handed_in, more, cause):
    command = marks_command(tmp_path, toy(), {handed_in: toy()})
    with pytest.raises(SystemExit, match=cause):
        main(command + [argument.format(tmp_path) for argument in more])
    assert (tmp_path / handed_in).exists()


def test_make_passes_on_the_seed_and_the_folder_as_typed():
    targets = ["homework", "marks", "SEED=5", "SUBMISSIONS=class $(A)"]
    command = ["make", "--dry-run", "--old-file=.venv/ready", *targets]
    recipes = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert "edition --seed='5'" in recipes and "--submissions='class $(A)' --seed='5'" in recipes
