"""Read a list of genes, find their probes, and name the nodes after them."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from binco.io.reading.lists import read_list
from binco.study.gse6532.tumours import split_genes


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


def describe_nodes(probes: pd.DataFrame, clinical: pd.Index) -> pd.DataFrame:
    """By node, such as "ATR (209902_at)": its `gene`, `symbol`, `entrez` and `is_clinical`."""
    genes = [next(iter(split_genes(cell)), probe) for probe, cell in probes["symbol"].items()]
    names = [
        gene if gene == probe else f"{gene} ({probe})"
        for gene, probe in zip(genes, probes.index, strict=True)
    ]
    of_probes = probes[["symbol", "entrez"]].assign(gene=genes, is_clinical=False)
    of_clinical = pd.DataFrame({"symbol": "", "entrez": "", "gene": clinical, "is_clinical": True})
    return pd.concat([of_probes, of_clinical]).set_axis(pd.Index([*names, *clinical], name="node"))


def _names_any(cells: pd.Series, names: Collection[str]) -> pd.Series:
    wanted = set(names)
    return cells.map(lambda cell: not wanted.isdisjoint(split_genes(cell))).astype(bool)
