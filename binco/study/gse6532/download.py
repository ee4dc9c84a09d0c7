"""Fetch the series' family file. GEOparse's own download has no timeout, retry or check."""

import gzip
import time
import zlib
from itertools import chain
from pathlib import Path

import requests
import urllib3
from tqdm import tqdm

from binco.io.reading.soft import GZIP_MAGIC

FILE_NAME = "GSE6532_family.soft.gz"
REMOTE_PATH = f"geo/series/GSE6nnn/GSE6532/soft/{FILE_NAME}"

_CHUNK_BYTES = 1 << 16
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504}
_NETWORK_ERRORS = (requests.ConnectionError, requests.Timeout, urllib3.exceptions.HTTPError)


class DownloadError(OSError):
    """The family file could not be fetched; the message says how to supply it by hand."""


class _Setback(Exception):
    """A failure that another attempt may overcome."""


class _Refusal(Exception):
    """A failure that another attempt would only repeat."""


def download_family_file(
    base_url: str,
    folder: str | Path,
    *,
    attempts: int = 5,
    timeout: float = 20.0,
    pause: float = 1.0,
    progress: bool = True,
) -> Path:
    """Return the family file in `folder`, fetching it from `base_url` unless it is there.

    Bytes gather in a `.part` file, which a later attempt or run resumes and which takes the final
    name only once its gzip checksum holds. The download gives up after `attempts` tries in a row
    that get no further, waiting `pause` seconds, then twice that, and so on, between them.
    """
    target = Path(folder) / FILE_NAME
    if target.exists():
        return target
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{FILE_NAME}.part")
    url = f"{base_url.rstrip('/')}/{REMOTE_PATH}"
    try:
        _fetch_with_retries(url, partial, attempts, timeout, pause, progress)
    except (_Setback, _Refusal, requests.RequestException) as error:
        raise DownloadError(
            f"Could not download {url}: {error}. Fetch {FILE_NAME} another way and put it in "
            f"{target.parent}, or name your copy with `make gse6532 FAMILY_FILE=...`."
        ) from None
    return partial.replace(target)


def _fetch_with_retries(
    url: str, partial: Path, attempts: int, timeout: float, pause: float, progress: bool
) -> None:
    furthest, failures, server_answered = _size(partial), 0, False
    while True:
        size_before = _size(partial)
        try:
            with _request(url, size_before, timeout, server_answered) as response:
                server_answered = True
                _save_body(response, partial, progress)
            _check_archive(partial, may_continue=_size(partial) > size_before)
            return
        except _Setback as setback:
            failures = 0 if _size(partial) > furthest else failures + 1
            furthest = max(furthest, _size(partial))
            if failures >= attempts:
                raise _Setback(f"{setback} ({attempts} attempts)") from None
            time.sleep(pause * 2 ** max(failures - 1, 0))


def _request(url: str, offset: int, timeout: float, server_answered: bool) -> requests.Response:
    headers = {"Accept-Encoding": "identity"}
    if offset:
        headers["Range"] = f"bytes={offset}-"
    try:
        return requests.get(url, headers=headers, stream=True, timeout=timeout)
    except requests.exceptions.SSLError as error:
        raise _Refusal(f"no secure connection ({error})") from None
    except _NETWORK_ERRORS as error:
        # Without a network every attempt fails alike, so only a server once reached is retried.
        failure = _Setback if server_answered else _Refusal
        if isinstance(error, requests.Timeout):
            raise failure(f"no answer within {timeout:g} s") from None
        raise failure("the server cannot be reached") from None


def _save_body(response: requests.Response, partial: Path, progress: bool) -> None:
    status = response.status_code
    if status == 416 and partial.exists():  # Nothing lies beyond the bytes already here.
        return
    if status not in (200, 206):
        failure = _Setback if status in _PASSING_STATUSES else _Refusal
        raise failure(f"the server answered {status} {response.reason}")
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
                desc=FILE_NAME,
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


def _check_archive(partial: Path, may_continue: bool) -> None:
    """Read the archive to its checksum; discard it unless more bytes could complete it."""
    try:
        with gzip.open(partial) as archive:
            is_soft = archive.read(1) == b"^"
            while archive.read(1 << 22):
                pass
    except EOFError:
        if not may_continue:
            partial.unlink()
        raise _Setback("the server's file is cut short") from None
    except (gzip.BadGzipFile, zlib.error):
        partial.unlink()
        raise _Setback("the file fails its gzip checksum") from None
    if not is_soft:
        partial.unlink()
        raise _Refusal("the archive does not hold a GEO family file")


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
