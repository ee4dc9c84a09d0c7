"""Join the arrays of the GSE6532 family file into one row per patient."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from GEOparse.GEOparse import parse_metadata
from tqdm import tqdm

from binco.io.reading.soft import Entry, iter_entries
from binco.study.datasets.gse6532.entries import Array, parse_array, parse_platform
from binco.study.datasets.gse6532.tumours import CLINICAL, Tumours, cohort_of, gap_note

ACCESSION = "GSE6532"
U133A, U133B, PLUS2 = "GPL96", "GPL97", "GPL570"
PLATFORMS = (U133A, U133B, PLUS2)
SIMULATED_TYPE = "Simulated by binco"
# The series has no treatment field; the cohort in a patient's name tells.
TAMOXIFEN_BY_COHORT = {"KIT": 1.0, "OXFT": 1.0, "GUYT": 1.0, "KIU": 0.0, "OXFU": 0.0}


@dataclass
class _Contents:
    series: dict[str, list[str]] = field(default_factory=dict)
    platforms: dict[str, pd.DataFrame] = field(default_factory=dict)
    arrays_by_patient: dict[str, dict[str, Array]] = field(default_factory=dict)

    def arrays(self) -> list[Array]:
        return [array for own in self.arrays_by_patient.values() for array in own.values()]


def read_family_file(path: Path) -> Tumours:
    """Parse the family file, holding the text of only one entry at a time."""
    contents = _Contents()
    with tqdm(desc="Parsing", unit=" arrays", mininterval=5) as bar:
        for entry in iter_entries(path):
            try:
                _add_entry(contents, entry)
            except ValueError as error:
                raise ValueError(f"{path}: {error}.") from None
            bar.total = len(contents.series.get("sample_id", [])) or None
            bar.update(entry.kind == "SAMPLE")
    try:
        _check_complete(contents)
        return _join(contents)
    except ValueError as error:
        raise ValueError(f"{path}: {error}.") from None


def _add_entry(contents: _Contents, entry: Entry) -> None:
    kind, name, lines = entry
    if kind == "SERIES":
        if name != ACCESSION:
            raise ValueError(f"this is series {name}, not {ACCESSION}")
        contents.series = parse_metadata(lines)
    elif kind == "PLATFORM" and name in PLATFORMS:
        contents.platforms[name] = parse_platform(name, lines)
    elif kind == "SAMPLE":
        _add_array(contents, parse_array(name, lines))


def _add_array(contents: _Contents, array: Array) -> None:
    if array.platform not in contents.platforms:
        raise ValueError(
            f"{array.accession} is on {array.platform}, which is not among the U133 platforms "
            "described before it"
        )
    patient = array.characteristics.get("samplename", "").upper()
    if not patient:
        raise ValueError(
            f"{array.accession} has no `samplename` characteristic to pair it by; it has: "
            f"{', '.join(array.characteristics) or 'none'}"
        )
    own = contents.arrays_by_patient.setdefault(patient, {})
    if array.platform in own:
        raise ValueError(
            f"{own[array.platform].accession} and {array.accession} are both the "
            f"{array.platform} array of {patient}"
        )
    # Arrays then share their platform's probe names, which outweigh the values.
    probes = contents.platforms[array.platform].index
    values = array.values.reindex(probes).set_axis(probes)
    if values.isna().all():
        raise ValueError(f"{array.accession} has no value for any probe of {array.platform}")
    own[array.platform] = replace(array, values=values)


def _check_complete(contents: _Contents) -> None:
    if not contents.series:
        raise ValueError(f"there is no entry for series {ACCESSION}")
    present = {array.accession for array in contents.arrays()}
    absent = [name for name in contents.series.get("sample_id", []) if name not in present]
    if absent:
        raise ValueError(
            f"{len(absent)} of the arrays that the series lists are absent, from {absent[0]} on: "
            "the file is cut short"
        )
    for platform in PLATFORMS:
        if platform not in contents.platforms:
            raise ValueError(f"there is no entry for platform {platform}")


def _join(contents: _Contents) -> Tumours:
    rows = pd.concat(contents.platforms[chip].assign(chip=chip) for chip in (U133A, U133B))
    distinct = rows[~rows.index.duplicated()]
    probes = distinct[distinct.index.isin(contents.platforms[PLUS2].index)]
    on_chip = {chip: (probes["chip"] == chip).to_numpy() for chip in (U133A, U133B)}
    position = {
        name: table.index.get_indexer(probes.index) for name, table in contents.platforms.items()
    }

    patients = {
        patient: own
        for patient, own in contents.arrays_by_patient.items()
        if PLUS2 in own or {U133A, U133B} <= own.keys()
    }
    if not patients:
        raise ValueError("no patient has a Plus 2.0 array, or both a U133A and a U133B array")
    matrix = np.empty((len(patients), len(probes)), dtype=np.float32)
    for row, own in zip(matrix, patients.values(), strict=True):
        for chip, columns in on_chip.items():
            array = own.get(PLUS2) or own[chip]
            row[columns] = array.values.to_numpy()[position[array.platform][columns]]

    names = pd.Index(list(patients), name="patient")
    values = [_clinical_values(patient, own) for patient, own in patients.items()]
    clinical = pd.DataFrame(values, index=names, columns=list(CLINICAL))
    probe_note = (
        f"U133A and U133B have {len(rows):,} rows and {len(distinct):,} distinct probes, of which "
        f"{len(probes):,} are also on Plus 2.0."
    )
    return Tumours(
        expression=pd.DataFrame(matrix, index=names, columns=probes.index, copy=False),
        probes=probes,
        clinical=clinical,
        notes=(probe_note, *_array_notes(contents, names), gap_note(matrix, clinical)),
        simulated=SIMULATED_TYPE in contents.series.get("type", []),
    )


def _clinical_values(patient: str, own: dict[str, Array]) -> dict[str, float]:
    values = {"tamoxifen": TAMOXIFEN_BY_COHORT.get(cohort_of(patient), math.nan)}
    # U133A comes last: many of its arrays carry an earlier study's annotation.
    sources = [own[chip].characteristics for chip in (PLUS2, U133B, U133A) if chip in own]
    for key in ("age", "size", "er"):
        numbers = (_number(source.get(key, "")) for source in sources)
        values[key] = next((number for number in numbers if math.isfinite(number)), math.nan)
    return values


def _number(text: str) -> float:
    """Gaps are written `NA`, `?` or as codes such as `KJ67`, whose digits mean nothing."""
    try:
        return float(text)
    except ValueError:
        return math.nan


def _array_notes(contents: _Contents, kept: pd.Index) -> list[str]:
    arrays = contents.arrays()
    counts = (f"{sum(a.platform == name for a in arrays)} on {name}" for name in PLATFORMS)
    notes = [
        f"The file has {len(arrays)} arrays: {', '.join(counts)}.",
        f"Arrays of raw intensities, put on the log2 scale: {sum(a.was_unlogged for a in arrays)}.",
    ]
    unpaired = [patient for patient in contents.arrays_by_patient if patient not in kept]
    if unpaired:
        notes.append(f"Left out for lack of a U133A or U133B array: {', '.join(unpaired)}.")
    return notes
