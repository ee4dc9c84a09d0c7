"""What every notebook does first: take the project's look, and learn to stop in one line."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from IPython import get_ipython

from binco import plots
from binco.study import RESUMES
from binco.study.runner import Study

_until_the_kernel_ends = ExitStack()


class Stopped(Exception):
    """A run that ended for a reason outside the code, which a traceback would only hide."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


def start(namespace: Mapping[str, Any]) -> Study:
    """The study that a notebook's parameters, among its `globals()`, describe."""
    prepare_kernel()
    study = Study.of_notebook(namespace)
    print(study.description)
    return study


def prepare_kernel() -> None:
    _until_the_kernel_ends.enter_context(plots.style())
    if shell := get_ipython():
        shell.set_custom_exc((KeyboardInterrupt, ConnectionError, ChildProcessError), _stop)


def _stop(shell: Any, kind: type, error: BaseException, *_: object, **__: object) -> None:
    cause = "Interrupted." if issubclass(kind, KeyboardInterrupt) else str(error)
    shell.showtraceback((Stopped, Stopped(f"{cause} {RESUMES}"), None))
