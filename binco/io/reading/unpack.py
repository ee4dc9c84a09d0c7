"""Opening a file whatever it is packed in, and naming the formats that cannot be read."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from binco.io.reading.wording import some

MOST_BYTES = 4_000_000_000
_ZIP = rb"PK\x03\x04"
_PACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
_OTHER_FORMATS = {
    rb"(?s)7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": "a 7z, rar, zstd or tar file. Unpack it",
    rb"(?s)\s*\{.*(Biological Observation|\"matrix_type)": "a BIOM file. Export it with "
    "`biom convert -i FILE -o table.tsv --to-tsv`",
    rb'\s*(\[\s*)?\{\s*"': "JSON. Export the table as CSV, as with pandas.read_json and to_csv",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML. Download or export the table again",
    rb"%%MatrixMarket": "a Matrix Market file. Export it as CSV with its names",
    rb"%PDF": "a PDF. Get the table as CSV or xlsx",
    rb"\x93NUMPY": "a NumPy array. Export it with numpy.savetxt",
    rb"\x80[\x02-\x05][\x95c}\]]": "a Python pickle. Export the table with to_csv",
    rb"ARROW1|FEA1": "a Feather file. Export the table as Parquet or CSV",
    rb"MATLAB \d": "a MATLAB file. Export the table with writetable",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "a Stata file. Export it with "
    "`export delimited table.csv, nolabel`",
    rb"(?s)\$FL[23]|.{0,50}SPSS PORT": "an SPSS file. Export it with File > Save As, as CSV",
    rb"(?s).{84}SAS FILE|HEADER RECORD\*": "a SAS file. Export it with PROC EXPORT, DBMS=CSV",
    rb"SQLite format": "an SQLite database. Export the table as CSV",
    rb"\[CEL\]|@\0\0\0\x04|IDAT": "one raw array. Normalise all arrays into one table first",
}


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[Any, bytes]]:
    """A seekable stream of the file's content, and its first bytes."""
    with ExitStack() as stack:
        stream: Any = stack.enter_context(path.open("rb"))
        if not stream.seekable():
            stream = io.BytesIO(stream.read())
        packed_bytes = stream.seek(0, io.SEEK_END)
        try:
            for _ in range(3):  # As for an R file in a zip that a server gzipped.
                if (inner := _inside(stream)) is None:
                    break
                stream = stack.enter_context(inner)
                _check_size(stream, packed_bytes)
        except EOFError:
            raise ValueError("The file is truncated. Download or copy it again.") from None
        except (OSError, zlib.error, lzma.LZMAError, BadZipFile, RuntimeError) as error:
            raise ValueError(
                f"This is a damaged workbook or archive ({error}). Get it again, or unpack it."
            ) from None
        if not (start := _start(stream)):
            raise ValueError("The file is empty.")
        for signature, kind in _OTHER_FORMATS.items():
            if re.match(signature, start):
                raise ValueError(f"This is {kind}.")
        yield stream, start


def check_unpacked(size: int, limit: int = 0) -> None:
    if size > (limit := max(limit, MOST_BYTES)):
        raise ValueError(
            f"The file unpacks to more than the limit of {limit / 1e9:.3g} GB. If it is a real "
            "table, save the rows and columns that you need in a file of their own."
        )


def _start(stream: Any) -> bytes:
    stream.seek(0)
    start = stream.read(65_536)
    stream.seek(0)
    return start


def _inside(stream: Any) -> Any:
    """What `stream` packs, if anything. Browsers unpack downloads and keep their suffix."""
    start = _start(stream)
    for signature, packer in _PACKERS.items():
        if re.match(signature, start):
            return packer.open(stream)
    if not re.match(_ZIP, start):
        return None
    archive = ZipFile(stream)
    check_unpacked(sum(member.file_size for member in archive.infolist()))
    if _WORKBOOK_PARTS & set(archive.namelist()):
        return None
    names = [name for name in archive.namelist() if not re.search(r"(^|/)\.[^./]|/$", name)]
    tables = [name for name in names if not re.search("(?i)(^|/)(readme|licen[cs]e)", name)]
    if len(tables) != 1:
        raise ValueError(f"This zip holds {some(names) or 'nothing'}. Unpack the table from it.")
    return archive.open(tables[0])


def _check_size(stream: Any, packed_bytes: int) -> None:
    """Unpack once without keeping anything, which also finds any damage."""
    # A GEO family file is never held whole, so it may be as large as real data can unpack to.
    limit = 20 * packed_bytes if _start(stream).startswith(b"^") else 0
    while stream.read(1 << 20):
        check_unpacked(stream.tell(), limit)
