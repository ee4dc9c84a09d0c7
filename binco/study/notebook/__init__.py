"""A notebook's bookkeeping, in one import: ``from binco.study import notebook as nb``."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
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
from binco.study.evaluation import intervals, published
from binco.study.evaluation.intervals import Interval
from binco.study.experiments import outcomes
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Setting
from binco.study.notebook.exercises import Exercises
from binco.study.reporting import beside_paper
from binco.study.reporting.saving import save_claims, save_figure, save_table
from binco.study.reporting.table import ResultTable

__all__ = [
    "Exercises", "ResultTable", "Setting", "beside_paper", "intervals", "outcomes", "paths",
    "published", "save_claims", "save_figure", "save_table",
]  # fmt: skip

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


def say(text: str) -> None:
    """Show a paragraph of Markdown whose numbers the notebook has computed."""
    display(Markdown(text))


def show_figure(study: Study, name: str, figure: Figure, caption: str, data: str = "") -> None:
    """Save a figure for the verification report, and show it with its caption under it."""
    display(save_figure(study, name, figure, caption, data))
    say(caption)


def paper_figure(study: Study, number: int, figure: Figure, caption: str, data: str = "") -> None:
    """Save and show our version of the paper's Figure `number`; `caption` has the verdict."""
    limit = "We have no image of the original, so we compare only with the paper's words."
    show_figure(study, f"figure{number}", figure, f"{caption} {limit}", data)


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
    table = beside_paper.versus_paper(
        numbers, f"Table {number}. {title}", [*rows], [*columns], note
    )
    display(save_table(study, f"table{number}", table, numbers))
    return numbers


def claim(
    criterion: str, found: str, *spans: Interval, least: float = -np.inf, most: float = np.inf
) -> tuple[str, str, str]:
    """An entry for `save_claims`, judged by the 95% intervals `spans`. A narrow miss says so."""
    verdict = intervals.judge(*spans, least=least, most=most)
    estimates = np.mean(spans, axis=1)
    miss = np.max([least - estimates, estimates - most])
    if verdict == intervals.FAILS and miss < 0.01:
        found += "; it misses by under 0.01, on our one network"
    return criterion, found, verdict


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


def prepare_kernel() -> None:
    """Take the project's look, and learn to stop in one line. `start` does this too."""
    _until_the_kernel_ends.enter_context(plots.style())
    if shell := get_ipython():
        shell.set_custom_exc((KeyboardInterrupt, ConnectionError, ChildProcessError), _stop)


def _stop(shell: Any, kind: type, error: BaseException, *_: object, **__: object) -> None:
    cause = "Interrupted." if issubclass(kind, KeyboardInterrupt) else str(error)
    shell.showtraceback((Stopped, Stopped(f"{cause} {RESUMES}"), None))
