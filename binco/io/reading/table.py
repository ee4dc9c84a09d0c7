"""Reading a user's table, however it was saved."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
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
_SOFT_START = re.compile(rb"[\s\x80-\xff]*\^(DATABASE|SERIES|PLATFORM|SAMPLE|DATASET) *=")


@dataclass(frozen=True)
class Table:
    """A table that `read_table` has made ready for `BINCO.fit`, and how it was read.

    Attributes
    ----------
    data : DataFrame of shape (n_samples, n_variables)
        The measurements. Every value is finite, no two variables share a name, and none is
        constant.
    variables_in : {"rows", "columns"}
        Where the file has its variables. In `data` they are always the columns.
    notes : tuple of str
        Sentences to read before trusting a result. The first gives the size and the orientation.
        The others name everything that was skipped, filled in or guessed.
    labels : dict of str to str
        The gene symbol of each variable for which the file gives one beside its name.
    covariates : DataFrame or None
        The columns named by `adjust`, with a row for each sample. Pass it to `fit`.
    groups : Series or None
        The column named by `groups`, with a label for each sample. Pass it to `fit`.
    rare_variables : tuple of str
        The names of all the variables that `drop_rare` left out.

    Examples
    --------
    `read_table` makes a Table from a file. One made by hand can give `write_results` the gene
    symbols to show beside the names of probes.

    >>> import pandas as pd
    >>> from binco.io import Table
    >>> data = pd.DataFrame({"205225_at": [9.1, 7.4, 8.8], "201746_at": [6.0, 6.3, 5.2]})
    >>> table = Table(data, "columns", notes=(), labels={"205225_at": "ESR1"})
    >>> table.labels["205225_at"]
    'ESR1'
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
    keep: Sequence[str] = (),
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
    """Read a table of measurements from a file, and make it ready for `BINCO.fit`.

    The file may be text, a workbook, a GEO file, or an AnnData, Parquet or R file, and it may be
    compressed. Its content decides the format, not its name. Options left at None are found from
    the file. Each keyword is also a flag of `binco infer`: `id_column` is ``--id-column``.

    Parameters
    ----------
    path : str or path-like
        The file. It may start with ``~``.
    variables_in : {"rows", "columns"}, optional
        Whether the variables (genes) are the file's rows or its columns.
    header : bool, optional
        Whether the table's first row holds names.
    id_column : str, optional
        The heading of the column that names the rows, or "none" if no column does.
    columns : str, optional
        A pattern, such as ``"LFQ intensity *"``, for the headings of the columns that hold values.
        ``*`` stands for any text and ``?`` for one character.
    drop : sequence of str
        The names of rows and columns to leave out.
    keep : sequence of str
        The names of rows and columns that are measurements, whatever they look like.
    sheet : str, optional
        The sheet of a workbook, or the table in an R file.
    platform : str, optional
        The platform of a GEO family file, such as "GPL96".
    encoding : str, optional
        The text's encoding, such as "cp1251".
    decimal : {"point", "comma"}, optional
        The decimal mark.
    text_as_missing : bool, default False
        Treat stray text among the numbers as gaps, and not as an error.
    missing : {"median", "drop-samples", "drop-variables", "refuse"}, default "median"
        What to do about gaps. "median" leaves out the variables that are missing in over 20% of
        samples, then the samples that miss over half of the variables. It fills each remaining
        gap with the median of its variable.
    missing_values : sequence of float
        Numbers, such as 0 or -99, that stand for gaps among the variables.
    drop_rare : bool, default False
        Leave out the variables that are mostly zero, or mostly one value.
    repeated_names : {"number", "mean"}, default "number"
        Whether variables that share a name are numbered or averaged.
    log2 : bool, default False
        Replace each value x by log2(x + 1), after `missing_values` have become gaps.
    top : int, optional
        Keep only this many variables, those with the largest standard deviation.
    sample_sheet : str or path-like, optional
        A file with a row for each sample, which is matched to the table by name.
    adjust : sequence of str
        The covariates: columns of the sample sheet or of the table itself.
    groups : str, optional
        The column, of the sample sheet or the table, whose labels mark related samples.

    Returns
    -------
    Table
        The measurements as samples by variables, with notes on all that was done to them.

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous. The message names the cause and the flag to give.

    Examples
    --------
    This file has its genes in rows, and the code -99 for a gap. The gap gets the gene's median.

    >>> import pathlib, tempfile
    >>> from binco.io import read_table
    >>> lines = ["gene,a,b,c,d,e", "TP53,5,6,4,7,5", "MYC,8,-99,9,7,8", "EGFR,3,2,2,4,1"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "expression.csv")
    ...     _ = path.write_text("\\n".join(lines))
    ...     table = read_table(path, missing_values=[-99])
    >>> table.data.head(2)
       TP53  MYC  EGFR
    a   5.0  8.0   3.0
    b   6.0  8.0   2.0
    >>> table.notes[1]
    'Read 1 value of -99 as missing.'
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
    drop, keep, adjust = _names(drop), _names(keep), _names(adjust)
    traits = _names([*adjust, groups] if groups else adjust)
    if sample_sheet and not traits:
        raise ValueError("Name the columns of the sample sheet to use, with --adjust or --groups.")
    given_mark = _DECIMAL_MARKS.get(decimal or "")
    notes: list[str] = []
    try:
        with unpacked(path) as (stream, start):
            plain = start.replace(b"\0", b"")  # As if it were not UTF-16, if it is.
            is_soft = _SOFT_START.match(plain)
            is_family = is_soft and b"^DATASET" not in plain
            if platform and not is_family:
                raise ValueError("--platform is only for a GEO family file, and this is not one.")
            if sheet and not (is_workbook(start) or start.startswith((b"RD", b"X\n", b"A\n"))):
                raise ValueError("--sheet is only for a workbook or an R file, not this one.")
            if is_family and variables_in == "columns":
                raise ValueError("A GEO family file has its variables in rows: leave out the flag.")
            if is_family:
                grid = family_grid(stream, platform, text_as_missing, notes)
            elif is_object(start):
                grid = object_grid(stream, sheet, traits, notes)
            else:
                rows, delimiter = _rows(stream.read(), sheet, encoding, notes)
                mark = given_mark or find_decimal_mark(rows, delimiter)
                if mark == "," and decimal is None:
                    notes.append("Read commas in numbers as decimal marks.")
                grid = find_grid(rows, mark, header, [*traits, *keep], notes)
                del rows
                columns = columns or ("GSM*" if is_soft else None)
        found = to_frame(
            grid, notes, variables_in, id_column, columns, drop, keep, traits, text_as_missing
        )
        del grid
        data, kept, rare = clean(
            found.values, notes, missing, codes, drop_rare, repeated_names, log2, top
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


def _names(given: Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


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
    is_geo = _SOFT_START.match(next(lines()).encode()) or re.match('"*!Series_', next(lines()))
    keep = table_lines if is_geo else iter
    delimiter = find_delimiter(keep(lines()))
    return split_rows(keep(lines()), delimiter), delimiter
