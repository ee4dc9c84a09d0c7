"""Read a list of genes, and find their probes."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from binco.io.reading.lists import read_list


def read_gene_list(path: str | Path) -> pd.DataFrame:
    """Read a table with any of the columns `probe`, `entrez_id` and `symbol`."""
    genes = read_list(Path(path).expanduser(), ("probe", "entrez_id", "symbol"))
    # A column with gaps often comes back from pandas or a spreadsheet as 7157.0.
    genes["entrez_id"] = genes["entrez_id"].str.replace(r"[.,]0$", "", regex=True)
    for written in genes["entrez_id"]:
        if written and not written.isdecimal():
            raise ValueError(f"{path}: the entrez_id {written!r} is not one whole number.")
    return genes


def listed_probes(probes: pd.DataFrame, genes: pd.DataFrame) -> pd.Series:
    """Mark the probes on a list. A row that names a probe stands for that probe alone."""
    whole = genes[genes["probe"] == ""]
    return (
        probes_of(probes, whole["entrez_id"], whole["symbol"])
        | _names_any(probes["symbol"], whole["symbol"][whole["entrez_id"] == ""])
        | probes.index.isin(genes["probe"])
    )


def probes_of(probes: pd.DataFrame, ids: Iterable[str], symbols: Iterable[str]) -> pd.Series:
    """Mark the probes with any of the Entrez `ids`, or, if they have no id, of the `symbols`."""
    by_symbol = (probes["entrez"] == "") & _names_any(probes["symbol"], symbols)
    return _names_any(probes["entrez"], ids) | by_symbol


def split_genes(cell: str) -> list[str]:
    """Return the genes in a platform's cell, where `///` separates several."""
    return [gene.strip() for gene in cell.split("///") if gene.strip()]


def _names_any(cells: pd.Series, names: Iterable[str]) -> pd.Series:
    wanted = set(names)
    return cells.map(lambda cell: not wanted.isdisjoint(split_genes(cell))).astype(bool)
