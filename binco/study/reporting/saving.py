"""What a notebook saves: its tables, figures and claims, each with a part for the report."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from binco import plots
from binco._utils.atomic import write_atomically
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Record
from binco.study.reporting.table import ResultTable

PART_FORMAT = 1


def save_table(
    study: Study, name: str, table: ResultTable, numbers: pd.DataFrame | None = None, data: str = ""
) -> ResultTable:
    """As results/NAME.csv, .md and .tex. `numbers` are those of `published.beside_published`."""
    table = replace(table, note=f"{data or study.description} {table.note}".strip())
    listed = [] if numbers is None else json.loads(numbers.to_json(orient="records"))
    _write_part(study, name, as_part(table) | {"numbers": listed})
    return table.save(study.results / name)


def save_figure(study: Study, name: str, figure: Figure, caption: str, data: str = "") -> Figure:
    """As figures/NAME.png and .pdf, labelled with its `data`: by default, the study's."""
    figure.set_layout_engine("constrained")
    figure.supxlabel(data or study.description, fontsize=8, color="#555555", x=0.995, ha="right")
    plots.save_figure(figure, study.figures / name)
    _write_part(study, name, {"caption": caption})
    plt.close(figure)  # Or the notebook would show it twice.
    return figure


def save_claims(study: Study, name: str, claims: dict[str, tuple[str, str, str]]) -> ResultTable:
    """Each of the paper's claims in words, with its criterion, what was found, and the verdict."""
    _write_part(study, f"claims_{name}", {"claims": claims})
    return claims_table(study, claims)


def claims_table(study: Study, claims: dict[str, tuple[str, str, str]]) -> ResultTable:
    frame = pd.DataFrame(claims, ["Criterion", "Found", "Verdict"]).T.rename_axis("Claim")
    note = f"{study.description} The target is {study.fdr_levels[0]:g} unless stated."
    return ResultTable("The paper's claims in words", frame, note)


def as_part(table: ResultTable) -> Record:
    """A table as the report's page draws it."""
    links = [] if table.links is None else table.links.to_numpy().tolist()
    return {
        "caption": table.caption,
        "note": table.note,
        "header": table.grouped_header,
        "numeric": table.numeric,
        "rows": table.rows,
        "links": [[""] * table.values.index.nlevels + row for row in links],
        "markdown": table.markdown(),
    }


def read_part(study: Study, results: Path, name: str) -> Record | None:
    """The part saved under `results`, unless it is absent or from a run with other parameters."""
    path = results / "parts" / f"{name}.json"
    try:
        part = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValueError:
        raise ValueError(f"{path} is damaged; delete it, and run its notebook again.") from None
    return part if _stamp(study).items() <= part.items() else None


def _write_part(study: Study, name: str, content: Record) -> None:
    text = json.dumps(_stamp(study) | content, ensure_ascii=False)
    write_atomically(study.results / "parts" / f"{name}.json", text + "\n")


def _stamp(study: Study) -> Record:
    return {"format_version": PART_FORMAT, "run": study.description, "targets": [*study.fdr_levels]}
