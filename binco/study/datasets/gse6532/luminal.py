"""Read the depositors' matrix, GSE6532_LUMINAL.RData.gz: an R workspace with two arms.

Its layout is known only from public code that reads it, so every assumption is checked.
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import convert

from binco.io.reading.unpack import unpacked
from binco.study.datasets.gse6532.entries import LARGEST_LOG_VALUE
from binco.study.datasets.gse6532.tumours import Tumours, gap_note
from binco.study.datasets.real_sets import r_objects

TAMOXIFEN_BY_ARM = {"tam": 1.0, "untreated": 0.0}
SIMULATED_MARK = "simulated.by.binco"  # The name of an object in the workspaces of the tests.
_DEMO = ["samplename", "age", "size", "er"]
_ANNOT = ["id", "EntrezGene.ID", "NCBI.gene.symbol"]
_IN_PLACE_OF = {"NCBI.gene.symbol": "HUGO.gene.symbol"}  # Public scripts read either.

Workspace = dict[str, Any]


def read_luminal(path: Path) -> Tumours:
    """The patients of both arms, from a workspace that is gzipped any number of times."""
    print(f"Parsing {path.name}, which can take a minute.", end="\r", file=sys.stderr)
    try:
        return _join(_parse(path))
    except ValueError as error:
        raise ValueError(f"{path}: {str(error).rstrip('.')}.") from None


def _parse(path: Path) -> Workspace:
    with unpacked(path) as (stream, start):
        if not start.startswith(b"RD"):
            raise ValueError(f"this is not an R workspace: it starts with {start[:20]!r}")
        try:
            return r_objects(stream.read())
        except (ValueError, IndexError, AssertionError, NotImplementedError) as error:
            raise ValueError(f"this R workspace is damaged or cut short ({error!r})") from None


def _join(stored: Workspace) -> Tumours:
    treated, untreated = (_expression(stored, f"data.{arm}") for arm in TAMOXIFEN_BY_ARM)
    if not treated.columns.equals(untreated.columns):
        raise ValueError("data.tam and data.untreated do not list the same probes in one order")
    expression = pd.concat([treated, untreated])
    if expression.index.has_duplicates:
        patient = expression.index[expression.index.duplicated()][0]
        raise ValueError(f"data.tam and data.untreated list the patient {patient} twice")
    arms = [
        _clinical(stored, "tam", treated.index),
        _clinical(stored, "untreated", untreated.index),
    ]
    clinical, probes = pd.concat(arms), _probes(stored, expression.columns)
    note = (
        f"The depositors' matrix has {len(treated)} treated and {len(untreated)} untreated "
        f"patients, and {len(probes):,} probes."
    )
    return Tumours(
        expression=expression.set_axis(probes.index, axis=1),
        probes=probes,
        clinical=clinical,
        notes=(note, gap_note(expression.to_numpy(), clinical)),
        simulated=SIMULATED_MARK in stored,
    )


def _expression(stored: Workspace, name: str) -> pd.DataFrame:
    matrix = convert(_named(stored, name))
    if len(getattr(matrix, "coords", ())) != 2:
        raise ValueError(f"{name} is not a matrix of numbers with named rows and columns")
    with np.errstate(invalid="ignore"):  # R's NA is a kind of NaN that warns when it is cast.
        values = matrix.to_pandas().astype(np.float32).rename_axis(index="patient", columns=None)
    if values.abs().max(axis=None) > LARGEST_LOG_VALUE:
        raise ValueError(f"{name} has values beyond {LARGEST_LOG_VALUE}, so it is not log2 values")
    return values


def _clinical(stored: Workspace, arm: str, patients: pd.Index) -> pd.DataFrame:
    name = f"demo.{arm}"
    demo = _columns(stored, name, _DEMO).set_index("samplename")
    for patient in patients:
        if (rows := (demo.index == patient).sum()) != 1:
            raise ValueError(f"{name} has {rows} rows for {patient}, a row name of data.{arm}")
    written = demo.loc[patients].rename_axis("patient")
    values = written.apply(pd.to_numeric, errors="coerce").astype(float)
    for column in values.columns[values.isna().all()]:
        raise ValueError(f"{name} has no number in {column}; it begins {written[column].iloc[0]!r}")
    return values.assign(tamoxifen=TAMOXIFEN_BY_ARM[arm])


def _probes(stored: Workspace, names: pd.Index) -> pd.DataFrame:
    """annot.untreated is not needed: both arms have the same probes."""
    annot = _columns(stored, "annot.tam", _ANNOT).set_axis(["id", "entrez", "symbol"], axis=1)
    if len(annot) != len(names):
        raise ValueError(
            f"annot.tam has {len(annot):,} rows, for {len(names):,} columns of data.tam"
        )
    # The probes that are on both chips, under 1% of them, may have been renamed in one of the two.
    if np.mean(annot["id"].to_numpy() == names) < 0.9:
        raise ValueError(
            "the ids in annot.tam are not the column names of data.tam, in their order"
        )
    repeat = annot.groupby(names).cumcount()
    unique = [f"{name}.{k}" if k else name for name, k in zip(names, repeat, strict=True)]
    probes = annot[["symbol", "entrez"]].replace("NA", "").assign(chip="matrix")
    return probes.set_axis(pd.Index(unique, name="probe"))


def _columns(stored: Workspace, name: str, wanted: list[str]) -> pd.DataFrame:
    """The `wanted` columns of a data frame or a matrix, as text without padding."""
    table = _named(stored, name)
    attributes = convert(table.attributes) if table.attributes else {}
    if "dim" in attributes and "dimnames" in attributes:
        # rdata would flatten a matrix of text, with every cell as wide as the longest.
        columns, height, headings = {}, attributes["dim"][0], attributes["dimnames"][-1]
        for k, heading in enumerate([] if headings is None else headings):
            if heading in (*wanted, *_IN_PLACE_OF.values()):
                cells = table.value[k * height : (k + 1) * height]
                columns[heading] = convert(replace(table, value=cells, attributes=None))
    else:
        columns = convert(table) if "row.names" in attributes else {}
    for heading in wanted:
        choices = dict.fromkeys([heading, _IN_PLACE_OF.get(heading, heading)])
        if not (present := [choice for choice in choices if choice in columns]):
            raise ValueError(f"{name} is not a table with a column {' or '.join(choices)}")
        columns[heading] = columns[present[0]]
    text = pd.DataFrame(columns)[wanted].astype("string").fillna("").astype(str)
    return text.map(str.strip).reset_index(drop=True)


def _named(stored: Workspace, name: str) -> Any:
    if name not in stored:
        raise ValueError(f"there is no object {name}; it holds: {', '.join(stored) or 'nothing'}")
    return stored[name]
