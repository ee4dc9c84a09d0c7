"""Writing a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Put `content` at `path`, making its folder. A failure leaves the earlier file as it was."""
    path = Path(path)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    with naming_the_folder(path.parent, path.name):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def naming_the_folder(folder: Path, what: str) -> Iterator[None]:
    """Reword an OSError: a full disk names no place, and other failures a temporary file."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        reworded = type(error)(f"Could not write {what} in {folder.absolute()}: {cause}.")
        reworded.errno = error.errno
        raise reworded from error
