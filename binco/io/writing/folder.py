"""Writing a run's files all together or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from binco._utils.atomic import naming_the_folder


def check_folder(folder: Path, names: Iterable[str], keep: Path | None = None) -> None:
    """Fail now, not after the work, if `names` cannot be written or one of them is `keep`."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise ValueError(f"--out needs a folder, but {existing} is a file.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise ValueError(f"There is no permission to write in {existing}. Choose another --out.")
    for target in (folder / name for name in names):
        if target.is_dir():
            raise ValueError(f"{target} is a folder and cannot be replaced. Choose another --out.")
        if keep is not None and target.exists() and target.samefile(keep):
            raise ValueError(f"The results would overwrite {keep}. Choose another --out.")


def replace_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put `files` in `folder`. After any failure it holds what it held before."""
    with naming_the_folder(folder, "the results"):
        _replace_through_staging(folder, files)


def _replace_through_staging(folder: Path, files: Mapping[str, bytes]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    # Not mkdtemp: its folder is private, and on Windows the files made there stay so.
    staging = folder / f".binco-{uuid.uuid4().hex}"
    staging.mkdir()
    begun = []
    try:
        for name, content in files.items():
            (staging / name).write_bytes(content)
        for name in files:
            begun.append(name)
            if os.path.lexists(folder / name):
                os.replace(folder / name, staging / f"{name}.earlier")
            os.replace(staging / name, folder / name)
    except BaseException:
        # If this fails too, the earlier files stay in the staging folder.
        for name in begun:
            if os.path.lexists(staging / f"{name}.earlier"):
                os.replace(staging / f"{name}.earlier", folder / name)
            elif not (staging / name).exists():
                (folder / name).unlink()
        shutil.rmtree(staging)
        raise
    shutil.rmtree(staging)
