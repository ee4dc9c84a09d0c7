"""Covariates and groups of the samples, from a sample sheet or the table's own columns."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from binco.io.reading.cells import GAP_WORDS, Row, find_decimal_mark, to_number
from binco.io.reading.lists import read_cells
from binco.io.reading.names import words
from binco.io.reading.wording import count, quote, some

# Whole numbers may be codes. Taking a few of them as categories loses little if they are not.
_MOST_CODES = 10
_CODED = re.compile("batch|plate|run|lane|chip|slide|site|cent(re|er)|cohort|id|subject|patient")


def describe_samples(
    own: pd.DataFrame,
    sheet: str | os.PathLike[str] | None,
    adjust: Sequence[str],
    groups: str | None,
    pattern: str | None,
    decimal: str | None,
    notes: list[str],
) -> tuple[pd.DataFrame | None, pd.Series | None]:
    """`own` holds the text of the table's own columns, a row a sample. The sheet comes first."""
    wanted = [*adjust, *filter(None, [groups])]
    cells = own.copy()
    elsewhere = "If it is in another file, give that as --sample-sheet."
    if sheet:
        path = Path(os.path.expanduser(sheet))
        try:
            listed = _matched(read_cells(path, wanted, str, notes), own.index, pattern)
            for name in set(wanted) & set(listed.columns):
                if list(listed.columns).count(name) > 1:
                    raise ValueError(f"Several columns are headed {quote(name)}. Rename one.")
                cells[name] = _without_gaps(listed[name]).to_numpy()
        except ValueError as error:
            raise ValueError(f"{path.name}: {error}") from None
        elsewhere = f"The columns of {path.name} are {some(listed.columns, 20)}."
    for name in wanted:
        if name not in cells:
            raise ValueError(f"The samples have nothing called {quote(name)}. {elsewhere}")
        _without_gaps(cells[name])
    covariates = related = None
    if adjust:
        typed = {name: _typed(cells[name], decimal, notes) for name in adjust}
        covariates = pd.DataFrame(typed, own.index)
    if groups:
        related = cells[groups]
        notes.append(f"Read {count(related.nunique(), 'group')} from {quote(groups)}.")
    return covariates, related


def _matched(sheet: pd.DataFrame, samples: pd.Index, pattern: str | None) -> pd.DataFrame:
    """The sheet's row for each sample, by whichever column holds most of their names."""
    if sheet.empty:
        raise ValueError("There is a header but no row below it.")
    # macOS stores an accent apart from its letter.
    samples = samples.str.normalize("NFC")
    candidates = [sheet.iloc[:, j].str.normalize("NFC") for j in range(sheet.shape[1])]
    if pattern:  # The sheet may call "LFQ intensity runA" just "runA".
        candidates += [cells.map(lambda cell: pattern.replace("*", cell)) for cells in candidates]
    names = max(candidates, key=lambda cells: samples.isin(cells).sum())
    if len(lacking := samples.difference(names, sort=False)):
        raise ValueError(
            f"No row names {count(len(lacking), 'sample')} of the table: {some(lacking)}. The "
            f"sheet has names like {some(names[:2])}. Add or correct them, or use --drop."
        )
    names = names[names.isin(samples)]
    if names.duplicated().any():
        name = names[names.duplicated()].iloc[0]
        lines = " and ".join(map(str, names.index[names == name]))
        raise ValueError(f"The sample {quote(name)} is on lines {lines}. Keep one of them.")
    return sheet.loc[names.index].set_axis(list(names)).loc[samples]


def _without_gaps(cells: pd.Series) -> pd.Series:
    if (gaps := cells.str.lower().isin(GAP_WORDS)).any():
        raise ValueError(
            f"{quote(cells.name)} is missing for {count(gaps.sum(), 'sample')}: "
            f"{some(cells.index[gaps])}. Fill it in, or leave them out with --drop."
        )
    return cells


def _typed(cells: pd.Series, decimal: str | None, notes: list[str]) -> np.ndarray:
    """A covariate as numbers, or as text if it holds categories."""
    name = quote(cells.name)
    try:
        mark = decimal or find_decimal_mark([Row(0, ["", cell]) for cell in ["", *cells]], ";")
    except ValueError:
        raise ValueError(
            f"{name} holds numbers such as 1.234 or 1,234, which could be decimals or thousands. "
            "Name the decimal mark with --decimal point or --decimal comma."
        ) from None
    values = np.array([to_number(cell, mark) for cell in cells])
    is_number = np.isfinite(values)
    numbers = np.unique(values[is_number])
    are_codes = not (numbers % 1).any() and (
        len(numbers) <= _MOST_CODES or any(map(_CODED.fullmatch, words(str(cells.name))))
    )
    if are_codes or is_number.mean() < 0.5:
        notes.append(f"Read the covariate {name} as categories: {some(cells.unique())}.")
        return cells.to_numpy(object)
    if not is_number.all():
        i = int(is_number.argmin())
        raise ValueError(
            f"{name} holds numbers, but {quote(cells.iloc[i])} for the sample "
            f"{quote(cells.index[i])}. Correct it, or leave the sample out with --drop."
        )
    notes.append(f"Read the covariate {name} as a number, from {numbers[0]:g} to {numbers[-1]:g}.")
    return values
