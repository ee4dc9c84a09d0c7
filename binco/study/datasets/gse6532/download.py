"""Fetch one of the series' files. GEOparse's own download has no timeout, retry or check."""

import gzip
import sys
import time
import zlib
from contextlib import AbstractContextManager
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import requests
import urllib3
from filelock import FileLock, Timeout
from tqdm import tqdm

from binco._utils.atomic import naming_the_folder
from binco.io.reading.soft import GZIP_MAGIC

NCBI = "https://ftp.ncbi.nlm.nih.gov"
SERIES_PATH = "geo/series/GSE6nnn/GSE6532"


_CHUNK_BYTES = 1 << 16
_LONGEST_WAIT_SECONDS = 300
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504}
_NETWORK_ERRORS = (requests.ConnectionError, requests.Timeout, urllib3.exceptions.HTTPError)


class SeriesFile(NamedTuple):
    """A file at GEO. Unzipped once, it begins with one of `starts`."""

    name: str
    remote_folder: str
    kind: str
    starts: tuple[bytes, ...]
    make_variable: str


FAMILY = SeriesFile("GSE6532_family.soft.gz", "soft", "a GEO family file", (b"^",), "FAMILY_FILE")
LUMINAL = SeriesFile(
    "GSE6532_LUMINAL.RData.gz", "suppl", "an R workspace", (b"RD", GZIP_MAGIC), "LUMINAL"
)


class DownloadError(OSError):
    """The file could not be fetched; the message says how to supply it by hand."""


class _Setback(Exception):
    """A failure that another attempt may overcome, after the `wait` that the server asks for."""

    def __init__(self, cause: str, wait: float = 0.0) -> None:
        super().__init__(cause)
        self.wait = wait


class _Refusal(Exception):
    """A failure that another attempt would only repeat."""


def download_series_file(
    file: SeriesFile,
    base_url: str,
    folder: str | Path,
    *,
    attempts: int = 5,
    timeout: float = 20.0,
    pause: float = 1.0,
    progress: bool = True,
) -> Path:
    """Return `file` in `folder`, fetching it from `base_url` unless it is there.

    Bytes gather in a `.part` file, which a later attempt or run resumes and which takes the final
    name only once its gzip checksum holds. The download gives up after `attempts` tries in a row
    that get no further, waiting `pause` seconds, then twice that, and so on, between them.
    """
    target = Path(folder, file.name).expanduser()
    if target.exists():
        return target
    partial = target.with_name(f"{file.name}.part")
    url = f"{base_url.rstrip('/')}/{SERIES_PATH}/{file.remote_folder}/{file.name}"
    try:
        with naming_the_folder(target.parent, file.name), _turn_to_write(target):
            if not target.exists():
                _fetch_with_retries(file, url, partial, attempts, timeout, pause, progress)
                partial.replace(target)
    except (_Setback, _Refusal) as error:
        raise DownloadError(
            f"Could not download {url}: {error}. Fetch {file.name} another way and put it in "
            f"{target.parent}, or name your copy with `make gse6532 {file.make_variable}=...`."
        ) from None
    return target


def _turn_to_write(target: Path) -> AbstractContextManager[object]:
    target.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(target.with_name(f".{target.name}.lock"))
    try:
        return lock.acquire(blocking=False)
    except Timeout:
        print(f"Waiting for another run's download of {target.name}.", file=sys.stderr)
        return lock.acquire()


def _fetch_with_retries(
    file: SeriesFile,
    url: str,
    partial: Path,
    attempts: int,
    timeout: float,
    pause: float,
    progress: bool,
) -> None:
    furthest, failures = _size(partial), 0
    while True:
        size_before = _size(partial)
        try:
            with _request(url, size_before, timeout) as response:
                _save_body(response, partial, progress)
            _check_archive(file, partial, may_continue=_size(partial) > size_before)
            return
        except _Setback as setback:
            failures = 0 if _size(partial) > furthest else failures + 1
            furthest = max(furthest, _size(partial))
            if failures >= attempts:
                raise _Setback(f"{setback} ({attempts} attempts)") from None
            time.sleep(max(setback.wait, pause * 2 ** max(failures - 1, 0)))


def _request(url: str, offset: int, timeout: float) -> requests.Response:
    headers = {"Accept-Encoding": "identity"}
    if offset:
        headers["Range"] = f"bytes={offset}-"
    try:
        return requests.get(url, headers=headers, stream=True, timeout=timeout)
    except requests.Timeout:
        raise _Setback(f"no answer within {timeout:g} s") from None
    except requests.exceptions.SSLError as error:
        # A connection that is dropped during the handshake ends here too.
        raise _Setback(f"no secure connection ({error})") from None
    except _NETWORK_ERRORS:
        raise _Setback("the server cannot be reached") from None
    except requests.RequestException as error:
        raise _Refusal(str(error)) from None


def _failure(response: requests.Response) -> Exception:
    cause = f"the server answered {response.status_code} {response.reason}"
    if response.status_code not in _PASSING_STATUSES:
        return _Refusal(cause)
    try:
        wait = urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except urllib3.exceptions.InvalidHeader:
        wait = 0
    if wait > _LONGEST_WAIT_SECONDS:
        return _Refusal(f"{cause}, with Retry-After: {response.headers['Retry-After']}")
    return _Setback(cause, wait)


def _save_body(response: requests.Response, partial: Path, progress: bool) -> None:
    status = response.status_code
    if status == 416 and partial.exists():  # Nothing lies beyond the bytes already here.
        return
    if status not in (200, 206):
        raise _failure(response)
    offset = _size(partial) if status == 206 else 0
    length = response.headers.get("Content-Length", "")
    # Undecoded, because some servers declare a .gz file as gzip-encoded.
    chunks = response.raw.stream(_CHUNK_BYTES, decode_content=False)
    try:
        first = next(chunks, b"")
        if not offset and not first.startswith(GZIP_MAGIC):
            raise _Setback(f"the server sent something other than a gzip file: {first[:40]!r}")
        with (
            partial.open("ab" if offset else "wb") as file,
            tqdm(
                desc=partial.stem,
                total=offset + int(length) if length.isdecimal() else None,
                initial=offset,
                unit="B",
                unit_scale=True,
                mininterval=2,
                disable=not progress,
            ) as bar,
        ):
            for chunk in chain([first], chunks):
                bar.update(file.write(chunk))
    except _NETWORK_ERRORS:
        raise _Setback("the connection broke off or stalled") from None


def _check_archive(file: SeriesFile, partial: Path, may_continue: bool) -> None:
    """Read the archive to its checksum; discard it unless more bytes could complete it."""
    try:
        with gzip.open(partial) as archive:
            start = archive.read(2)
            while archive.read(1 << 22):
                pass
    except EOFError:
        if not may_continue:
            partial.unlink()
        raise _Setback("the server's file is cut short") from None
    except (gzip.BadGzipFile, zlib.error):
        partial.unlink()
        raise _Setback("the file fails its gzip checksum") from None
    if not start.startswith(file.starts):
        partial.unlink()
        raise _Refusal(f"the archive does not hold {file.kind}")


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
