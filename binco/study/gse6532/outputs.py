"""Name a run after its data, and write its tables and findings."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from binco._version import __version__
from binco.io.writing.exports import to_csv
from binco.io.writing.folder import replace_files
from binco.study.gse6532.analysis import Analysis


@dataclass(frozen=True)
class Run:
    """Where a run writes, and what each of its outputs says about the data."""

    results: Path
    figures: Path
    description: str
    caveats: tuple[str, ...]


def describe_run(
    *, out: str, label: str, description: str, table: str, gene_list: str, simulated: bool
) -> Run:
    """Default to names that keep a table or simulated data from passing for the full series."""
    kind = "gse6532_simulated" if simulated else "gse6532_table" if table else "gse6532"
    label = str(label or kind)
    if not re.fullmatch(r"\w[\w.-]*", label):
        raise ValueError(f"label names a folder: use letters, digits, _ and -, not {label!r}.")
    if simulated:
        description = f"SIMULATED, not GSE6532. {description}".strip()
    elif not description:
        description = (
            f"the table {Path(table).name}" if table else "GEO series GSE6532 (Loi et al.)"
        )
    caveats = [_probe_caveat(table, gene_list)]
    if simulated or table:
        caveats.append(
            "The paper analysed the full series, and this run did not. The published values are "
            "here for orientation: a match confirms nothing, and a difference refutes nothing."
        )
    return Run(Path(out, "results", label), Path(out, "figures", label), description, (*caveats,))


def write_results(run: Run, analysis: Analysis, findings: pd.DataFrame) -> None:
    """Write all tables together, so that a failure leaves an earlier run's as they were."""
    tables = {
        "findings": findings.assign(data=run.description),
        "levels": analysis.levels(),
        "search": analysis.strictest.search_,
        "edges": analysis.loosest.edges_,
        "hubs": analysis.hub_genes().reset_index(),
    }
    files = {f"{name}.csv": to_csv(table.map(_rounded)) for name, table in tables.items()}
    page = _findings_page(run, analysis, findings)
    replace_files(run.results, {**files, "findings.md": page.encode()})


def _probe_caveat(table: str, gene_list: str) -> str:
    if gene_list:
        used = f"This run uses the list {Path(gene_list).name} as a stand-in."
    elif table:
        used = "This run uses the table's own genes as a stand-in."
    else:
        used = (
            "This run uses a stand-in: the Gene Ontology's cell-cycle and DNA-repair genes "
            "(CC BY 4.0), plus the genes that the paper names."
        )
    return f"The paper's list of probes is lost. {used}"


def _findings_page(run: Run, analysis: Analysis, findings: pd.DataFrame) -> str:
    model, lams = analysis.strictest, analysis.lams
    cells = findings.map(lambda cell: cell.replace("|", r"\|")).to_numpy()  # As in TP53|7157.
    rows = [findings.columns.str.capitalize(), ["---"] * findings.shape[1], *cells]
    blocks = [
        "# Findings beside section 4 of Li et al. (2013)",
        f"**Data:** {run.description}",
        *run.caveats,
        "\n".join(f"| {' | '.join(row)} |" for row in rows),
        "## How the data were prepared",
        "\n".join(f"- {note}" for note in analysis.nodes.notes),
        "## Settings",
        f"binco {__version__} with the paper's rule, {model.n_resamples} bootstrap resamples and "
        f"seed {model.random_state}. The grid has {len(lams)} values of λ from {min(lams):g} to "
        f"{max(lams):g}; the search went down to {model.search_['lam'].min():g}. "
        f"At FDR {model.fdr}: {model.message_}",
    ]
    return "\n\n".join(blocks) + "\n"


def _rounded(cell: object) -> object:
    return float(f"{cell:.5g}") if isinstance(cell, float) else cell
