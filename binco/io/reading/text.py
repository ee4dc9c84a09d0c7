"""From the bytes of a text file to rows of cells: its encoding and its delimiter."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from charset_normalizer import from_bytes

from binco.io.reading.cells import SEPARATOR, Row, to_number
from binco.io.reading.wording import some

_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]
_LONGEST_CELL_IN_LINES = 10


def find_encoding(content: bytes, given: str | None, notes: list[str]) -> str:
    """An encoding that decodes `content`; a guess is put in `notes`."""
    # UTF-16 and UTF-32 show by their first bytes, in any text as in JSON.
    encoding = given or json.detect_encoding(content)
    if not given and encoding.startswith("utf-8"):
        if (zero := content.find(0)) >= 0:
            line = _line_of(content, zero, "latin-1")
            raise ValueError(
                f"Line {line} holds a zero byte, so this is a binary or damaged file. "
                "Save the table as CSV, TSV or xlsx."
            )
        if content.isascii() or _decodes(content, "utf-8"):
            return "utf-8"
        return _guess_code_page(content, notes)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not known. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = _line_of(content, error.start, encoding)
        raise ValueError(
            f"Line {line} is not valid {encoding}. Name the right one with --encoding."
        ) from None
    if "\x00" in text:
        raise ValueError(f"This is not {encoding} text. Save it as CSV, TSV or xlsx.")
    return encoding


def lines_of(content: bytes, encoding: str) -> Iterator[str]:
    # Python's csv module ends lines with CR CR LF on Windows, which is one line end, not two.
    is_doubled = "\r\r\n" in content[:1_000_000].decode(encoding, "replace")
    newline = "\n" if is_doubled else None
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace", newline=newline)
    for line in chain([stream.readline().lstrip("\ufeff")], stream):
        yield line.replace(SEPARATOR, " ")


def _line_of(content: bytes, position: int, encoding: str) -> int:
    return len(re.findall(r"\r{0,2}\n|\r", content[:position].decode(encoding, "replace"))) + 1


def find_delimiter(lines: Iterable[str]) -> str:
    """The delimiter that yields the most numbers; a blank stands for any run of white space."""
    head = list(islice((line[:5000] for line in lines if line.strip()), 300))
    head = head[:: max(1, len(head) // 30)]

    def numbers_found(delimiter: str) -> int:
        return sum(
            math.isfinite(to_number(cell, ".")) or math.isfinite(to_number(cell, ","))
            for line in head
            for cell in next(_reader([line], delimiter))
        )

    found = {delimiter: numbers_found(delimiter) for delimiter in "\t;,|"}
    best = max(found, key=found.__getitem__)
    # Blanks also split tab-separated lines, names and grouped digits: they must win clearly.
    return best if 3 * found[best] >= numbers_found(" ") else " "


def split_rows(lines: Iterable[str], delimiter: str) -> list[Row]:
    """The rows that are not blank, each with the number of its first line."""
    lines = iter(lines)
    rows, number = [], 1
    for line in lines:
        if delimiter != " " and (cells := _split_quickly(line, delimiter)):
            rows.append(Row(number, cells))
            number += 1
            continue
        reader = _reader(chain([line], lines), delimiter)
        try:
            rows.append(Row(number, next(reader)))
            if reader.line_num > _LONGEST_CELL_IN_LINES:
                raise csv.Error
        except csv.Error:
            raise ValueError(f'Line {number} opens a quote (") that is not closed.') from None
        number += reader.line_num
    return [row for row in rows if row.used]


def _split_quickly(line: str, delimiter: str) -> list[str] | None:
    """Only the part up to the last quote needs parsing. None if a quote is still open there."""
    quoted, quote, plain = line.rstrip("\r\n").rpartition('"')
    try:
        cells = next(_reader([quoted + quote], delimiter, strict=True)) if quote else [""]
    except csv.Error:
        return None
    cells[-1] += plain.replace(delimiter, SEPARATOR)
    return cells


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").replace("\xa0", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _guess_code_page(content: bytes, notes: list[str]) -> str:
    """Only names depend on the code page, so go on, and show how they were read."""
    lines = islice((line for line in content.splitlines() if not line.isascii()), 200)
    cells = (cell for line in lines for cell in re.split(rb'[\t;,"]', line))
    words = list(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    as_utf8 = [word.decode(errors="replace") for word in words]
    broken = [word for word in as_utf8 if "\ufffd" in word]
    if 2 * len(broken) <= len(words):
        notes.append(
            f"The file is UTF-8 but for stray bytes, shown as \ufffd in {some(broken, 3)}."
        )
        return "utf-8"
    encoding = "cp1252"
    # Western names have an accent here and there; other scripts have runs of high bytes.
    if any(re.search(rb"[\x80-\xff]{3}", word) for word in words):
        guess = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
        encoding = guess.encoding if guess else encoding
    if not _decodes(content, encoding):
        encoding = "latin-1"
    examples = some((word.decode(encoding, "replace") for word in words), 3)
    notes.append(
        f"The file is not UTF-8 and was read as {encoding}, which gives {examples}. "
        "If that looks wrong, use --encoding."
    )
    return encoding
