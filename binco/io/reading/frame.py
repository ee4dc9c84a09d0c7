"""From a grid of cells to named numbers, samples by variables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from binco.io.reading.grid import Grid
from binco.io.reading.names import (
    are_row_numbers,
    is_annotation_heading,
    is_identifier_heading,
    is_summary,
)
from binco.io.reading.orientation import find_orientation
from binco.io.reading.wording import count, quote, some


def to_frame(
    grid: Grid,
    notes: list[str],
    *,
    variables_in: str | None,
    id_column: str | None,
    drop: Sequence[str],
    text_as_missing: bool,
) -> tuple[pd.DataFrame, str, str]:
    """The numbers as samples x variables, where the file has its variables, and how we know."""
    headings = grid.headings or [""] * grid.numbers.shape[1]
    names = np.array([name or f"column {j}" for j, name in enumerate(headings, 1)], dtype=object)
    is_text, is_number = np.isinf(grid.numbers), np.isfinite(grid.numbers)
    text_columns = is_text.sum(axis=0) > is_number.sum(axis=0)
    columns = (is_text | is_number).any(axis=0) | np.array([bool(name) for name in headings])

    identifiers = _identifier_columns(grid, headings, columns, text_columns)
    label = _label_column(grid, list(names), identifiers, text_columns, id_column)
    labels = None if label is None else [row.cell(label) for row in grid.rows]
    if label is not None:
        columns[label] = False
        if not text_columns[label] and id_column is None:
            notes.append(
                f"The numbers in {quote(names[label])} were read as names "
                "(--id-column none makes them data)."
            )
    given = labels or [""] * len(grid.rows)
    row_names = np.array(
        [name or f"line {row.line}" for name, row in zip(given, grid.rows, strict=True)],
        dtype=object,
    )
    rows = np.ones(len(row_names), dtype=bool)

    def leave_out(unwanted: np.ndarray, axis: str, why: str) -> None:
        kept, called = (rows, row_names) if axis == "row" else (columns, names)
        if (gone := kept & unwanted).any():
            notes.append(f"Left out {count(gone.sum(), axis)} {why}: {some(called[gone])}.")
            kept[gone] = False

    check_known(drop, [*names, *row_names])
    leave_out(pd.Index(names).isin(drop), "column", "as asked")
    leave_out(pd.Index(row_names).isin(drop), "row", "as asked")
    leave_out(text_columns, "column", "of text (see --id-column, or code a trait as 0 and 1)")
    if id_column != "none":
        leave_out(np.isin(np.arange(len(names)), identifiers), "column", "of identifiers")
    text_rows = is_text[:, columns].sum(axis=1) > is_number[:, columns].sum(axis=1)
    leave_out(text_rows, "row", "of text")
    leave_out(_trailing_summaries(row_names), "row", "of totals or averages")
    if not (rows.any() and columns.any()):
        raise ValueError("No numbers are left beside the names and the text.")

    reason = "as asked"
    if variables_in is None:
        corner = "" if label is None else headings[label]
        variables_in, reason = find_orientation(
            corner, labels, list(names[columns]), grid.numbers[:, columns]
        )
    if variables_in == "rows":
        annotation = np.array([is_annotation_heading(name) for name in names])
        leave_out(annotation, "column", "of gene annotation")

    stray = is_text & rows[:, None] & columns
    if stray.any():
        i, j = np.unravel_index(stray.argmax(), stray.shape)
        row = grid.rows[i]
        place = f"{quote(row.cell(int(j)))} on line {row.line}, column {quote(names[j])}"
        report_stray(int(stray.sum()), place, text_as_missing, notes)
    values = grid.numbers[np.ix_(rows, columns)]
    values[np.isinf(values)] = np.nan
    frame = pd.DataFrame(values, list(row_names[rows]), list(names[columns]), copy=False)
    return frame.T if variables_in == "rows" else frame, variables_in, reason


def check_known(drop: Sequence[str], names: Sequence[str]) -> None:
    if unknown := sorted(set(drop) - set(names)):
        raise ValueError(f"--drop names {some(unknown)}, but no row or column is called that.")


def report_stray(cells: int, first: str, text_as_missing: bool, notes: list[str]) -> None:
    if not text_as_missing:
        others = f" ({count(cells, 'such cell')} in all)" if cells > 1 else ""
        raise ValueError(
            f"{first} is not a finite number{others}. "
            "Correct it, or use --text-as-missing to treat it as a gap."
        )
    notes.append(f"Read {count(cells, 'cell')} of stray text as missing, the first being {first}.")


def _identifier_columns(
    grid: Grid, headings: list[str], columns: np.ndarray, text_columns: np.ndarray
) -> list[int]:
    """Columns of whole numbers that name the rows and measure nothing."""
    finite = np.isfinite(grid.numbers)
    whole = ((grid.numbers == np.round(grid.numbers)) | ~finite).all(axis=0) & finite.any(axis=0)
    found = []
    for j in np.flatnonzero(whole & ~text_columns):
        values = grid.numbers[finite[:, j], j]
        distinct = len(np.unique(values))
        # A 0/1 trait may be headed "case" or "tumour".
        is_identifier = is_identifier_heading(headings[j]) and distinct > len(values) / 10 + 1
        if j == columns.argmax() and distinct == len(values) and (values >= 0).all():
            is_identifier |= (
                (grid.headings is not None and not headings[j])
                or (len(values) >= 8 and bool((np.diff(values) > 0).all()))
                # Large measurements are whole numbers too, but seldom the only ones in a table.
                or (len(values) >= 20 and whole[columns].mean() < 0.1 and values.max() < 1e9)
            )
        if is_identifier:
            found.append(int(j))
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
        cells = [row.cell(j) for row in grid.rows]
        if 2 * len(set(cells)) > len(cells) and not are_row_numbers(cells):
            return j
    return next(
        (j for j in candidates if j in identifiers or is_identifier_heading(names[j])), None
    )


def _trailing_summaries(row_names: np.ndarray) -> np.ndarray:
    from_end = np.logical_and.accumulate([is_summary(name) for name in row_names[::-1]])
    return from_end[::-1]
