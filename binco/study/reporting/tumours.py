"""Label and save what a notebook of section 4 finds."""

import json
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from binco import plots
from binco.io.writing.exports import to_csv
from binco.io.writing.folder import replace_files
from binco.study import paths
from binco.study.datasets.gse6532.tumours import Tumours
from binco.study.evaluation import carry_over, clinical_edge
from binco.study.evaluation.tumours import PUBLISHED, TARGETS
from binco.study.experiments.settings import Record
from binco.study.reporting.table import ResultTable

SUMMARY_VERSION = 1
Page = Mapping[str, pd.DataFrame | Sequence[str]]  # By heading: a table, a passage or a list.


def plain(number: float | None) -> str:
    return "none" if pd.isna(number) else f"{number:g}"


_jinja = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, ""), trim_blocks=True, undefined=jinja2.StrictUndefined
)
_jinja.filters["plain"] = plain
_jinja.globals.update(PUBLISHED=PUBLISHED, TARGETS=TARGETS)
_jinja.globals.update(criteria=carry_over, clinical=clinical_edge)
words: Any = _jinja.get_template("tumours.md.j2").module


@dataclass(frozen=True)
class Output:
    """A run's `name`, under results/ and figures/ of `root`, and what it says of its `data`."""

    root: Path
    name: str
    data: str
    tumours: Tumours

    @classmethod
    def of(cls, tumours: Tumours, out: str, label: str, description: str = "") -> "Output":
        """Simulated data always says so."""
        name = str(label or ("gse6532_simulated" if tumours.simulated else tumours.label))
        if not re.fullmatch(r"\w[\w.-]*", name):
            raise ValueError(f"label names a folder: use letters, digits, _ and -, not {name!r}.")
        data = description or tumours.description
        if tumours.simulated:
            data = f"SIMULATED, not GSE6532. {description}".strip()
        return cls(paths.output_folder(out), name, data, tumours)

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

    def results(
        self, record: Record, summary: str, tables: Mapping[str, pd.DataFrame], page: Page
    ) -> None:
        """Write summary.json, summary.md, CSV files and findings.md, from `page`: all, or none.

        summary.json has its format's `version`; the `source`, such as "scan_b"; what the `data`
        are, in words; whether they are `simulated`; and then `record`, which `summarise` describes
        in evaluation/carry_over.py for notebook 09, and in evaluation/clinical_edge.py for 14.
        Numbers have five significant digits, and one that does not exist is null.
        """
        about = {"source": self.tumours.label, "data": self.data}
        stored = {"version": SUMMARY_VERSION, **about, "simulated": self.tumours.simulated} | record
        parts = ["# Findings beside section 4 of Li et al. (2013)", f"**Data:** {self.data}"]
        parts += [summary.strip()]
        for heading, content in page.items():
            if isinstance(content, pd.DataFrame):
                parts += [ResultTable(heading, content).markdown().rstrip()]
            elif isinstance(content, str):
                parts += [f"**{heading}**", content.strip()]
            else:
                parts += [f"**{heading}**", "\n".join(f"- {line}" for line in content) or "None."]
        files = {f"{name}.csv": to_csv(table.map(_rounded)) for name, table in tables.items()}
        files["summary.json"] = f"{json.dumps(_rounded(stored), indent=1)}\n".encode()
        files["summary.md"] = summary.encode()
        files["findings.md"] = ("\n\n".join(parts) + "\n").encode()
        replace_files(self.root / "results" / self.name, files)


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_rounded(part) for part in value]
    if isinstance(value, float):
        return None if pd.isna(value) else float(f"{value:.5g}")
    return value
