"""The expression tables of GEO's series matrices and family files."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from binco.io.reading.cells import tidy, to_number
from binco.io.reading.frame import check_known, report_stray
from binco.io.reading.soft import Entry, iter_entries
from binco.io.reading.wording import count, quote, some

_NO_VALUES = (
    "This GEO file holds no expression values, as is usual for sequencing series. "
    "Download the table among the series' supplementary files and use that."
)


def series_matrix_lines(lines: Iterable[str]) -> Iterator[str]:
    """The table of a series matrix; other lines are blanked, which keeps line numbers true."""
    inside, table_lines = False, 0
    for line in lines:
        marker = line.lstrip('"')
        if marker.startswith("!series_matrix_table_end"):
            if table_lines < 2:
                raise ValueError(_NO_VALUES)
            return
        yield line if inside else ""
        table_lines += inside and bool(line.strip())
        inside = inside or marker.startswith("!series_matrix_table_begin")
    raise ValueError("This series matrix is truncated: its table has no end. Download it again.")


def family_frame(
    path: Path,
    notes: list[str],
    *,
    platform: str | None,
    drop: Sequence[str],
    text_as_missing: bool,
) -> pd.DataFrame:
    """The VALUE columns of one platform's arrays, as samples x probes."""
    platforms: Counter[str] = Counter()
    arrays: dict[str, pd.Series] = {}
    strays: list[str] = []
    tableless = []
    probes = pd.Index([])
    for entry in iter_entries(path):
        if entry.kind != "SAMPLE":
            continue
        own = _attribute(entry, "!Sample_platform_id")
        platforms[own] += 1
        if own != (platform.upper() if platform else next(iter(platforms))):
            continue
        names, values = _values(entry, strays)
        if not names:
            tableless.append(entry.name)
            continue
        # Arrays that list the same probes share one index, which saves most of the memory.
        probes = probes if probes.tolist() == names else _unique_index(names, entry)
        arrays[entry.name] = pd.Series(values, probes)
    choices = ", ".join(f"{name} ({count(n, 'array')})" for name, n in platforms.items())
    if platform and platform.upper() not in platforms:
        raise ValueError(f"No array is on {platform}. The platforms are {choices or 'none'}.")
    if not platform and len(platforms) > 1:
        raise ValueError(f"This series has several platforms: {choices}. Pick with --platform.")
    if not arrays:
        raise ValueError(_NO_VALUES)
    if tableless:
        notes.append(
            f"Left out {count(len(tableless), 'array')} without values: {some(tableless)}."
        )
    if strays:
        report_stray(len(strays), strays[0], text_as_missing, notes)
    frame = pd.concat(arrays, axis=1, sort=False).T
    check_known(drop, [*frame.index, *frame.columns])
    if drop:
        notes.append(f"Left out as asked: {some(drop)}.")
    return frame.loc[~frame.index.isin(drop), ~frame.columns.isin(drop)]


def _attribute(entry: Entry, key: str) -> str:
    for line in entry.lines:
        if line.startswith(key):
            return tidy(line.partition("=")[2]).upper()
    raise ValueError(f"The sample {entry.name} has no {key} line.")


def _values(entry: Entry, strays: list[str]) -> tuple[list[str], np.ndarray]:
    table = [line for line in entry.lines if line.strip() and line[0] not in "^!#"]
    if len(table) < 2:
        return [], np.empty(0)
    headings = [tidy(cell).upper() for cell in table[0].split("\t")]
    if "VALUE" not in headings or "ID_REF" not in headings:
        raise ValueError(f"The table of {entry.name} lacks ID_REF or VALUE: {some(headings)}.")
    name_at, value_at = headings.index("ID_REF"), headings.index("VALUE")
    padding = "\t" * len(headings)  # GEO leaves out the empty cells at the end of a line.
    names, values = [], []
    for line in table[1:]:
        cells = (line + padding).split("\t", len(headings))
        name, value = tidy(cells[name_at]), to_number(cells[value_at], ".")
        if math.isinf(value):
            strays.append(f"{quote(cells[value_at])} for probe {quote(name)} of {entry.name}")
            value = math.nan
        names.append(name)
        values.append(value)
    return names, np.array(values)


def _unique_index(names: list[str], entry: Entry) -> pd.Index:
    index = pd.Index(names)
    if index.has_duplicates:
        probe = index[index.duplicated()][0]
        raise ValueError(f"The table of {entry.name} lists the probe {quote(probe)} twice.")
    return index
