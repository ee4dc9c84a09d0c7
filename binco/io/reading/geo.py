"""The expression tables of GEO's series matrices, DataSets and family files."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np
import pandas as pd

from binco.io.reading.cells import tidy, to_number
from binco.io.reading.grid import Grid, frame_grid
from binco.io.reading.names import is_symbol_heading
from binco.io.reading.soft import Entry, entries_of
from binco.io.reading.wording import count, quote, report_stray, some

_NO_VALUES = (
    "This GEO file holds no expression values, as is usual for sequencing series. "
    "Download the table among the series' supplementary files and use that."
)


def table_lines(lines: Iterable[str]) -> Iterator[str]:
    """The table of a series matrix or DataSet. Other lines are blanked, to keep line numbers."""
    inside, found = False, 0
    for line in lines:
        marker = line.lstrip('"')
        if marker.startswith(("!series_matrix_table_end", "!dataset_table_end")):
            if found < 2:
                raise ValueError(_NO_VALUES)
            return
        yield line if inside else ""
        found += inside and bool(line.strip())
        inside = inside or marker.startswith(("!series_matrix_table_begin", "!dataset_table_b"))
    raise ValueError("This GEO file is truncated: its table has no end. Download it again.")


def family_grid(
    stream: BinaryIO, platform: str | None, text_as_missing: bool, notes: list[str]
) -> Grid:
    """The VALUE columns of one platform's arrays, with the platform's gene symbols."""
    symbols: dict[str, dict[str, str]] = {}
    platforms: Counter[str] = Counter()
    arrays: dict[str, pd.Series] = {}
    strays: list[str] = []
    tableless = []
    probes = pd.Index([])
    for entry in entries_of(stream):
        if entry.kind == "PLATFORM":
            symbols[entry.name.upper()] = _symbols(entry)
        if entry.kind != "SAMPLE":
            continue
        own = _attribute(entry, "!Sample_platform_id")
        platforms[own] += 1
        chosen = platform.upper() if platform else next(iter(platforms))
        if own != chosen:
            continue
        names, values = _values(entry, strays)
        if not names:
            tableless.append(entry.name)
            continue
        # Arrays that list the same probes share one index, which saves most of the memory.
        probes = probes if probes.tolist() == names else pd.Index(names)
        if probes.has_duplicates:
            probe = quote(probes[probes.duplicated()][0])
            raise ValueError(f"The table of {entry.name} lists the probe {probe} twice.")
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
    grid = frame_grid(pd.concat(arrays, axis=1, sort=False).rename_axis("ID_REF"))
    grid.variables_in, grid.labels = "rows", symbols.get(chosen, {})
    return grid


def _attribute(entry: Entry, key: str) -> str:
    for line in entry.lines:
        if line.startswith(key):
            return tidy(line.partition("=")[2]).upper()
    raise ValueError(f"The sample {entry.name} has no {key} line.")


def _table(entry: Entry) -> Iterator[list[str]]:
    lines = [line for line in entry.lines if line.strip() and line[0] not in "^!#"]
    # GEO leaves out the empty cells at the end of a line.
    padding = "\t" * lines[0].count("\t") if lines else ""
    return ((line + padding).split("\t") for line in lines)


def _symbols(entry: Entry) -> dict[str, str]:
    table = _table(entry)
    for j, heading in enumerate(next(table, [])):
        if is_symbol_heading(tidy(heading)):
            return {tidy(cells[0]): tidy(cells[j]) for cells in table}
    return {}


def _values(entry: Entry, strays: list[str]) -> tuple[list[str], np.ndarray]:
    table = list(_table(entry))
    if len(table) < 2:
        return [], np.empty(0)
    headings = [tidy(cell).upper() for cell in table[0]]
    if "VALUE" not in headings or "ID_REF" not in headings:
        raise ValueError(f"The table of {entry.name} lacks ID_REF or VALUE: {some(headings)}.")
    name_at, value_at = headings.index("ID_REF"), headings.index("VALUE")
    names, values = [], []
    for cells in table[1:]:
        name, value = tidy(cells[name_at]), to_number(cells[value_at], ".")
        if math.isinf(value):
            strays.append(f"{quote(cells[value_at])} for probe {quote(name)} of {entry.name}")
            value = math.nan
        names.append(name)
        values.append(value)
    return names, np.array(values)
