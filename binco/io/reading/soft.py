"""GEO SOFT family files, read one entry at a time so that a large series fits in memory."""

import codecs
import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

from binco.io.reading.unpack import unpacked

GZIP_MAGIC = b"\x1f\x8b"


class Entry(NamedTuple):
    """One block of a SOFT file: its kind ("SAMPLE"), its accession, and its lines from ^ on."""

    kind: str
    name: str
    lines: list[str]


def iter_entries(path: str | os.PathLike[str]) -> Iterator[Entry]:
    """The entries of a SOFT file, packed or not; ValueError if it is damaged or is not SOFT."""
    try:
        with unpacked(Path(path)) as (stream, _):
            yield from entries_of(stream)
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from None


def entries_of(stream: BinaryIO) -> Iterator[Entry]:
    first = next(filter(bytes.strip, stream), b"").removeprefix(codecs.BOM_UTF8)
    if b"^\0" in first[:5] or b"\0^" in first[:4]:
        raise ValueError("The file was saved again as UTF-16. Use GEO's original file.")
    if not first.startswith(b"^"):
        raise ValueError(
            f"This is not a GEO SOFT file: it starts with {first.strip()[:40].decode('latin-1')!r}"
            ", not with a line such as '^DATABASE = GeoMiame'."
        )
    block = [first]
    for line in chain(stream, [b"^"]):
        if line.startswith(b"^"):
            yield _entry(block)
            block = []
        block.append(line)


def _entry(block: list[bytes]) -> Entry:
    raw = b"".join(block)
    try:
        text = raw.decode("utf-8")
    except UnicodeDecodeError:
        # Old submissions hold Latin-1 characters in their free text.
        text = raw.decode("latin-1")
    lines = text.replace("\r\n", "\n").rstrip("\n").split("\n")
    if "\r" in lines[0].rstrip():
        raise ValueError("The file is saved with old Mac line ends. Use GEO's original file.")
    kind, _, name = (part.strip() for part in lines[0][1:].partition("="))
    table = f"\n!{kind.lower()}_table_"
    if f"{table}begin" in text and f"{table}end" not in text:
        raise ValueError(f"The file is truncated: the table of {name} has no end. Get it again.")
    return Entry(kind.upper(), name, lines)
