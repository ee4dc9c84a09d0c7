"""Marking one notebook: all of the student's cells, and then the teacher's tests."""

import os
import tempfile
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode, v4
from nbgrader import preprocessors, utils
from traitlets import default
from traitlets.config import Config

from homework.edition import setup_of


@dataclass(frozen=True)
class Marked:
    """The notebook as it ran, its marks, and why it ended early if it did."""

    notebook: NotebookNode
    marks: float
    trouble: str = ""


class _ThisPython(AsyncKernelManager):
    """Ignores the user's installed kernels, which may not have binco."""

    @default("kernel_spec_manager")
    def _only_the_built_in_kernel(self) -> KernelSpecManager:
        return KernelSpecManager(kernel_dirs=[])


def is_test(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and utils.is_grade(cell) and not utils.is_solution(cell)


def out_of(assignment: NotebookNode) -> float:
    return sum(cell.metadata.nbgrader.points for cell in assignment.cells if is_test(cell))


def mark(handed_in: NotebookNode, assignment: NotebookNode, seconds: int) -> Marked:
    """Each cell may take `seconds`. The student's own copies of the tests do not count."""
    new_cell = {"code": v4.new_code_cell, "markdown": v4.new_markdown_cell, "raw": v4.new_raw_cell}
    own = [new_cell[cell.cell_type](cell.source) for cell in handed_in.cells if not is_test(cell)]
    tests = [
        v4.new_code_cell(cell.source, metadata={"nbgrader": deepcopy(cell.metadata.nbgrader)})
        for cell in assignment.cells
        if is_test(cell)
    ]
    # The teacher's set-up brings the marking's seed, and restores any name that the student reused.
    setup = v4.new_code_cell(setup_of(assignment).source)
    notebook = v4.new_notebook(metadata=deepcopy(assignment.metadata))
    notebook.cells = [*own, v4.new_markdown_cell("# The marked tests"), setup, *tests]
    trouble = _run(notebook, seconds)
    marks = sum(map(_earned, tests))
    preprocessors.LimitOutput().preprocess(notebook, {})
    return Marked(notebook, marks, trouble)


def _run(notebook: NotebookNode, seconds: int) -> str:
    """Run it in a kernel and a folder of its own. Returns what stopped it, if anything did."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        work = Path(folder, "work")
        work.mkdir()
        # Sockets in a private folder, where the system has them, and not open ports.
        private = {"transport": "ipc", "ip": str(Path(folder, "k"))}
        execute = preprocessors.Execute(
            config=Config(KernelManager=private if os.name == "posix" and len(folder) < 90 else {}),
            kernel_manager_class=_ThisPython,
            kernel_name="python3",
            extra_arguments=["--log-level=CRITICAL"],
            shutdown_kernel="immediate",
            timeout=seconds,
            iopub_timeout=seconds,
        )
        execute.log.disabled = True
        try:
            execute.preprocess(notebook, {"metadata": {"path": str(work)}})
        except (RuntimeError, TimeoutError) as error:  # The kernel died, or ignores an interrupt.
            return f"it stopped early ({type(error).__name__})"
    return ""


def _earned(test: NotebookNode) -> float:
    """nbgrader would pass a test that never ended, and fail a right answer that gave a warning."""
    if "shell.execute_reply" not in test.metadata.get("execution", {}):
        return 0
    errors = [output for output in test.outputs if output.output_type == "error"]
    return utils.determine_grade(NotebookNode(test | {"outputs": errors}))[0]
