"""Running a notebook through papermill, in this Python, and keeping a clean executed copy."""

import io
import json
import logging
import os
import posixpath
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import redirect_stdout
from difflib import get_close_matches
from itertools import count
from pathlib import Path
from typing import Any

import matplotlib
import nbformat
import papermill
from IPython import get_ipython
from IPython.utils.capture import capture_output
from matplotlib import pyplot as plt
from nbclient.exceptions import DeadKernelError

from binco._utils.atomic import write_atomically
from binco.study import RESUMES, paths
from binco.study.notebook.kernel import Kernel
from binco.study.notebook.parameters import convert

_FORGET = "%reset -f\n# The kernel may have run another notebook."
# These say how a run is carried out, and not what it computes.
_HOW_IT_RAN = re.compile(r"(?m)^(n_jobs|scheduler|simulate) = .*\n")


class _ProgressOnly:
    """Shows the kernel's progress bar on the terminal; its other messages stay in the notebook."""

    def write(self, text: str) -> None:
        if _is_progress(text):
            sys.stderr.write(text)

    def flush(self) -> None:
        sys.stderr.flush()


def notebook_path(name: str) -> Path:
    """The checkout's notebook such as "04_dimension", or else a copy in the working folder."""
    in_checkout = paths.ROOT / "notebooks" / f"{name}.ipynb"
    return in_checkout if in_checkout.exists() else Path(in_checkout.name)


def declared(notebook: Path) -> list[str]:
    """The names of the notebook's parameters."""
    return sorted(papermill.inspect_notebook(str(notebook)))


def checked(notebook: Path, given: Mapping[str, object]) -> dict[str, object]:
    """papermill itself only warns of a name that the notebook does not declare."""
    known = declared(notebook)
    for name in given:
        if name not in known:
            near = get_close_matches(name, known, n=1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise ValueError(f"Unknown parameter {name!r}.{hint} Known: {', '.join(known)}.")
    return dict(given) | convert(given)


def run_for_results(notebook: Path, parameters: Mapping[str, object]) -> dict[str, Any]:
    """Run only the code that saves results, and return its names. It needs no kernel."""
    parameters = checked(notebook, parameters)
    if get_ipython() is None:
        matplotlib.use("agg")
    names: dict[str, Any] = {"__name__": "__main__"}
    open_before = set(plt.get_fignums())
    silent = capture_output(stdout=False, stderr=False)
    with redirect_stdout(io.StringIO()), silent, plt.rc_context():
        for cell in _without_teaching(nbformat.read(notebook, as_version=4).cells):
            if cell.cell_type == "code":
                exec(compile(re.sub(r"(?m)^%.*", "", cell.source), notebook.name, "exec"), names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= parameters
    for number in set(plt.get_fignums()) - open_before:
        plt.close(number)
    return names


def execute(notebook: Path, parameters: Mapping[str, object], save: Path, kernel: Kernel) -> None:
    """Run `notebook` from the current folder. A failed run leaves an earlier `save` as it was."""
    parameters = checked(notebook, parameters)
    source = nbformat.v4.upgrade(nbformat.read(notebook, as_version=4))
    source.cells.insert(0, nbformat.v4.new_code_cell(_FORGET))
    logging.getLogger("papermill").setLevel(logging.ERROR)
    # After Ctrl-C, asyncio would print the abandoned cell's traceback.
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)
    try:
        executed = papermill.execute_notebook(
            source, None, dict(parameters), kernel_name="python3", language="python", km=kernel,
            progress_bar=False, stderr_file=_ProgressOnly(),
        )  # fmt: skip
    except papermill.PapermillExecutionError as error:
        first_line = error.source.partition("\n")[0]
        place = f"{notebook}, in the cell that begins {first_line!r}"
        raise ValueError(f"{place}: {error.ename}: {error.evalue}") from None
    except DeadKernelError:
        raise ValueError(f"{notebook} was stopped before its end. {RESUMES}") from None
    executed.cells = [cell for cell in executed.cells if cell.source != _FORGET]
    executed.metadata = nbformat.read(notebook, as_version=4).metadata
    for cell in executed.cells:
        if cell.cell_type == "markdown":
            cell.source = linked_from(save.parent, cell.source)
    write_atomically(save, _without_local_paths(nbformat.writes(_tidied(executed))) + "\n")


def linked_from(folder: Path, markdown: str) -> str:
    """A notebook's text, with links that still work from its copy in a `folder` of results/."""

    def relink(link: re.Match[str]) -> str:
        if "/" not in link[0] and (folder / link[0]).is_file():  # An executed copy beside it.
            return link[0]
        return posixpath.normpath(f"../../notebooks/{link[0]}")

    return re.sub(r"(?<=\]\()(?!\w+:)[^)#\s]+", relink, markdown)


def _without_teaching(cells: list[Any]) -> list[Any]:
    tags = [cell.metadata.get("tags", []) for cell in cells]
    end = next((k for k, found in enumerate(tags) if "exercise" in found), len(cells))
    return [cells[k] for k in range(end) if "in-the-open" not in tags[k]]


def _tidied(executed: Any) -> Any:
    """Times, progress bars, random ids and the number of jobs would change from run to run."""
    counts = count(1)
    for index, cell in enumerate(executed.cells):
        cell.id = f"cell-{index}"
        cell.metadata = {"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {}
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = _HOW_IT_RAN.sub("", cell.source)
        if cell.cell_type == "code":
            cell.outputs = _joined(
                output
                for output in cell.outputs
                if not (output.get("name") == "stderr" and _is_progress(output.text))
            )
            number = next(counts)
            for numbered in [cell, *(out for out in cell.outputs if "execution_count" in out)]:
                numbered.execution_count = number
    return executed


def _joined(outputs: Iterable[Any]) -> list[Any]:
    """Printed text arrives in pieces, which depend on how long a cell takes."""
    joined: list[Any] = []
    for output in outputs:
        if joined and "name" in output and output.name == joined[-1].get("name"):
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def _is_progress(text: str) -> bool:
    return "\r" in text or not text.strip()  # A bar redraws its line.


def _without_local_paths(text: str) -> str:
    for folder, short in ((Path(sys.prefix), "<python>/"), (Path.cwd(), ""), (Path.home(), "~/")):
        if folder != folder.parent:
            text = text.replace(json.dumps(f"{folder}{os.sep}")[1:-1], short)
    return re.sub(r"[\w/.-]*ipykernel_\d+/\d+\.py", "<cell>", text)
