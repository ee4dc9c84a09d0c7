"""Reading a user's table, however it was saved."""

import codecs
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from binco._utils.arguments import check_choice, check_count
from binco.io.reading.cells import MISSING_WORDS, Row, find_decimal_mark
from binco.io.reading.cleaning import clean
from binco.io.reading.frame import to_frame
from binco.io.reading.geo import family_grid, table_lines
from binco.io.reading.grid import find_grid
from binco.io.reading.objects import is_object, object_grid
from binco.io.reading.samples import describe_samples
from binco.io.reading.text import find_delimiter, find_encoding, lines_of, split_rows
from binco.io.reading.unpack import unpacked
from binco.io.reading.wording import count
from binco.io.reading.workbook import is_workbook, workbook_rows

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_SOFT_START = re.compile(rb"\s*\^(DATABASE|SERIES|PLATFORM|SAMPLE|DATASET) *=")


@dataclass(frozen=True)
class Table:
    """A table ready for `BINCO.fit`.

    Attributes
    ----------
    data : samples x variables; finite, with distinct names and no constant variable
    variables_in : where the file has its variables, "rows" or "columns"
    notes : the size and orientation, then everything that was skipped, filled in or guessed
    labels : the gene symbol of each variable for which the file gives one beside its name
    covariates, groups : the columns named by `adjust` and `groups`, for `fit`; otherwise None
    rare_variables : the names of all the variables that `drop_rare` left out
    """

    data: pd.DataFrame
    variables_in: str
    notes: tuple[str, ...]
    labels: dict[str, str] = field(default_factory=dict)
    covariates: pd.DataFrame | None = None
    groups: pd.Series | None = None
    rare_variables: tuple[str, ...] = ()


def read_table(
    path: str | os.PathLike[str],
    *,
    variables_in: Literal["rows", "columns"] | None = None,
    header: bool | None = None,
    id_column: str | None = None,
    columns: str | None = None,
    drop: Sequence[str] = (),
    sheet: str | None = None,
    platform: str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    text_as_missing: bool = False,
    missing: Literal["median", "drop-samples", "drop-variables", "refuse"] = "median",
    missing_values: Sequence[float] = (),
    drop_rare: bool = False,
    repeated_names: Literal["number", "mean"] = "number",
    log2: bool = False,
    top: int | None = None,
    sample_sheet: str | os.PathLike[str] | None = None,
    adjust: Sequence[str] = (),
    groups: str | None = None,
) -> Table:
    """Read text, a workbook, a GEO file, or an AnnData, Parquet or R file.

    The content decides the format, not the file's name, and any of them may be compressed.
    Options left at None are found from the file. Where the file is ambiguous or damaged, a
    ValueError names the cause and the flag of `binco infer`, whose keyword here is spelt alike.

    Parameters
    ----------
    variables_in : whether the genes are the file's rows or its columns
    header : whether the table's first row holds names
    id_column : the heading of the column that names the rows, or "none"
    columns : a pattern, such as "LFQ intensity *", for the columns that hold the values
    drop : names of rows and columns to leave out
    sheet, platform : which sheet of a workbook or object of an R file, or platform of a family file
    encoding, decimal : the text's encoding and decimal mark
    text_as_missing : treat stray text among numbers as gaps rather than as an error
    missing : what to do about gaps; "median" leaves out variables missing in over 20% of
        samples, then samples missing over half of the variables, and fills in the rest
    missing_values : numbers, such as 0 or -99, that stand for gaps
    drop_rare : leave out the variables that are mostly zero, or mostly one value
    repeated_names : number the variables that share a name, or average them
    log2 : replace each value x by log2(x + 1)
    top : keep only this many variables, those with the largest SD
    sample_sheet : a file with a row for each sample, matched by name
    adjust, groups : columns of the sample sheet or the table: covariates, and related samples
    """
    check_choice("missing", missing, ("median", "drop-samples", "drop-variables", "refuse"))
    check_choice("repeated_names", repeated_names, ("number", "mean"))
    if variables_in is not None:
        check_choice("variables_in", variables_in, ("rows", "columns"))
    if decimal is not None:
        check_choice("decimal", decimal, tuple(_DECIMAL_MARKS))
    if top is not None:
        check_count("top", top, 1)
    try:
        codes = pd.unique(np.array(missing_values, dtype=float).ravel()).tolist()
    except (TypeError, ValueError):
        raise ValueError(f"missing_values must be numbers, not {missing_values!r}.") from None
    path = Path(os.path.expanduser(path))
    drop = [drop] if isinstance(drop, str) else list(drop)
    adjust = [adjust] if isinstance(adjust, str) else list(dict.fromkeys(adjust))
    traits = list(dict.fromkeys([*adjust, *filter(None, [groups])]))
    if sample_sheet and not traits:
        raise ValueError("Name the columns of the sample sheet to use, with --adjust or --groups.")
    given_mark = _DECIMAL_MARKS.get(decimal or "")
    notes: list[str] = []
    try:
        with unpacked(path) as (stream, start):
            is_soft = _SOFT_START.match(start.removeprefix(codecs.BOM_UTF8))
            is_family = bool(is_soft) and b"^DATASET" not in start
            has_sheets = is_workbook(start) or start.startswith(b"RD")
            may_be_family = is_family or b"^\0" in start[:5]  # `_rows` names one in UTF-16.
            _check_applies("--platform", platform, may_be_family, "a GEO family file")
            _check_applies("--sheet", sheet, has_sheets, "a workbook or an R workspace")
            if is_family:
                _check_applies(
                    "--variables-in columns", variables_in == "columns", False, "a table"
                )
                grid = family_grid(stream, platform, text_as_missing, notes)
            elif is_object(start):
                grid = object_grid(stream, sheet, traits, notes)
            else:
                rows, delimiter = _rows(stream.read(), sheet, encoding, notes)
                mark = given_mark or find_decimal_mark(rows, delimiter)
                if mark == "," and decimal is None:
                    notes.append("Read commas in numbers as decimal marks.")
                grid = find_grid(rows, mark, header, traits, notes)
                del rows
                columns = columns or ("GSM*" if is_soft else None)
        found = to_frame(
            grid,
            notes,
            variables_in=variables_in,
            id_column=id_column,
            pattern=columns,
            drop=drop,
            traits=traits,
            text_as_missing=text_as_missing,
        )
        del grid
        data, kept, rare = clean(
            found.values,
            notes,
            missing=missing,
            missing_values=codes,
            drop_rare=drop_rare,
            repeated_names=repeated_names,
            log2=log2,
            top=top,
        )
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    except MemoryError:
        raise ValueError(
            f"{path.name}: The memory ran out while reading. Ask for more, or save the rows and "
            "columns that you need in a file of their own."
        ) from None
    covariates, related = describe_samples(
        found.traits[kept], sample_sheet, adjust, groups, columns, given_mark, notes
    )
    size = (
        f"n = {count(len(data), 'sample')} and p = {count(data.shape[1], 'variable')}, with the "
        f"variables in {found.variables_in}, {found.reason}."
    )
    labels = _labels(data, found.labels)
    return Table(data, found.variables_in, (size, *notes), labels, covariates, related, rare)


def _check_applies(flag: str, given: object, applies: bool, kind: str) -> None:
    if given and not applies:
        raise ValueError(f"{flag} is only for {kind}, and this is not one.")


def _labels(data: pd.DataFrame, symbols: dict[str, str]) -> dict[str, str]:
    """Of the variables that are left, even if numbered as repeats. Affymetrix's gap is ---."""
    names = data.columns if symbols else []
    labels = {name: symbols.get(re.sub(r" \(\d+\)$", "", name), "") for name in names}
    gaps = {*MISSING_WORDS, "---"}
    return {
        name: text for name, text in labels.items() if text != name and text.lower() not in gaps
    }


def _rows(
    content: bytes, sheet: str | None, encoding: str | None, notes: list[str]
) -> tuple[list[Row], str | None]:
    """The file's rows of cells, and the delimiter if it has one."""
    if is_workbook(content):
        return workbook_rows(content, sheet, notes), None
    encoding = find_encoding(content, encoding, notes)
    lines = partial(lines_of, content, encoding)
    first_line = next(lines())
    is_soft = _SOFT_START.match(first_line.encode())
    if is_soft and not any(line.startswith("^DATASET") for line in islice(lines(), 100)):
        raise ValueError(f"This GEO file was saved again as {encoding}. Use the original.")
    keep = table_lines if is_soft or first_line.lstrip('"').startswith("!Series_") else iter
    delimiter = find_delimiter(keep(lines()))
    return split_rows(keep(lines()), delimiter), delimiter
