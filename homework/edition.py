"""From the teacher's notebooks to the students' edition, and to the marking guide."""

import re
from copy import deepcopy
from itertools import pairwise
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils

HERE = Path(__file__).parent
ASSIGNMENTS = HERE / "assignments"
# What nbgrader's generate_assignment does, less its database.
_STEPS = [
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.ClearHiddenTests,
    preprocessors.ComputeChecksums,
    preprocessors.CheckCellMetadata,
]


def read_assignments(seed: int, folder: Path = ASSIGNMENTS) -> dict[str, NotebookNode]:
    """The teacher's notebooks by name, each with `seed` in its line `seed = ...`."""
    if not any(folder.glob("*.ipynb")):
        raise ValueError(f"{folder} holds no notebook.")
    assignments = {}
    for path in sorted(folder.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        setup = setup_of(notebook)
        setup.source, found = re.subn(r"(?m)^seed = \d+", f"seed = {seed}", setup.source)
        if not found:
            raise ValueError(f"The first code cell of {path} needs the line 'seed = 0'.")
        assignments[path.stem] = notebook
    return assignments


def setup_of(assignment: NotebookNode) -> NotebookNode:
    """The first code cell, which has the imports, the seed and the data."""
    return next(cell for cell in assignment.cells if cell.cell_type == "code")


def for_students(assignment: NotebookNode) -> NotebookNode:
    """A copy with no solutions, hidden tests, marking guides or outputs."""
    notebook = deepcopy(assignment)
    for step in _STEPS:
        notebook, _ = step().preprocess(notebook, {})
    return notebook


def marking_guide(assignments: dict[str, NotebookNode]) -> str:
    """Each question in words, and under it what the teacher's notebook has as its answer."""
    parts = ["# Marking guide for the questions in words"]
    for name, notebook in assignments.items():
        parts.append(f"## {name}")
        for question, answer in pairwise(notebook.cells):
            if answer.cell_type == "markdown" and utils.is_solution(answer):
                parts += [question.source, answer.source]
    return "\n\n".join(parts) + "\n"


def write_edition(assignments: dict[str, NotebookNode], out: Path) -> None:
    """The guide goes beside the students' folder, so that all of that can be handed out."""
    folder = out / "homework"
    folder.mkdir(parents=True, exist_ok=True)
    for name, assignment in assignments.items():
        nbformat.write(for_students(assignment), folder / f"{name}.ipynb")
    (folder / "README.md").write_bytes((HERE / "for_students.md").read_bytes())
    (out / "marking_guide.md").write_text(marking_guide(assignments), "utf-8")
