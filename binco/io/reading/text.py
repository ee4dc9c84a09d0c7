"""From the bytes of a text file to rows of cells: its encoding and its delimiter."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from charset_normalizer import from_bytes

from binco.io.reading.cells import Row, to_number
from binco.io.reading.wording import some

if TYPE_CHECKING:
    from _csv import Reader

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]
_LONGEST_CELL_IN_LINES = 10


def find_encoding(content: bytes, given: str | None, notes: list[str]) -> str:
    """An encoding that decodes `content`; a guess is put in `notes`."""
    encoding = given or _unicode_form(content)
    if encoding is None:
        if (zero := content.find(0)) >= 0:
            line = content.count(b"\n", 0, zero) + 1
            raise ValueError(
                f"Line {line} holds a zero byte, so this is a binary or damaged file. "
                "Save the table as CSV, TSV or xlsx."
            )
        if _decodes(content, "utf-8"):
            return "utf-8"
        return _guess_code_page(content, notes)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not known. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"Line {line} is not valid {encoding}. Name the right one with --encoding."
        ) from None
    if "\x00" in text:
        raise ValueError(f"This is not {encoding} text. Save it as CSV, TSV or xlsx.")
    return encoding


def lines_of(content: bytes, encoding: str) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace")
    yield stream.readline().lstrip("\ufeff")
    yield from stream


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
    reader = _reader(lines, delimiter)
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num - line >= _LONGEST_CELL_IN_LINES:
                raise csv.Error
            rows.append(Row.of(line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(f'Line {line} opens a quote (") that is not closed.') from None
    return [row for row in rows if row.used]


def _reader(lines: Iterable[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = (line.replace("\t", " ").replace("\xa0", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of its digits.
    even, odd = content[0:4000:2], content[1:4000:2]
    for zeros, others, encoding in [(odd, even, "utf-16-le"), (even, odd, "utf-16-be")]:
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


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
