"""Running a notebook through papermill, in this Python, and keeping a clean executed copy."""

import json
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import nbformat
import papermill
from traitlets.config import Config

from binco.study.parameters import reject_unknown_parameters
from binco.study.store import write_atomically

_KERNEL = "binco"


def declared_parameters(notebook: Path) -> list[str]:
    return list(papermill.inspect_notebook(str(notebook)))


def execute(notebook: Path, parameters: Mapping[str, object], save: Path) -> None:
    """Run `notebook` from the current folder. A failed run leaves an earlier `save` as it was."""
    reject_unknown_parameters(parameters, declared_parameters(notebook))
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with _own_kernel() as config:
        try:
            executed = papermill.execute_notebook(
                str(notebook), None, dict(parameters), kernel_name=_KERNEL, config=config,
                progress_bar=sys.stderr.isatty() and {"desc": notebook.name, "leave": False},
            )  # fmt: skip
        except papermill.PapermillExecutionError as error:
            place = f"{notebook}, cell {error.exec_count}"
            raise ValueError(f"{place}: {error.ename}: {error.evalue}") from None
    executed.metadata = nbformat.read(notebook, as_version=4).metadata
    for index, cell in enumerate(executed.cells):  # Times and random ids would change every run.
        cell.id = f"cell-{index}"
        cell.metadata = {"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {}
    write_atomically(save, _without_local_paths(nbformat.writes(executed)) + "\n")


@contextmanager
def _own_kernel() -> Iterator[Config]:
    """A kernel that runs this very interpreter, whatever kernels the user has installed."""
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    command.append("--log-level=CRITICAL")  # Or it may log its own shutdown as an error.
    before = os.environ.get("JUPYTER_PATH")
    with tempfile.TemporaryDirectory() as folder:
        spec = {"argv": command, "display_name": "Python 3", "language": "python"}
        write_atomically(Path(folder, "kernels", _KERNEL, "kernel.json"), json.dumps(spec))
        os.environ["JUPYTER_PATH"] = folder
        try:
            # Sockets in a private folder, where the system has them, and not open ports.
            private = {"transport": "ipc", "ip": str(Path(folder, "k"))}
            yield Config(
                {"KernelManager": private if os.name == "posix" and len(folder) < 90 else {}}
            )
        finally:
            del os.environ["JUPYTER_PATH"]
            if before is not None:
                os.environ["JUPYTER_PATH"] = before


def _without_local_paths(text: str) -> str:
    for folder, short in ((Path(sys.prefix), "<python>/"), (Path.cwd(), ""), (Path.home(), "~/")):
        if folder != folder.parent:
            text = text.replace(json.dumps(f"{folder}{os.sep}")[1:-1], short)
    return re.sub(r"[\w/.-]*ipykernel_\d+/\d+\.py", "<cell>", text)
