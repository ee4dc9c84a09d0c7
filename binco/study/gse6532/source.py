"""Get the tumours from a ready table, from the user's family file, or by download."""

import re
from pathlib import Path
from typing import Literal

import pandas as pd

from binco.io import read_table
from binco.io.writing.record import is_simulated
from binco.study.gse6532.cache import read_family_file_cached
from binco.study.gse6532.download import download_family_file
from binco.study.gse6532.paths import DOWNLOADS
from binco.study.gse6532.tumours import CLINICAL, Tumours

# The reader's notes point to flags of `binco infer`, which a notebook does not have.
_FLAG_HINT = re.compile(r" \([^()]*--[^()]*\)")


def load_tumours(
    *,
    table: str,
    family_file: str,
    base_url: str,
    downloads: str,
    variables_in: Literal["rows", "columns", ""] = "",
) -> Tumours:
    """Read `table` or `family_file`; when both are empty, download the series from `base_url`."""
    if table and family_file:
        raise ValueError("Give either table or family_file, not both.")
    given = Path(table or family_file).expanduser()
    if (table or family_file) and not given.is_file():
        raise FileNotFoundError(f"There is no file {given} (looked from {Path.cwd()}).")
    if table:
        return read_ready_table(given, variables_in or None)
    folder = Path(downloads or DOWNLOADS).expanduser()
    path = given if family_file else download_family_file(base_url, folder)
    return read_family_file_cached(path, folder)


def read_ready_table(path: Path, variables_in: Literal["rows", "columns"] | None = None) -> Tumours:
    """Read expression by gene symbol or probe, with any of the clinical variables beside it."""
    try:
        table = read_table(path, variables_in=variables_in)
    except ValueError as error:
        raise ValueError(str(error).replace("--variables-in ", "variables_in=")) from None
    is_clinical = table.data.columns.str.lower().isin(CLINICAL)
    expression = table.data.loc[:, ~is_clinical]
    probes = {"symbol": expression.columns, "entrez": "", "chip": "table"}
    return Tumours(
        expression=expression,
        probes=pd.DataFrame(probes, index=expression.columns),
        clinical=table.data.loc[:, is_clinical].rename(columns=str.lower),
        notes=tuple(_FLAG_HINT.sub("", note) for note in table.notes),
        simulated=is_simulated(table),
    )
