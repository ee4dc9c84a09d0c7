"""A notebook's bookkeeping, in one import: ``from binco.study import notebook as nb``."""

import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from IPython import get_ipython
from IPython.display import Markdown, display
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from binco import plots
from binco.study import RESUMES, paths
from binco.study.evaluation import intervals, judging, published
from binco.study.evaluation.claims import Claim, Finding
from binco.study.evaluation.evidence import Evidence
from binco.study.experiments import outcomes
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Setting
from binco.study.notebook import parameters
from binco.study.notebook.exercises import Exercises
from binco.study.reporting import beside_paper, wording
from binco.study.reporting.parts import save_claims, save_figure, save_table
from binco.study.reporting.table import ResultTable, Share

__all__ = [
    "Claim", "Evidence", "Exercises", "Finding", "ResultTable", "Setting", "Share", "beside_paper",
    "intervals", "judging", "outcomes", "paths", "published", "save_claims", "save_figure",
    "save_table", "wording",
]  # fmt: skip

_until_the_kernel_ends = ExitStack()


class Stopped(Exception):
    """A run that ended for a reason outside the code, which a traceback would only hide."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


def prepare(namespace: dict[str, Any]) -> None:
    """Check the parameters among a notebook's `globals()`, and take the project's look."""
    namespace.update(parameters.convert(namespace))
    if other := paths.another_checkout(Path.cwd()):
        warnings.warn(
            f"This notebook lies in {other}, but runs the code in {paths.ROOT}, and reads and "
            "writes there. If you copied the folder, run make setup in the copy.",
            stacklevel=2,
        )
    _until_the_kernel_ends.enter_context(plots.style())
    if shell := get_ipython():
        shell.set_custom_exc((KeyboardInterrupt, ConnectionError, ChildProcessError), _stop)


def start(namespace: dict[str, Any], **usual: int) -> Study:
    """`prepare`, and the study that the parameters describe. `usual` are its own defaults."""
    prepare(namespace)
    study = Study.of_notebook(namespace)
    print(study.description)
    default = Study().run_record | usual
    if changed := [name for name, value in study.run_record.items() if value != default[name]]:
        print(
            f"This is not the default run: it has another {' and '.join(changed)}. The tables, "
            "figures and captions describe this run. The text between them describes the default."
        )
    return study


def say(text: str) -> None:
    """Show a paragraph of Markdown whose numbers the notebook has computed."""
    display(Markdown(text))


def show_figure(
    study: Study,
    name: str,
    figure: Figure,
    caption: str,
    data: str = "",
    findings: Sequence[Finding] = (),
    numbers: pd.DataFrame | None = None,
) -> None:
    """Save a figure for the report, and show it with its caption and its findings under it."""
    display(save_figure(study, name, figure, caption, data, findings, numbers))
    say(wording.caption(caption, findings))


def paper_table(
    study: Study,
    number: int,
    title: str,
    ours: pd.DataFrame,
    runs: pd.DataFrame,
    rows: Sequence[str] = ("setting",),
    columns: Sequence[str] = ("target", "metric"),
    note: str = "",
) -> pd.DataFrame:
    """Save and show `ours` beside the paper's Table `number`, and return a row for each number."""
    numbers = published.beside_published(ours, runs, number)
    caption = f"Table {number}. {title}"
    table = beside_paper.versus_paper(numbers, caption, [*rows], [*columns], note)
    display(save_table(study, f"table{number}", table, numbers))
    return numbers


def plot_replicates(study: Study, runs: pd.DataFrame, xlabel: str = "") -> None:
    """The true FDR and the power of each replicate in `runs`, with a dashed line at each target."""
    figure, axes = plt.subplots(1, 2, figsize=(2.5 + 2.3 * runs["setting"].nunique(), 3.4))
    targets = runs["target"].astype(str).rename("Target FDR")
    np.random.seed(0)  # seaborn jitters the dots with NumPy's global generator.
    for ax, measure, label in zip(axes, ["fdr", "power"], ["True FDR", "Power"], strict=True):
        dots = {"hue": targets, "dodge": True, "size": 4, "legend": measure == "power"}
        sns.stripplot(runs, x="setting", y=measure, ax=ax, **dots)
        ax.set(xlabel=xlabel, ylabel=label)
    sns.move_legend(axes[1], "center left", bbox_to_anchor=(1, 0.5))
    for level in study.targets:
        axes[0].axhline(level, color="grey", ls="--", lw=0.8)
    figure.suptitle(study.description, fontsize=9)


def _stop(shell: Any, kind: type, error: BaseException, *_: object, **__: object) -> None:
    cause = "Interrupted." if issubclass(kind, KeyboardInterrupt) else str(error)
    shell.showtraceback((Stopped, Stopped(f"{cause} {RESUMES}"), None))
