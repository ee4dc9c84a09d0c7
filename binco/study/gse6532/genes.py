"""Read a list of genes, and find their probes."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from binco.study.gse6532.paths import STAND_IN_GENE_LIST
from binco.study.gse6532.tumours import split_genes

_COLUMNS = ("probe", "entrez_id", "symbol")


def choose_genes(gene_list: str, *, ready_table: bool) -> pd.DataFrame | None:
    """The user's list, or else the stand-in. Without a list, a ready table keeps all its genes."""
    if gene_list:
        return read_gene_list(Path(gene_list).expanduser())
    return None if ready_table else read_gene_list(STAND_IN_GENE_LIST)


def read_gene_list(path: Path) -> pd.DataFrame:
    """Read a CSV file with any of the columns `probe`, `entrez_id` and `symbol`."""
    try:
        genes = pd.read_csv(path, dtype=str, keep_default_na=False, encoding_errors="replace")
    except (pd.errors.EmptyDataError, pd.errors.ParserError) as error:
        raise ValueError(f"The gene list {path} is not a CSV table: {str(error).strip()}") from None
    genes.columns = genes.columns.str.strip().str.lower()
    if not genes.columns.isin(_COLUMNS).any():
        raise ValueError(
            f"The gene list {path} needs a comma-separated header with probe, entrez_id or symbol; "
            f"its first line has: {', '.join(genes.columns)}."
        )
    return genes.reindex(columns=_COLUMNS, fill_value="").map(str.strip)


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
