"""Reading a user's table, however it was saved."""

import codecs
import gzip
import os
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pandas as pd

from binco.data import check_choice, check_count
from binco.io.reading.cells import Row, find_decimal_mark
from binco.io.reading.cleaning import clean
from binco.io.reading.frame import to_frame
from binco.io.reading.geo import family_frame, series_matrix_lines
from binco.io.reading.grid import find_grid
from binco.io.reading.soft import GZIP_MAGIC
from binco.io.reading.text import find_delimiter, find_encoding, lines_of, split_rows
from binco.io.reading.wording import count
from binco.io.reading.workbook import is_workbook, workbook_rows

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_FAMILY_START = re.compile(rb"\s*\^(DATABASE|SERIES|PLATFORM|SAMPLE) *=")
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook. Save it as plain xlsx",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "an archive. Unpack it, or use gzip",
    rb"RD[XA]\d\n|X\n\x00": "an R data file. Export the table with write.csv",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML. Download or export the table again",
    rb"%%MatrixMarket": "a Matrix Market file. Export it as CSV with its names",
}


@dataclass(frozen=True)
class Table:
    """A table ready for `BINCO.fit`.

    Attributes
    ----------
    data : samples x variables; finite, with distinct names and no constant variable
    variables_in : where the file has its variables, "rows" or "columns"
    notes : the size and orientation, then everything that was skipped, filled in or guessed
    labels : the gene symbol of each variable for which the file gives one beside its name
    """

    data: pd.DataFrame
    variables_in: str
    notes: tuple[str, ...]
    labels: dict[str, str] = field(default_factory=dict)


def read_table(
    path: str | os.PathLike[str],
    *,
    variables_in: Literal["rows", "columns"] | None = None,
    header: bool | None = None,
    id_column: str | None = None,
    drop: Sequence[str] = (),
    sheet: str | None = None,
    platform: str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    text_as_missing: bool = False,
    missing: Literal["median", "drop-samples", "drop-variables", "refuse"] = "median",
    repeated_names: Literal["number", "mean"] = "number",
    log2: bool = False,
    top: int | None = None,
) -> Table:
    """Read CSV, TSV, blank-separated text, xlsx, or a GEO series matrix or family file.

    The content decides the format, not the file's name, and any of them may be gzipped.
    Options left at None are found from the file. Where the file is ambiguous or damaged, a
    ValueError names the cause and the flag of `binco infer`, whose keyword here is spelt alike.

    Parameters
    ----------
    variables_in : whether the genes are the file's rows or its columns
    header : whether the table's first row holds names
    id_column : the heading of the column that names the rows, or "none"
    drop : names of rows and columns to leave out
    sheet, platform : which sheet of a workbook, or platform of a family file
    encoding, decimal : the text's encoding and decimal mark
    text_as_missing : treat stray text among numbers as gaps rather than as an error
    missing : what to do about gaps; "median" leaves out variables missing in over 20% of
        samples, then samples missing over half of the variables, and fills in the rest
    repeated_names : number the variables that share a name, or average them
    log2 : replace each value x by log2(x + 1)
    top : keep only this many variables, those with the largest SD
    """
    check_choice("missing", missing, ("median", "drop-samples", "drop-variables", "refuse"))
    check_choice("repeated_names", repeated_names, ("number", "mean"))
    if variables_in is not None:
        check_choice("variables_in", variables_in, ("rows", "columns"))
    if decimal is not None:
        check_choice("decimal", decimal, tuple(_DECIMAL_MARKS))
    if top is not None:
        check_count("top", top, 1)
    path = Path(path).expanduser()
    drop = [drop] if isinstance(drop, str) else list(drop)
    notes: list[str] = []
    try:
        content = _content(path)
        is_family = content is None
        _check_applies("--platform", platform, is_family, "a GEO family file")
        _check_applies("--sheet", sheet, is_workbook(content or b""), "a workbook")
        if content is None:
            _check_applies("--variables-in columns", variables_in == "columns", False, "a table")
            where, reason = "rows", "as in every GEO family file"
            frame = family_frame(
                path, notes, platform=platform, drop=drop, text_as_missing=text_as_missing
            )
        else:
            rows, delimiter = _rows(content, sheet, encoding, notes)
            del content
            mark = _DECIMAL_MARKS[decimal] if decimal else find_decimal_mark(rows, delimiter)
            if mark == "," and decimal is None:
                notes.append("Read commas in numbers as decimal marks.")
            frame, where, reason = to_frame(
                find_grid(rows, mark, header, notes),
                notes,
                variables_in=variables_in,
                id_column=id_column,
                drop=drop,
                text_as_missing=text_as_missing,
            )
            del rows
        data = clean(
            frame, notes, missing=missing, repeated_names=repeated_names, log2=log2, top=top
        )
    except ValueError as error:
        named = str(error).startswith(f"{path.name} is ")
        raise ValueError(str(error) if named else f"{path.name}: {error}") from None
    other = "rows" if where == "columns" else "columns"
    size = (
        f"n = {count(len(data), 'sample')} and p = {count(data.shape[1], 'variable')}, with the "
        f"variables in {where}"
    )
    if is_family or variables_in:
        return Table(data, where, (f"{size}, {reason}.", *notes))
    return Table(data, where, (f"{size} because {reason} (else: --variables-in {other}).", *notes))


def _check_applies(flag: str, given: object, applies: bool, kind: str) -> None:
    if given and not applies:
        raise ValueError(f"{flag} is only for {kind}, and this is not one.")


def _content(path: Path) -> bytes | None:
    """The file's unpacked bytes, or None for a family file, which may be too large to hold."""
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == GZIP_MAGIC else file
        try:
            start = stream.read(100)
            if _FAMILY_START.match(start.removeprefix(codecs.BOM_UTF8)):
                return None
            for signature, kind in _OTHER_FORMATS.items():
                if re.match(signature, start):
                    raise ValueError(f"This is {kind}.")
            if not start:
                raise ValueError("The file is empty.")
            return start + stream.read()
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise ValueError(
                "The gzip data is truncated or damaged. Download or copy the file again."
            ) from None


def _rows(
    content: bytes, sheet: str | None, encoding: str | None, notes: list[str]
) -> tuple[list[Row], str | None]:
    """The file's rows of cells, and the delimiter if it has one."""
    if is_workbook(content):
        return workbook_rows(content, sheet, notes), None
    encoding = find_encoding(content, encoding, notes)
    first_line = next(lines_of(content, encoding))
    if _FAMILY_START.match(first_line.encode()):
        raise ValueError(f"This GEO family file was saved again as {encoding}. Use the original.")
    if first_line.lstrip('"').startswith("!Series_"):
        delimiter = find_delimiter(series_matrix_lines(lines_of(content, encoding)))
        return split_rows(series_matrix_lines(lines_of(content, encoding)), delimiter), delimiter
    delimiter = find_delimiter(lines_of(content, encoding))
    return split_rows(lines_of(content, encoding), delimiter), delimiter
