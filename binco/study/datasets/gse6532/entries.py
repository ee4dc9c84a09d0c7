"""Read one platform or one array of a family file with GEOparse's per-entry parsers."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from GEOparse.GEOparse import parse_metadata, parse_table_data

# Headings are compared by their letters alone: "Entrez Gene" in old files, "ENTREZ_GENE_ID" now.
_ENTREZ_HEADINGS = ("entrezgeneid", "entrezgene", "entrezid", "geneid", "locuslink")
_SYMBOL_HEADINGS = ("genesymbol", "symbol")
# No array holds intensities of 2^100, and few fail to reach 100.
LARGEST_LOG_VALUE = 100


@dataclass(frozen=True)
class Array:
    """One hybridisation: log2 values by probe, and characteristics keyed by their letters."""

    accession: str
    platform: str
    characteristics: dict[str, str]
    values: pd.Series
    was_unlogged: bool


def parse_platform(accession: str, lines: Sequence[str]) -> pd.DataFrame:
    """Return `symbol` and `entrez` by probe; a probe's several genes are joined by ` /// `."""
    # GEOparse would take a stray quote in a gene title for the start of a many-line field.
    table = _parse_table(accession, [line.replace('"', "") for line in lines], ["ID"])
    headings = {_letters(heading): heading for heading in table.columns}
    entrez = next((headings[name] for name in _ENTREZ_HEADINGS if name in headings), None)
    symbol = next((headings[name] for name in _SYMBOL_HEADINGS if name in headings), None)
    if entrez is None:
        raise ValueError(f"{accession} has no Entrez gene column among: {', '.join(table.columns)}")
    # pandas turns ids into floats wherever a stretch of the column has one id a row.
    ids = _as_text(table[entrez]).str.removesuffix(".0")
    symbols = _as_text(table[symbol]) if symbol else ""
    return pd.DataFrame({"symbol": symbols, "entrez": ids})


def parse_array(accession: str, lines: Sequence[str]) -> Array:
    """Return a sample entry, with raw intensities floored at 1 and put on the log2 scale."""
    metadata = parse_metadata(line for line in lines if line.startswith("!"))
    if "platform_id" not in metadata:
        raise ValueError(f"{accession} names no platform")
    written = _parse_table(accession, lines, ["ID_REF", "VALUE"])["VALUE"]
    values = pd.to_numeric(written, errors="coerce").astype(np.float32)
    unreadable = written[written.notna() & ~np.isfinite(values)]
    if len(unreadable):
        raise ValueError(
            f"{accession}, probe {unreadable.index[0]}: '{unreadable.iloc[0]}' is not a number"
        )
    was_unlogged = bool(values.quantile(0.99) > LARGEST_LOG_VALUE)
    pairs = (text.partition(":") for text in metadata.get("characteristics_ch1", []))
    return Array(
        accession=accession,
        platform=metadata["platform_id"][0],
        characteristics={_letters(key): value.strip() for key, _, value in pairs},
        values=np.log2(values.clip(lower=1)) if was_unlogged else values,
        was_unlogged=was_unlogged,
    )


def _parse_table(accession: str, lines: Sequence[str], required: list[str]) -> pd.DataFrame:
    """Return the entry's table, indexed by the first of the `required` columns."""
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            table = parse_table_data(lines)
    except pd.errors.ParserError as error:
        raise ValueError(f"{accession} has a malformed table: {str(error).strip()}") from None
    if table.empty:
        raise ValueError(f"{accession} has no table of data")
    for heading in required:
        if heading not in table:
            raise ValueError(f"{accession} has no {heading} column")
    table.index = pd.Index(table.pop(required[0]).astype(str), name="probe")
    if table.index.has_duplicates:
        raise ValueError(f"{accession} lists {table.index[table.index.duplicated()][0]} twice")
    return table


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype("string").fillna("").astype(str)


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", text.lower())
