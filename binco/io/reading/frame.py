"""From a grid of cells to named numbers, samples by variables."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from binco.io.reading import names
from binco.io.reading.annotation import leave_out_annotation
from binco.io.reading.grid import Grid
from binco.io.reading.identifiers import find_identifiers, label_column
from binco.io.reading.margins import leave_out_margins, leave_out_unnamed, remark_on_unnamed
from binco.io.reading.orientation import find_orientation
from binco.io.reading.wording import Axis, quote, report_stray, some, spread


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
    variables_in: str | None,
    id_column: str | None,
    pattern: str | None,
    drop: Sequence[str],
    keep: Sequence[str],
    traits: Sequence[str],
    text_as_missing: bool,
) -> Found:
    """What the flags say is done first, and a guess never touches what they claim."""
    headings = grid.headings
    columns = Axis("column", (name or f"column {j}" for j, name in enumerate(headings, 1)), notes)
    is_text, is_number = np.isinf(grid.numbers), np.isfinite(grid.numbers)
    texts, numbers = is_text.sum(axis=0, dtype="i4"), is_number.sum(axis=0, dtype="i4")
    text_columns = texts > numbers
    columns.kept = (texts + numbers > 0) | [bool(name) for name in headings]

    may_identify = columns.kept & ~text_columns & ~columns.among(keep)
    may_identify &= id_column != "none" and not grid.variables_in
    if variables_in == "columns":
        may_identify &= ~_headed_as_variables(headings)
    identifiers, headed = find_identifiers(grid, may_identify, int(columns.kept.argmax()))
    label = label_column(grid, list(columns.names), identifiers, text_columns, id_column)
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

    if unknown := sorted({*drop, *keep} - {*columns.names, *rows.names}):
        flag = "--drop" if set(unknown) & set(drop) else "--keep"
        raise ValueError(f"{flag} names {some(unknown)}, but no row or column is called that.")
    for axis in (columns, rows):
        axis.kept &= ~axis.among(traits)
        axis.leave_out(axis.among(drop), "as asked")
        axis.claimed = axis.among(keep)
    columns.leave_out(text_columns & ~columns.claimed, "of text (see --id-column and --adjust)")
    if pattern:
        is_match = np.array([names.matches(pattern, name) for name in columns.names])
        columns.leave_out(~is_match & ~columns.claimed, f"unlike {pattern!r}")
        columns.claimed |= is_match & [bool(name) for name in headings]
    measured = columns.kept & (columns.claimed | ~identifiers)
    if texts[measured].any():
        balance = is_text.sum(axis=1, where=measured) - is_number.sum(axis=1, where=measured)
        rows.leave_out((balance > 0) & ~rows.claimed, "of text")
    totals = len(list(takewhile(names.is_summary, rows.names[::-1])))
    rows.leave_out_guessed(np.arange(len(rows.names))[::-1] < totals, "totals or averages")
    if not (rows.kept.any() and measured.any()):
        raise ValueError("No numbers are left beside the names and the text.")
    _check_wide(grid, columns)

    where, reason = grid.variables_in, "as in every file of its format"
    if variables_in or not where:
        corner = "" if label is None else headings[label]
        part = grid.numbers[
            np.ix_(spread(np.flatnonzero(rows.kept)), spread(measured.nonzero()[0]))
        ]
        where, reason = find_orientation(
            corner, row_names, list(columns.names[measured]), part, variables_in
        )
    if where == "columns" and headed.any():
        is_variable = _headed_as_variables(headings)
        identifiers, headed = identifiers & ~is_variable, headed & ~is_variable
    columns.leave_out_guessed(identifiers, "identifiers")
    variables, samples = (rows, columns) if where == "rows" else (columns, rows)
    if not grid.variables_in:
        if where == "rows" and row_names:
            leave_out_unnamed(rows, row_names)
        by_variable = grid.numbers if where == "rows" else grid.numbers.T
        part = by_variable[np.ix_(spread(np.flatnonzero(variables.kept)), samples.kept)]
        leave_out_annotation(samples, part, pattern)
        leave_out_margins(grid, rows, columns, are_samples=where == "columns")
    if where == "columns":
        columns.ask_about(headed, "identifiers")
    if id_column != "none":  # That asks for the first column, which often has no heading.
        remark_on_unnamed(rows, row_names or [])
        remark_on_unnamed(columns, headings)

    if texts[columns.kept].any() and (stray := is_text & np.outer(rows.kept, columns.kept)).any():
        i, j = map(int, np.unravel_index(stray.argmax(), stray.shape))
        place = f"on line {grid.lines[i]}, column {quote(columns.names[j])}"
        report_stray(int(stray.sum()), f"{quote(grid.cell(i, j))} {place}", text_as_missing, notes)
        grid.numbers[stray] = np.nan
    values = grid.numbers[_all(rows)][:, _all(columns)]
    frame = pd.DataFrame(
        values, list(rows.names[rows.kept]), list(columns.names[columns.kept]), copy=False
    )
    labels, own = grid.labels, {}
    for k in np.flatnonzero(variables.among(traits)).tolist():
        own[variables.names[k]] = grid.row(k) if where == "rows" else grid.column(k)
    if where == "rows":
        frame, labels = frame.T, labels or _symbols(grid, rows, text_columns, label)
    return Found(frame, pd.DataFrame(own, list(samples.names))[samples.kept], labels, where, reason)


def _headed_as_variables(headings: list[str]) -> np.ndarray:
    """Where the rows are samples, a column headed "protein" cannot be naming them."""
    return np.array(
        [names.heading_kind(h) == "variables" and not names.says_id(h) for h in headings]
    )


def _all(axis: Axis) -> np.ndarray | slice:
    """The positions of those kept, as a slice if possible: that needs no copy of the table."""
    kept = np.flatnonzero(axis.kept)
    return slice(kept[0], kept[-1] + 1) if kept[-1] - kept[0] < len(kept) else kept


def _check_wide(grid: Grid, columns: Axis) -> None:
    """Refuse a table with a row for each pair of sample and gene."""
    repeating = {
        names.heading_kind(heading): heading
        for j, heading in enumerate(grid.headings[:10])
        if names.heading_kind(heading) and not columns.claimed[j]
        if 2 < len(set(grid.column(j))) <= len(grid.lines) / 3
    }
    if len(repeating) == 2:
        raise ValueError(
            "The table has a row for each sample and gene: pivot it to a column a gene. If "
            f"{quote(repeating['variables'])} is a measurement, name it with --keep."
        )


def _symbols(grid: Grid, rows: Axis, text: np.ndarray, label: int | None) -> dict[str, str]:
    """The genes' symbols, from a column that is headed so or that holds well-known ones."""
    others = [j for j in np.flatnonzero(text).tolist() if j != label]
    headed = [j for j in others if names.is_symbol_heading(grid.headings[j])]
    found = headed or [j for j in others if names.are_symbols(grid.column(j))]
    return dict(zip(rows.names, grid.column(found[0]), strict=True)) if found else {}
