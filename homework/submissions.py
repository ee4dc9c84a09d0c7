"""Marking a folder that has a subfolder for each student."""

import os
import shutil
from pathlib import Path

import nbformat
import pandas as pd
from nbformat import NotebookNode

from binco.io.writing.exports import to_csv, to_workbook
from homework.marking import Marked, mark, out_of

_FIRST_RUN_SECONDS = 900  # It may have to compile the solver.


def mark_class(folder: Path, assignments: dict[str, NotebookNode], out: Path, seconds: int) -> None:
    """Write marks.csv and marks.xlsx, and under marked/ each notebook as it ran."""
    handed_in = {student: _notebooks(student, assignments) for student in _students(folder, out)}
    in_use = {name for found in handed_in.values() for name in found}
    if not in_use:
        names = ", ".join(f"{name}.ipynb" for name in assignments)
        raise ValueError(f"No subfolder of {folder} holds any of {names}.")
    for name in sorted(in_use):
        check_solutions(name, assignments[name])

    shutil.rmtree(out / "marked", ignore_errors=True)
    rows = []
    for student, found in handed_in.items():
        for name, assignment in assignments.items():
            marks, trouble = 0.0, "not handed in"
            if name in found:
                copy = out / "marked" / student.name / f"{name}.ipynb"
                marks, trouble = _mark_file(found[name], assignment, copy, seconds)
            rows.append((_text(student.name), name, marks, out_of(assignment)))
            if name in in_use:
                line = f"{_text(student.name)}, {name}: {marks:g} of {out_of(assignment):g}"
                print(f"{line}; {trouble}" if trouble else line, flush=True)
    table = pd.DataFrame(rows, columns=["student", "assignment", "marks", "out_of"])
    table = table.convert_dtypes()  # Whole marks are written as such.
    (out / "marks.csv").write_bytes(to_csv(table))
    (out / "marks.xlsx").write_bytes(to_workbook({"marks": table}))


def check_solutions(name: str, assignment: NotebookNode) -> None:
    """So that a faulty test, or the solver's first compilation, is not charged to a student."""
    solved = mark(assignment, assignment, _FIRST_RUN_SECONDS)
    if errors := _errors(solved):
        raise ValueError(f"The teacher's own {name} fails, so nobody was marked: {errors[0]}")


def _errors(marked: Marked) -> list[str]:
    outputs = (output for cell in marked.notebook.cells for output in cell.get("outputs", []))
    raised = [f"{output.ename}: {output.evalue}" for output in outputs if "ename" in output]
    return [*raised, marked.trouble] if marked.trouble else raised


def _students(folder: Path, out: Path) -> list[Path]:
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder.")
    if folder.resolve().is_relative_to((out / "marked").resolve()):
        raise ValueError(f"Marking replaces {out / 'marked'}, so move the submissions out of it.")
    for stray in folder.glob("*.ipynb"):
        print(f"Not marked, as it is in no student's subfolder: {_text(stray)}")
    inside = (path for path in folder.iterdir() if not path.name.startswith((".", "__MACOSX")))
    return sorted(path for path in inside if path.is_dir())


def _notebooks(student: Path, assignments: dict[str, NotebookNode]) -> dict[str, Path]:
    """By assignment, the file whose name holds the assignment's. The shortest path wins."""
    found: dict[str, Path] = {}
    for path in sorted(student.rglob("*.ipynb"), key=lambda path: (len(str(path)), path)):
        if any(part.startswith(".") for part in path.relative_to(student).parts):
            continue
        name = next((name for name in assignments if name in path.name), None)
        if name is None:
            print(f"Not marked, as its name holds no assignment's: {_text(path)}")
        elif found.setdefault(name, path) != path:
            print(f"Not marked, as {_text(found[name].name)} is: {_text(path)}")
    return found


def _mark_file(path: Path, assignment: NotebookNode, copy: Path, seconds: int) -> tuple[float, str]:
    try:
        marked = mark(nbformat.read(path, as_version=4), assignment, seconds)
    except Exception as error:  # A damaged file can raise nearly anything, and must stop nobody.
        return 0, f"{_text(path.name)} could not be run as a notebook ({type(error).__name__})"
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_bytes(nbformat.writes(marked.notebook).encode(errors="replace"))
    return marked.marks, marked.trouble


def _text(name: str | Path) -> str:
    """A file's name need not be valid UTF-8."""
    return os.fsencode(name).decode(errors="backslashreplace")
