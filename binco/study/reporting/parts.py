"""A *part* is one saved result: a table, a figure's findings, or some claims.

It is a record of numbers in results/parts/NAME.json, which names the replicates behind it. A
table's CSV, Markdown and LaTeX files are rendered from that record.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from binco import plots
from binco._utils.atomic import write_atomically
from binco.study.evaluation.claims import Claim, Finding, ledger
from binco.study.experiments import store
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Record
from binco.study.reporting import wording
from binco.study.reporting.table import ResultTable

PART_FORMAT = 2


@dataclass(frozen=True)
class Part:
    """`numbers` has whatever else was measured. A part of format 1 has no `batches`."""

    path: Path
    run: Record
    batches: Sequence[store.Batch] | None
    table: ResultTable | None = None
    caption: str = ""
    findings: Sequence[Finding] = ()
    stored_claims: Sequence[Record] = ()
    numbers: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def claims(self) -> list[Claim]:
        return [Claim.from_stored(stored) for stored in self.stored_claims]

    @property
    def picture(self) -> Path:
        return self.path.parents[2] / "figures" / f"{self.path.stem}.png"

    @property
    def files(self) -> dict[Path, str]:
        """What a table's record is rendered to."""
        texts = self.table.files() if self.table else {}
        stem = self.path.parents[1] / self.path.stem
        return {stem.with_suffix(suffix): text for suffix, text in texts.items()}

    def follows_from(self, study: Study) -> bool:
        """Whether `study` would make this part again: same run, same replicates, same criteria."""
        if self.batches is None or self.run != study.run_record:
            return False
        entries = {key: asdict(entry) for key, entry in ledger().items()}
        same_criteria = all(entries.get(old["key"]) == old["entry"] for old in self.stored_claims)
        return same_criteria and all(map(study.still_has, self.batches))


def save_table(
    study: Study, name: str, table: ResultTable, numbers: pd.DataFrame | None = None, data: str = ""
) -> ResultTable:
    """As results/NAME.csv, .md and .tex, labelled with its `data`: by default, the study's."""
    table = replace(table, note=f"{data or study.description} {table.note}".strip())
    part = _save(study, name, {"table": table.stored}, numbers)
    for path, text in part.files.items():
        write_atomically(path, text)
    return table


def save_figure(
    study: Study,
    name: str,
    figure: Figure,
    caption: str,
    data: str = "",
    findings: Sequence[Finding] = (),
    numbers: pd.DataFrame | None = None,
) -> Figure:
    """As figures/NAME.png and .pdf, labelled with its `data`: by default, the study's."""
    figure.set_layout_engine("constrained")
    label = {"fontsize": 8, "color": "#555555", "x": 0.995, "ha": "right", "wrap": True}
    figure.supxlabel(data or study.description, **label)
    plots.save_figure(figure, study.figures / name)
    _save(study, name, {"caption": caption, "findings": list(map(asdict, findings))}, numbers)
    plt.close(figure)  # Or the notebook would show it twice.
    return figure


def save_claims(study: Study, name: str, claims: Sequence[Claim], data: str = "") -> ResultTable:
    """For the ledger. Returns them as a table to show."""
    _save(study, f"claims_{name}", {"claims": [claim.stored for claim in claims]})
    return wording.claims_table(claims, data or study.description)


def read(path: Path) -> Part:
    try:
        stored = json.loads(path.read_bytes())
        version = stored.pop("format_version")
        if version == 1:
            return _of_format_1(path, stored)
        is_whole = version != PART_FORMAT or stored.pop("sha256") == store.digest(stored)
    except (ValueError, KeyError, TypeError, AttributeError):
        is_whole = False
    if not is_whole:
        raise ValueError(f"{path} is damaged or was edited; run its notebook again.")
    if version != PART_FORMAT:
        raise ValueError(f"{path} has format {version}; this binco reads up to {PART_FORMAT}.")
    return Part(
        path,
        stored["run"],
        [store.Batch.from_stored(batch) for batch in stored["replicates"]],
        ResultTable.from_stored(stored["table"]) if "table" in stored else None,
        stored.get("caption", ""),
        [Finding.from_stored(finding) for finding in stored.get("findings", [])],
        stored.get("claims", []),
        pd.DataFrame(stored["numbers"]),
    )


def _save(study: Study, name: str, content: Record, numbers: pd.DataFrame | None = None) -> Part:
    batches = sorted(study.batches.values(), key=lambda batch: batch.folder)
    stored = _plain(
        {
            "run": study.run_record,
            "replicates": [batch.stored for batch in batches],
            **content,
            "numbers": [] if numbers is None else numbers.to_dict("records"),
        }
    )
    head = {"format_version": PART_FORMAT, "sha256": store.digest(stored)}
    path = study.results / "parts" / f"{name}.json"
    write_atomically(path, json.dumps(head | stored, ensure_ascii=False) + "\n")
    return read(path)


def _plain(value: Any) -> Any:
    """For JSON. Rounding keeps another machine's last digits from changing the file."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return round(value, 10) if math.isfinite(value) else None
    return None if value is pd.NA else value


def _of_format_1(path: Path, stored: Record) -> Part:
    """It held a table's cells as they were shown, and named no replicates."""
    table = None
    if "rows" in stored:
        levels = [[text for text, span in row for _ in range(span)] for row in stored["header"]]
        headings = [", ".join(filter(None, words)) for words in zip(*levels, strict=True)]
        cells = pd.DataFrame(stored["rows"], columns=headings).set_index(headings[0])
        table = ResultTable(stored["caption"], cells, stored["note"])
    if "claims" in stored:
        cells = pd.DataFrame(stored["claims"], ["Criterion", "Found", "Verdict"]).T
        table = ResultTable(
            "The paper's claims in words", cells.rename_axis("Claim"), stored["run"]
        )
    numbers = pd.DataFrame(stored.get("numbers", []))
    return Part(path, {}, None, table, stored.get("caption", ""), numbers=numbers)
