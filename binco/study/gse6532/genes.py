"""Read a list of genes, and find their probes."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from binco.io.reading.lists import read_list
from binco.study.gse6532.paths import STAND_IN_GENE_LIST
from binco.study.gse6532.tumours import split_genes


def choose_genes(gene_list: str, *, ready_table: bool) -> pd.DataFrame | None:
    """The user's list, or else the stand-in. Without a list, a ready table keeps all its genes."""
    if gene_list:
        return read_gene_list(Path(gene_list).expanduser())
    return None if ready_table else read_gene_list(STAND_IN_GENE_LIST)


def read_gene_list(path: Path) -> pd.DataFrame:
    """Read a table with any of the columns `probe`, `entrez_id` and `symbol`."""
    genes = read_list(path, ("probe", "entrez_id", "symbol"))
    # A column with gaps often comes back from pandas or a spreadsheet as 7157.0.
    genes["entrez_id"] = genes["entrez_id"].str.replace(r"[.,]0$", "", regex=True)
    for written in genes["entrez_id"]:
        if written and not written.isdecimal():
            raise ValueError(f"{path}: the entrez_id {written!r} is not one whole number.")
    return genes


def listed_probes(probes: pd.DataFrame, genes: pd.DataFrame) -> pd.Series:
    """Mark the probes that the list names. A row that names a probe stands for that probe alone."""
    whole_genes = genes[genes["probe"] == ""]
    without_id = whole_genes[whole_genes["entrez_id"] == ""]
    return (
        probes_of_genes(probes, whole_genes["entrez_id"], whole_genes["symbol"])
        | _names_any(probes["symbol"], without_id["symbol"])
        | probes.index.isin(genes["probe"])
    )


def probes_of_genes(
    probes: pd.DataFrame, entrez_ids: Collection[str], symbols: Collection[str]
) -> pd.Series:
    """Mark the genes' probes: by Entrez id, which outlives renaming, or else by symbol."""
    by_symbol = (probes["entrez"] == "") & _names_any(probes["symbol"], symbols)
    return _names_any(probes["entrez"], entrez_ids) | by_symbol


def _names_any(cells: pd.Series, names: Collection[str]) -> pd.Series:
    wanted = set(names)
    return cells.map(lambda cell: not wanted.isdisjoint(split_genes(cell))).astype(bool)
