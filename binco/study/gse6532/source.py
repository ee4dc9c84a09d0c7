"""Get the tumours from a ready table, the subset, the user's family file or GEO."""

import re
from pathlib import Path
from typing import Literal

import pandas as pd

from binco.io import read_table
from binco.io.writing.record import is_simulated
from binco.study import real_sets
from binco.study.gse6532.cache import read_family_file_cached
from binco.study.gse6532.download import FILE_NAME, NCBI, download_family_file
from binco.study.gse6532.tumours import CLINICAL, Tumours

# The reader's notes point to flags of `binco infer`, which a notebook does not have.
_FLAG_HINT = re.compile(r" \([^()]*--[^()]*\)")


def load_tumours(
    *,
    table: str = "",
    family_file: str = "",
    subset: bool = False,
    real_data: str = "",
    base_url: str = "",
    downloads: str = "",
    variables_in: Literal["rows", "columns", ""] = "",
) -> Tumours:
    """Read `table`, `family_file` or the subset; given none of them, download the series."""
    if sum(map(bool, (table, family_file, subset))) > 1:
        raise ValueError("Give only one of table, family_file and subset.")
    if real_data and not subset:
        raise ValueError("real_data names your copy of the subset, so it needs subset=True.")
    if subset:
        return _read_subset(real_data or real_sets.download("gse6532", downloads, base_url))
    given = Path(table or family_file).expanduser()
    if (table or family_file) and not given.is_file():
        raise FileNotFoundError(f"There is no file {given} (looked from {Path.cwd()}).")
    if table:
        return read_ready_table(given, variables_in or None)
    if not family_file:
        folder = real_sets.download_path(FILE_NAME, downloads).parent
        given = download_family_file(base_url or NCBI, folder)
    return read_family_file_cached(given, downloads)


def name_run(tumours: Tumours, label: str, description: str) -> tuple[str, str]:
    """A run's folder, and what its outputs say of the data. Simulated data always says so."""
    label = str(label or ("gse6532_simulated" if tumours.simulated else tumours.label))
    if not re.fullmatch(r"\w[\w.-]*", label):
        raise ValueError(f"label names a folder: use letters, digits, _ and -, not {label!r}.")
    if tumours.simulated:
        return label, f"SIMULATED, not GSE6532. {description}".strip()
    return label, description or tumours.description


def read_ready_table(path: Path, variables_in: Literal["rows", "columns"] | None = None) -> Tumours:
    """Read expression by gene symbol or probe, with any of the clinical variables beside it."""
    try:
        table = read_table(path, variables_in=variables_in)
    except ValueError as error:
        raise ValueError(str(error).replace("--variables-in ", "variables_in=")) from None
    is_clinical = table.data.columns.str.lower().isin(CLINICAL)
    expression = table.data.loc[:, ~is_clinical]
    return Tumours(
        expression=expression,
        probes=_named_by_symbol(expression.columns),
        clinical=table.data.loc[:, is_clinical].rename(columns=str.lower),
        notes=tuple(_FLAG_HINT.sub("", note) for note in table.notes),
        simulated=is_simulated(table),
        label="gse6532_table",
        description=f"the table {path.name}",
    )


def _read_subset(real_data: str | Path) -> Tumours:
    expression = real_sets.read("gse6532", real_data)
    return Tumours(
        expression=expression,
        probes=_named_by_symbol(expression.columns),
        clinical=pd.DataFrame(index=expression.index),
        notes=("The subset comes normalised, with one column a gene and no clinical values.",),
        label="gse6532_subset",
        description=real_sets.SOURCES["gse6532"].credit,
    )


def _named_by_symbol(names: pd.Index) -> pd.DataFrame:
    return pd.DataFrame({"symbol": names, "entrez": "", "chip": "table"}, index=names)
