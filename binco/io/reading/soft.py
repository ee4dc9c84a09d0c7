"""GEO SOFT family files, read one entry at a time so that a large series fits in memory."""

from __future__ import annotations

import codecs
import gzip
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

GZIP_MAGIC = b"\x1f\x8b"


class Entry(NamedTuple):
    """One block of a SOFT file.

    Attributes
    ----------
    kind : "DATABASE", "SERIES", "PLATFORM" or "SAMPLE"
    name : the accession, such as "GSM65316"
    lines : the block's lines, its opening ``^`` line first, without line ends
    """

    kind: str
    name: str
    lines: list[str]


def iter_entries(path: str | os.PathLike[str]) -> Iterator[Entry]:
    """Yield the entries of a SOFT file, gzipped or not, in file order.

    Raises ValueError if the file is not SOFT, is damaged, or is cut short.
    """
    path = Path(path)
    block: list[bytes] = []
    for line in _lines(path):
        if line.startswith(b"^"):
            if block:
                yield _entry(block, path)
            block = [line]
        elif block:
            block.append(line)
        elif line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise ValueError(f"{path.name} is saved as UTF-16. Use GEO's original file.")
        elif line.strip():
            start = line.strip()[:40].decode("latin-1")
            raise ValueError(
                f"{path.name} is not a GEO SOFT file: it starts with {start!r}, "
                "not with a line such as '^DATABASE = GeoMiame'."
            )
    if not block:
        raise ValueError(f"{path.name} is empty. Download it again.")
    yield _entry(block, path)


def _lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        # Browsers unpack downloads and keep the name, so the suffix cannot be trusted.
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == GZIP_MAGIC else file
        try:
            yield stream.readline().removeprefix(codecs.BOM_UTF8)
            yield from stream
        except EOFError:
            raise ValueError(
                f"{path.name} is truncated: its gzip data ends early. Download it again."
            ) from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(f"{path.name} is damaged ({error}). Download it again.") from None


def _entry(block: list[bytes], path: Path) -> Entry:
    raw = b"".join(block)
    try:
        text = raw.decode("utf-8")
    except UnicodeDecodeError:
        # Old submissions hold Latin-1 characters in their free text.
        text = raw.decode("latin-1")
    lines = text.replace("\r\n", "\n").rstrip("\n").split("\n")
    if "\r" in lines[0].rstrip():
        raise ValueError(f"{path.name} is saved with old Mac line ends. Use GEO's original file.")
    kind, _, name = (part.strip() for part in lines[0][1:].partition("="))
    table = f"\n!{kind.lower()}_table_"
    if f"{table}begin" in text and f"{table}end" not in text:
        raise ValueError(
            f"{path.name} is truncated: the table of {name} has no end. Download it again."
        )
    return Entry(kind.upper(), name, lines)
