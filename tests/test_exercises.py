"""The checker, and the form of every exercise. test_notebooks.py answers each one."""

import ast
import zipfile
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from hatchling.builders.wheel import WheelBuilder

from binco.study import paths
from binco.study.notebook import exercises
from binco.study.notebook.exercises import Exercises, agrees, solutions

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize(
    ("right", "accepted", "refused"),
    [
        (347.5645, [347.56, 347.5, 348, 350, np.float32(347.5645)], [300, 340, 351, -347.56]),
        (0.00431, [0.0043, 0.00431], [0, 0.004, 0.0044, np.nan]),
        (0.125, [0.12, 0.13], [0.1, 0.14]),
        (0.62, [0.62], [0.61, 0.63]),
        (0.0, [0, 1e-15], [0.001]),
        (np.int64(1234), [1234, 1234.0], [1233, 1230, 1200]),
        (np.nan, [np.nan], [0]),
        ((3, 0.3333), [[3, 0.33], np.array([3, 0.333])], [(0.33, 3), (3, 0.3)]),
        ({"a": 0.1234}, [pd.Series({"a": 0.12})], [{"b": 0.12}, {"a": 0.12, "b": 1}]),
        ({"x", "y"}, [("y", "x")], [("x", "x"), ("x", "y", "z")]),
        ("hub", ["hub"], ["Hub?", 3]),
    ],
)
def test_a_rounded_answer_agrees_and_a_near_miss_does_not(right, accepted, refused):
    assert [answer for answer in accepted if not agrees(answer, right)] == []
    assert [answer for answer in refused if agrees(answer, right)] == []


@pytest.fixture
def lesson(tmp_path, monkeypatch):
    (tmp_path / "solutions").mkdir()
    text = "# %% Exercise 1\n# Double it.\nx = 2 * x\nprint(x)\nanswer = x\n"
    text += "# %% Exercise 2\nanswer = np.zeros((5000, 3))\n"
    (tmp_path / "solutions" / "lesson.py").write_text(text)
    monkeypatch.chdir(tmp_path)
    return Exercises("lesson", {"x": 10.5, "np": np})


def test_a_check_follows_the_notebook_and_neither_shows_nor_leaves_the_answer(lesson, capsys):
    lesson.check(1, 21)
    lesson.names["x"] = 12.5
    lesson.check(1, 21, "Double it.")
    lesson.check(1, 21, within=5)
    first, second, third = capsys.readouterr().out.splitlines()
    assert first == third == "Right."
    assert second.startswith("Not yet. Double it.") and "25" not in second
    assert lesson.names == {"x": 12.5, "np": np}


@pytest.mark.parametrize(
    ("number", "answer", "advice"),
    [(1, "ten", "ten"), (1, [21], "one number"), (2, np.zeros((6, 3)), "5000 x 3 values")],
)
def test_a_check_explains_an_answer_of_the_wrong_form(lesson, number, answer, advice, capsys):
    lesson.check(number, answer)
    verdict = capsys.readouterr().out
    assert verdict.startswith("Not yet: the answer has the wrong form") and advice in verdict


def test_the_wheel_has_the_solutions_for_any_working_folder(tmp_path, monkeypatch):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path)
    expected = solutions("00_tour")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(paths, "ROOT", tmp_path)
    monkeypatch.setattr(
        exercises, "_IN_THE_WHEEL", tmp_path / exercises._IN_THE_WHEEL.relative_to(ROOT)
    )
    assert solutions("00_tour") == expected
    with pytest.raises(FileNotFoundError, match=r"solutions/absent\.py"):
        solutions("absent")


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_each_check_is_one_call_and_each_solution_begins_with_its_reasoning(path):
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    places = [k for k, cell in enumerate(cells) if "exercise" in cell.metadata.get("tags", [])]
    assert list(solutions(path.stem)) == list(range(1, len(places) + 1))
    for place, (number, solution) in zip(places, solutions(path.stem).items(), strict=True):
        (statement,) = ast.parse(cells[place + 1].source).body
        assert ast.unparse(statement).startswith(f"exercises.check({number}, answer")
        assert solution.startswith("# ")
