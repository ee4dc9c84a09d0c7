"""Keep a parsed file of the series as a matrix, so that it is parsed once."""

import hashlib
import io
import json
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from binco._utils.atomic import write_atomically
from binco.study.datasets.gse6532.tumours import CLINICAL, Tumours
from binco.study.datasets.real_sets import download_path

# Raise this when the layout below, or what parsing gives for the same file, changes.
FORMAT_VERSION = 1


def read_cached(
    read: Callable[[Path], Tumours], path: Path, downloads: str | Path, stem: str = "matrix"
) -> Tumours:
    """Return `read(path)`, from the stored matrix that matches the file's bytes."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    cache = download_path(f"{stem}_{digest[:16]}.npz", downloads)
    if cache.exists():
        try:
            return _load(cache)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            warnings.warn(f"Cannot use {cache} ({error}); parsing {path} again.", stacklevel=2)
    tumours = read(path)
    try:
        _save(tumours, cache)
    except OSError as error:
        warnings.warn(f"Cannot keep the matrix. {error}", stacklevel=2)
    return tumours


def _save(tumours: Tumours, cache: Path) -> None:
    buffer = io.BytesIO()
    np.savez(
        buffer,
        version=FORMAT_VERSION,
        expression=tumours.expression.to_numpy(),
        patients=tumours.expression.index.to_numpy(dtype=str),
        clinical=tumours.clinical.to_numpy(),
        # As JSON, because a string array pads every cell to the longest list of genes.
        probes=np.bytes_(tumours.probes.to_json(orient="split")),
        notes=np.array(tumours.notes),
        simulated=tumours.simulated,
    )
    write_atomically(cache, buffer.getvalue())


def _load(cache: Path) -> Tumours:
    with cache.open("rb") as file, np.load(file) as stored:
        if stored["version"] != FORMAT_VERSION:
            raise ValueError(f"it has format {stored['version']}, not {FORMAT_VERSION}")
        patients = pd.Index(stored["patients"], name="patient")
        probes = pd.DataFrame(**json.loads(stored["probes"].item())).rename_axis("probe")
        return Tumours(
            expression=pd.DataFrame(stored["expression"], patients, probes.index, copy=False),
            probes=probes,
            clinical=pd.DataFrame(stored["clinical"], patients, list(CLINICAL)),
            notes=tuple(stored["notes"].tolist()),
            simulated=bool(stored["simulated"]),
        )
