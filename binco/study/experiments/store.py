"""Replicates on disk: one JSON file each, with its key, its origin and a checksum."""

import hashlib
import json
import os
import platform
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

from binco._utils.atomic import write_atomically
from binco.study.experiments.settings import Key, Record

FORMAT_VERSION = 1


class DamagedReplicate(ValueError):
    """A stored replicate that cannot be trusted."""


@dataclass(frozen=True)
class Batch:
    """The replicates of one setting, as a table names them: `count` of them from `first` on.

    The digest covers their keys and their results, but not the machine that made them.
    """

    folder: str
    first: Key
    count: int
    digest: str

    @classmethod
    def of(cls, files: Sequence[Path]) -> "Batch":
        return _batch(tuple(files), tuple(map(Path.read_bytes, files)))

    @classmethod
    def from_stored(cls, fields: Record) -> "Batch":
        return replace(cls(**fields), first=Key.from_stored(fields["first"]))

    @property
    def stored(self) -> Record:
        return vars(self) | {"first": self.first.stored}

    @property
    def file_names(self) -> list[str]:
        return [file_name(replace(self.first, index=index)) for index in range(self.count)]


@lru_cache(maxsize=1024)  # Many results name the same batch.
def _batch(files: tuple[Path, ...], contents: tuple[bytes, ...]) -> Batch:
    keys, results, _ = zip(*map(_parse, files, contents), strict=True)
    content = [[key.stored for key in keys], results]
    return Batch(files[0].parent.name, keys[0], len(keys), digest(content)[:16])


@cache
def file_name(key: Key) -> str:
    return f"{key.index:02d}-{digest(key.stored)[:12]}.json"


def write(path: Path, key: Key, result: Record, origin: Record) -> None:
    content = {"key": key.stored, "origin": origin, "result": result}
    stored = {"format_version": FORMAT_VERSION, "sha256": digest(content), **content}
    # One candidate to a line: compact, and still readable.
    text = re.sub(r'(\{"lam|"origin"|"result")', r"\n\1", json.dumps(stored, separators=(",", ":")))
    write_atomically(path, text + "\n")


def read(path: Path) -> tuple[Key, Record, Record]:
    """The key, result and origin of a stored replicate."""
    return _parse(path, path.read_bytes())


@lru_cache(maxsize=2048)  # The tables read each replicate many times.
def _parse(path: Path, content: bytes) -> tuple[Key, Record, Record]:
    try:
        stored = json.loads(content)
        found, checksum = stored.pop("format_version"), stored.pop("sha256")
    except (ValueError, KeyError, TypeError, AttributeError):
        raise DamagedReplicate(f"{path} is damaged: it is not a whole replicate") from None
    if found != FORMAT_VERSION:
        raise DamagedReplicate(f"{path} has format {found}; this binco reads {FORMAT_VERSION}")
    if checksum != digest(stored):
        raise DamagedReplicate(f"{path} is damaged: its checksum does not match")
    key = Key.from_stored(stored["key"])
    if file_name(key) != path.name:
        raise DamagedReplicate(f"{path} holds another replicate than its name says")
    return key, stored["result"], stored["origin"]


@cache
def origin() -> Record:
    """The software and hardware of this process."""
    packages = ("binco", "numpy", "scipy", "numba")
    return {
        "python": platform.python_version(),
        **{package: version(package) for package in packages},
        "system": f"{platform.system()} {platform.machine()}",
        "cpu": get_host_cpu_name(),
        "cores": os.cpu_count(),
    }


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
