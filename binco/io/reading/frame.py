"""From a grid of cells to named numbers, samples by variables."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from binco.io.reading.annotation import check_one_measure, describe_columns, leave_out_annotation
from binco.io.reading.grid import Grid
from binco.io.reading.names import (
    are_row_numbers,
    are_symbols,
    heading_kind,
    is_identifier_heading,
    is_summary,
    is_symbol_heading,
    matches,
)
from binco.io.reading.orientation import find_orientation
from binco.io.reading.wording import Axis, quote, report_stray, some


class Found(NamedTuple):
    """`values` is samples x variables, and `traits` the text of the samples' own columns."""

    values: pd.DataFrame
    traits: pd.DataFrame
    labels: dict[str, str]
    variables_in: str
    reason: str


def to_frame(
    grid: Grid,
    notes: list[str],
    *,
    variables_in: str | None,
    id_column: str | None,
    pattern: str | None,
    drop: Sequence[str],
    traits: Sequence[str],
    text_as_missing: bool,
) -> Found:
    headings = grid.headings or [""] * grid.numbers.shape[1]
    columns = Axis("column", (name or f"column {j}" for j, name in enumerate(headings, 1)), notes)
    is_text, is_number = np.isinf(grid.numbers), np.isfinite(grid.numbers)
    texts, numbers = is_text.sum(axis=0, dtype="i4"), is_number.sum(axis=0, dtype="i4")
    text_columns = texts > numbers
    columns.kept = (texts + numbers > 0) | np.array([bool(name) for name in headings])

    identifiers = _identifier_columns(grid, headings, columns.kept, text_columns)
    label = _label_column(grid, list(columns.names), identifiers, text_columns, id_column)
    row_names = None if label is None else grid.column(label)
    named = zip(row_names or [""] * len(grid.lines), grid.lines, strict=True)
    rows = Axis("row", (name or f"line {line}" for name, line in named), notes)
    if label is not None:
        columns.kept[label] = False
        if not text_columns[label] and id_column is None:
            notes.append(
                f"The numbers in {quote(columns.names[label])} were read as names "
                "(--id-column none makes them data)."
            )

    if unknown := sorted(set(drop) - {*columns.names, *rows.names}):
        raise ValueError(f"--drop names {some(unknown)}, but no row or column is called that.")
    for axis in (columns, rows):
        axis.kept &= ~axis.among(traits)
        axis.leave_out(axis.among(drop), "as asked")
    columns.leave_out(text_columns, "of text (see --id-column and --adjust)")
    if id_column != "none":
        columns.leave_out(np.isin(range(len(headings)), identifiers), "of identifiers")
    if pattern:
        columns.leave_out(
            [not matches(pattern, name) for name in columns.names], f"unlike {pattern!r}"
        )
    if texts[columns.kept].any():
        balance = is_text.sum(axis=1, where=columns.kept) - is_number.sum(
            axis=1, where=columns.kept
        )
        rows.leave_out(balance > 0, "of text")
    totals = len(list(takewhile(is_summary, rows.names[::-1])))
    rows.leave_out(np.arange(len(rows.names))[::-1] < totals, "of totals or averages")
    if not (rows.kept.any() and columns.kept.any()):
        raise ValueError("No numbers are left beside the names and the text.")
    _check_wide(grid, headings)

    where, reason = grid.variables_in, "as in every file of its format"
    if variables_in or not where:
        corner = "" if label is None else headings[label]
        part = grid.numbers[np.ix_(_some(rows), _some(columns))]
        where, reason = find_orientation(
            corner, row_names, list(columns.names[columns.kept]), part, variables_in
        )
    by_variable = grid.numbers if where == "rows" else grid.numbers.T
    variables, samples = (rows, columns) if where == "rows" else (columns, rows)
    features = describe_columns(by_variable[np.ix_(_some(variables), samples.kept)])
    if where == "rows" and pattern != "*":
        check_one_measure(list(samples.names[samples.kept]), features)
    if not grid.variables_in:
        leave_out_annotation(samples, features, ask=where == "rows" and not pattern)

    if texts[columns.kept].any() and (stray := is_text & np.outer(rows.kept, columns.kept)).any():
        i, j = map(int, np.unravel_index(stray.argmax(), stray.shape))
        place = (
            f"{quote(grid.cell(i, j))} on line {grid.lines[i]}, column {quote(columns.names[j])}"
        )
        report_stray(int(stray.sum()), place, text_as_missing, notes)
        grid.numbers[stray] = np.nan
    values = grid.numbers[_all(rows)][:, _all(columns)]
    frame = pd.DataFrame(
        values, list(rows.names[rows.kept]), list(columns.names[columns.kept]), copy=False
    )
    if where == "columns":
        own = {
            columns.names[j]: grid.column(j) for j in np.flatnonzero(columns.among(traits)).tolist()
        }
        labels = grid.labels
    else:
        own = {
            rows.names[i]: [grid.cell(i, j) for j in range(len(headings))]
            for i in np.flatnonzero(rows.among(traits)).tolist()
        }
        frame, labels = frame.T, grid.labels or _symbols(grid, rows, headings, text_columns, label)
    return Found(frame, pd.DataFrame(own, list(samples.names))[samples.kept], labels, where, reason)


def _all(axis: Axis) -> np.ndarray | slice:
    """The positions of those kept, as a slice if possible: that needs no copy of the table."""
    kept = np.flatnonzero(axis.kept)
    return slice(kept[0], kept[-1] + 1) if kept[-1] - kept[0] < len(kept) else kept


def _some(axis: Axis) -> np.ndarray:
    """The positions of some hundreds of those kept, evenly spread."""
    kept = np.flatnonzero(axis.kept)
    return kept[:: max(1, len(kept) // 300)]


def _identifier_columns(
    grid: Grid, headings: list[str], filled: np.ndarray, text: np.ndarray
) -> list[int]:
    """Columns of numbers that name the rows and measure nothing."""
    part = grid.numbers[:: max(1, len(grid.numbers) // 300)]
    are_whole = ((part == np.round(part)) | np.isnan(part)).all(axis=0) & ~text
    found = []
    for j in map(int, np.flatnonzero(filled & ~text)):
        is_first, is_headed = j == filled.argmax(), is_identifier_heading(headings[j])
        if not (is_first or is_headed):
            continue
        values = grid.numbers[np.isfinite(grid.numbers[:, j]), j]
        distinct, whole = len(np.unique(values)), not (values % 1).any()
        # "protein" may head a content, and "case" a 0/1 trait.
        is_headed &= whole or bool(re.search("(?i:id|name|code)$", headings[j]))
        is_identifier = is_headed and distinct > len(values) / 10 + 1
        if is_first and distinct == len(values) > 0 and (values >= 0).all():
            is_identifier |= grid.headings is not None and not headings[j]
            is_identifier |= all(re.match(r"0\d", cell) for cell in grid.column(j))
            is_identifier |= whole and len(values) >= 8 and (np.diff(values) > 0).all()
            # Large measurements are whole numbers too, but seldom the only ones in a table.
            is_only = len(values) >= 20 and are_whole[filled].mean() < 0.1
            is_identifier |= whole and is_only and values.max() < 1e9
        if is_identifier:
            found.append(j)
    return found


def _label_column(
    grid: Grid, names: list[str], identifiers: list[int], text: np.ndarray, asked: str | None
) -> int | None:
    """The column that names the rows: the first whose entries differ and are not a mere count."""
    if asked == "none":
        return None
    if asked is not None:
        if asked not in names:
            raise ValueError(f"--id-column {quote(asked)} is not among the columns: {some(names)}.")
        return names.index(asked)
    candidates = sorted([*identifiers, *map(int, np.flatnonzero(text))])
    for j in candidates:
        cells = grid.column(j)
        if 2 * len(set(cells)) > len(cells) and not are_row_numbers(cells):
            return j
    return next(
        (j for j in candidates if j in identifiers or is_identifier_heading(names[j])), None
    )


def _check_wide(grid: Grid, headings: list[str]) -> None:
    """Refuse a table with a row for each pair of sample and gene."""
    repeating = {
        kind
        for j, heading in enumerate(headings[:10])
        if (kind := heading_kind(heading)) and 2 < len(set(grid.column(j))) <= len(grid.lines) / 3
    }
    if len(repeating) == 2:
        raise ValueError(
            "The table has a row for each sample and gene: pivot it to a column a gene."
        )


def _symbols(
    grid: Grid, rows: Axis, headings: list[str], text: np.ndarray, label: int | None
) -> dict[str, str]:
    """The genes' symbols, from a column that is headed so or that holds well-known ones."""
    others = [j for j in map(int, np.flatnonzero(text)) if j != label]
    for j in sorted(others, key=lambda j: not is_symbol_heading(headings[j])):
        if is_symbol_heading(headings[j]) or are_symbols(grid.column(j)):
            return dict(zip(rows.names, grid.column(j), strict=True))
    return {}
