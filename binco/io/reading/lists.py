"""Lists of names, such as genes, under known headings in a text file or a workbook."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from binco.io.reading.cells import MISSING_WORDS, Row
from binco.io.reading.text import find_encoding, lines_of, split_rows
from binco.io.reading.workbook import is_workbook, workbook_rows


def read_list(path: Path, headings: Sequence[str]) -> pd.DataFrame:
    """The text under `headings`, of which the file needs one. Absent and missing cells are ""."""
    try:
        for rows in _readings(path.read_bytes()):
            for place, row in enumerate(rows):
                header = [re.sub(r"[\s.]+", "_", cell.lower()) for cell in row.cells()]
                if set(header) & set(headings):
                    return _under(header, rows[place + 1 :], headings)
        raise ValueError(f"No row has any of the headings {', '.join(headings)}. Add a header.")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _readings(content: bytes) -> Iterator[list[Row]]:
    """The file's rows under each delimiter that it may have."""
    if is_workbook(content):
        yield workbook_rows(content, None, [])
        return
    encoding = find_encoding(content, None, [])
    for delimiter in ",\t;|":
        yield split_rows(lines_of(content, encoding), delimiter)


def _under(header: list[str], rows: list[Row], headings: Sequence[str]) -> pd.DataFrame:
    entries = []
    for row in rows:
        if row.used > len(header):
            raise ValueError(f"Line {row.line} has {row.used} cells, but the header {len(header)}.")
        cells = dict(zip(header, row.cells(), strict=False))
        entry = [cells.get(heading, "") for heading in headings]
        entry = ["" if cell.lower() in MISSING_WORDS else cell for cell in entry]
        if any(entry):
            entries.append(entry)
    return pd.DataFrame(entries, columns=list(headings), dtype=str)
