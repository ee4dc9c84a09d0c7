"""Columns of numbers that measure nothing, and the column that names the rows."""

import re

import numpy as np

from binco.io.reading.grid import Grid
from binco.io.reading.names import MANY, are_row_numbers, company, is_identifier_heading, says_id
from binco.io.reading.wording import quote, some, spread


def find_identifiers(grid: Grid, numeric: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
    """Which of the `numeric` columns surely hold identifiers, and which are headed as if they did.

    A heading such as "patient_id" is enough. One such as "patient" or "protein" needs two signs
    in the values. Among many like it, as in P1_tumor and P2_tumor, a heading is no sign at all.
    """
    headed = numeric & [is_identifier_heading(heading) for heading in grid.headings]
    if headed.any():
        headed &= company(grid.headings) < MANY
    part = spread(grid.numbers)[:, numeric]
    are_whole = ((part == np.round(part)) | np.isnan(part)).all(axis=0)
    sure = np.zeros_like(numeric)
    for j in np.flatnonzero(headed | (numeric & (np.arange(len(numeric)) == first))).tolist():
        values = grid.numbers[np.isfinite(grid.numbers[:, j]), j]
        distinct = len(np.unique(values))
        all_differ = distinct == len(values) > 0 and values.min() >= 0
        is_whole = not (values % 1).any()
        is_sorted = len(values) >= 8 and (np.diff(values) >= 0).all()
        # Large measurements are whole numbers too, but seldom the only ones in a table.
        is_only_whole = len(values) >= 20 and are_whole.mean() < 0.1 and values.max() < 1e9
        signs = sum([j == first, all_differ, is_sorted, is_only_whole])

        # "case" may head a yes-or-no trait, and "protein" a content with decimals.
        headed[j] &= distinct > len(values) / 10 + 1 and (is_whole or says_id(grid.headings[j]))
        sure[j] = headed[j] and (says_id(grid.headings[j]) or signs >= 2)
        if j == first and all_differ:
            lacks_heading = any(grid.headings) and not grid.headings[j]
            has_leading_zeros = all(re.match(r"0\d", cell) for cell in grid.column(j))
            sure[j] |= lacks_heading or has_leading_zeros or (is_whole and signs >= 3)
    return sure, headed


def label_column(
    grid: Grid, names: list[str], identifiers: np.ndarray, text: np.ndarray, asked: str | None
) -> int | None:
    """The column that names the rows: the first whose entries differ and are not a mere count."""
    if asked == "none":
        return None
    if asked is not None:
        if asked not in names:
            raise ValueError(f"--id-column {quote(asked)} is not among the columns: {some(names)}.")
        return names.index(asked)
    candidates = np.flatnonzero(identifiers | text).tolist()
    for j in candidates:
        cells = grid.column(j)
        # Among numbers, a word such as Total does not stop a count from being one.
        counted = [cell for cell in cells if cell.isdecimal()] if identifiers[j] else cells
        if 2 * len(set(cells)) > len(cells) and not (counted and are_row_numbers(counted)):
            return j
    for j in candidates:
        is_corner = j == 0 and any(grid.headings) and not grid.headings[0]
        if identifiers[j] or is_corner or is_identifier_heading(names[j]):
            return j
    return None
