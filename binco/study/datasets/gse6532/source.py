"""Get the tumours from the series, its subset, SCAN-B or a ready table."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from binco.io import read_table
from binco.io.reading.lists import read_list
from binco.io.writing.record import is_simulated
from binco.study import paths
from binco.study.datasets import real_sets
from binco.study.datasets.gse6532.cache import read_cached
from binco.study.datasets.gse6532.download import (
    FAMILY,
    LUMINAL,
    NCBI,
    SeriesFile,
    download_series_file,
)
from binco.study.datasets.gse6532.family import read_family_file
from binco.study.datasets.gse6532.luminal import read_luminal
from binco.study.datasets.gse6532.tumours import CLINICAL, SCAN_B, SUBSET, TABLE, Tumours

DEPOSITORS_MATRIX = "GEO series GSE6532 (Loi et al.), the depositors' matrix"
_COHORT = "ANOTHER COHORT, not the paper's: 400 SCAN-B tumours (GSE96058, Brueffer et al. 2018)"
_SCAN_B_CLINICAL = {"age_at_diagnosis": "age", "er_status": "er", "endocrine_treated": "endocrine"}
# The reader's notes point to flags of `binco infer`, which a notebook does not have.
_FLAG_HINT = re.compile(r" \([^()]*--[^()]*\)")


def load_tumours(
    *,
    table: str = "",
    family_file: str = "",
    luminal: str = "",
    subset: bool = False,
    scan_b: bool = False,
    real_data: str = "",
    base_url: str = "",
    downloads: str = "",
    variables_in: Literal["rows", "columns", ""] = "",
) -> Tumours:
    """Read the one source that is named; given none, download the series' family file."""
    if sum(map(bool, (table, family_file, luminal, subset, scan_b))) > 1:
        raise ValueError("Give only one of table, family_file, luminal, subset and scan_b.")
    if real_data and not (subset or scan_b):
        raise ValueError("real_data names your copy of a set: it needs subset=True or scan_b=True.")

    def downloaded(file: SeriesFile) -> Path:
        folder = real_sets.download_path(file.name, downloads).parent
        return download_series_file(file, base_url or NCBI, folder)

    if scan_b:
        return read_scan_b(real_data, downloads, base_url)
    if subset:
        return _read_subset(real_data or real_sets.download("gse6532", downloads, base_url))
    if table:
        return read_ready_table(_existing(table), variables_in or None)
    if luminal:
        path = downloaded(LUMINAL) if luminal == "download" else _existing(luminal)
        tumours = read_cached(read_luminal, path, downloads, "luminal")
        return replace(tumours, label="gse6532_luminal", description=DEPOSITORS_MATRIX)
    path = _existing(family_file) if family_file else downloaded(FAMILY)
    return read_cached(read_family_file, path, downloads)


def _existing(name: str) -> Path:
    path = Path(name).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path} (looked from {Path.cwd()}).")
    return path


def load_clinical(*, table: str = "", **series: Any) -> Tumours:
    """The four clinical variables, from a `table` of them or from `load_tumours(**series)`."""
    if table and (series.get("family_file") or series.get("luminal")):
        raise ValueError("Give only one of table, family_file and luminal.")
    tumours = _read_clinical_table(Path(table).expanduser()) if table else load_tumours(**series)
    clinical = tumours.clinical
    for name in clinical.columns[clinical.dropna().nunique() < 2]:
        raise ValueError(f"{name} does not vary among the patients who have all four values.")
    for name in ("er", "tamoxifen"):
        if others := set(clinical[name].dropna()) - {0, 1}:
            raise ValueError(f"{name} must be 0 or 1, but one row has {max(others):g}.")
    return tumours


def _read_clinical_table(path: Path) -> Tumours:
    written = read_list(path, CLINICAL)  # As text, with "" for a gap.
    values = written.apply(lambda cells: pd.to_numeric(cells.str.replace(",", "."), "coerce"))
    for name in CLINICAL:
        is_number = np.isfinite(values[name].astype(float))
        for text in written[name][~is_number & (written[name] != "")]:
            raise ValueError(f"{path}: {text!r} in the column {name} is not a number.")
        if not is_number.any():
            raise ValueError(f"{path} needs a column {name} of numbers.")
    no_genes = pd.DataFrame()
    return Tumours(no_genes, no_genes, values, label=TABLE, description=f"the table {path.name}")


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
        label=TABLE,
        description=f"the table {path.name}",
    )


def _read_subset(real_data: str | Path) -> Tumours:
    expression = real_sets.read("gse6532", real_data)
    return Tumours(
        expression=expression,
        probes=_named_by_symbol(expression.columns),
        clinical=pd.DataFrame(index=expression.index),
        notes=("The subset comes normalised, with one column a gene and no clinical values.",),
        label=SUBSET,
        description=real_sets.SOURCES["gse6532"].credit,
    )


def read_scan_b(real_data: str, downloads: str, base_url: str) -> Tumours:
    """Another cohort of the series' size. Its two files list the tumours in the same order."""

    def pinned(name: str) -> Any:
        file_name = f"{name}.rda"
        if real_data:
            path = paths.outside_file(real_data, file_name)
        else:
            path = real_sets.fetch(file_name, downloads, base_url)
        return real_sets.pinned_objects(path, file_name, (name,))[0]

    expression = pinned("exprBC").to_pandas().T.rename(index=str, columns=str)
    clinical = pinned("samplesBC")[list(_SCAN_B_CLINICAL)].astype(float)
    return Tumours(
        expression=expression,
        probes=_named_by_symbol(expression.columns),
        clinical=clinical.rename(columns=_SCAN_B_CLINICAL).set_axis(expression.index),
        notes=(
            "SCAN-B was measured by RNA sequencing, so each of its columns is a gene, not a probe.",
            "It has no tumour size, and records any endocrine treatment, not tamoxifen alone.",
        ),
        label=SCAN_B,
        description=_COHORT,
    )


def _named_by_symbol(names: pd.Index) -> pd.DataFrame:
    return pd.DataFrame({"symbol": names, "entrez": "", "chip": "table"}, index=names)
