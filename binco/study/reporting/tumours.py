"""Label and save what a notebook of section 4 finds."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import joblib
import pandas as pd
from matplotlib.figure import Figure

from binco import BINCO, plots
from binco.io.writing.exports import to_csv
from binco.io.writing.folder import replace_files
from binco.study import paths
from binco.study.datasets.gse6532.tumours import Tumours
from binco.study.experiments.settings import METHOD_VERSION
from binco.study.reporting.table import ResultTable

Page = Mapping[str, pd.DataFrame | Sequence[str]]  # By heading, a table or some sentences.


@dataclass(frozen=True)
class Output:
    """A run's `name`, under results/ and figures/ of `root`, and what it says of its `data`."""

    root: Path
    name: str
    data: str

    @classmethod
    def of(cls, tumours: Tumours, out: str, label: str, description: str = "") -> "Output":
        """Simulated data always says so."""
        name = str(label or ("gse6532_simulated" if tumours.simulated else tumours.label))
        if not re.fullmatch(r"\w[\w.-]*", name):
            raise ValueError(f"label names a folder: use letters, digits, _ and -, not {name!r}.")
        data = description or tumours.description
        if tumours.simulated:
            data = f"SIMULATED, not GSE6532. {description}".strip()
        return cls(paths.output_folder(out), name, data)

    def figure(self, figure: Figure, name: str, title: str, cautions: Sequence[str] = ()) -> None:
        """Save a figure under its title, its data and the first sentence of each caution."""
        notes = [f"Data: {self.data}", *(f"Caution: {text.split('. ')[0]}." for text in cautions)]
        lines = [textwrap.fill(note, int(13 * figure.get_figwidth())) for note in notes]
        figure.suptitle("\n".join([title, *lines]), x=0.01, ha="left", size=10, parse_math=False)
        for ax in figure.axes:
            if not ax.has_data():
                ax.clear()
                ax.set_axis_off()
                ax.text(0.5, 0.5, "No network was found.", ha="center")
        plots.save_figure(figure, self.root / "figures" / self.name / name)

    def results(self, tables: Mapping[str, pd.DataFrame], summary: str, page: Page) -> None:
        """Write CSV files, summary.md and findings.md, whose sections are `page`: all, or none."""
        parts = [
            "# Findings beside section 4 of Li et al. (2013)",
            f"**Data:** {self.data}",
            summary,
        ]
        for heading, content in page.items():
            if isinstance(content, pd.DataFrame):
                parts += [ResultTable(heading, content).markdown().rstrip()]
            else:
                parts += [f"**{heading}**", "\n".join(f"- {line}" for line in content) or "None."]
        files = {f"{name}.csv": to_csv(table.map(_rounded)) for name, table in tables.items()}
        files["summary.md"] = f"{summary}\n".encode()
        files["findings.md"] = ("\n\n".join(parts) + "\n").encode()
        replace_files(self.root / "results" / self.name, files)

    def fit_once(self, model: BINCO, nodes: pd.DataFrame) -> BINCO:
        """`model.fit(nodes)`, kept under build/ for the same data, settings and method."""
        settings = model.get_params() | {"n_jobs": None, "progress": None}
        key = joblib.hash([METHOD_VERSION, settings, list(nodes), nodes.to_numpy().tobytes()])
        memory = joblib.Memory(self.root / "build" / "fits", compress=True, verbose=0)
        return memory.cache(_fit, ignore=["model", "nodes"])(key, model, nodes)


def _fit(key: str, model: BINCO, nodes: pd.DataFrame) -> BINCO:
    return model.fit(nodes)


def _rounded(cell: object) -> object:
    return float(f"{cell:.5g}") if isinstance(cell, float) else cell
