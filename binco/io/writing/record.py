"""The record of a run: its settings, input, outcome and software, as JSON."""

import hashlib
import json
import platform
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from binco._version import __version__
from binco.io.reading.table import Table
from binco.io.snapshot import Snapshot

# Raise this when a key is removed or changes its meaning; adding a key does not need it.
FORMAT_VERSION = 1
# `binco simulate` names its samples so, and the label then travels with the data.
SIMULATED_PREFIX = "simulated_"
_LIBRARIES = ["numpy", "scipy", "numba", "pandas", "scikit-learn", "joblib"]


def make_record(options: Mapping[str, Any], **sections: Any) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "command": options["command"],
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": {
            name: _plain(value)
            for name, value in options.items()
            if name not in ("command", "table", "out")
        },
        **sections,
        "versions": {
            "binco": __version__,
            "python": platform.python_version(),
            **{library: version(library) for library in _LIBRARIES},
        },
        "system": f"{platform.system()} {platform.machine()}",
    }


def record_of_fit(fit: Snapshot, table: Table | None = None) -> dict[str, Any]:
    """The record of a fit made in Python, which knows no file and no running time."""
    samples = range(fit.n_rows) if fit.samples is None else fit.samples.index
    return make_record(
        {"command": "python", **fit.parameters},
        simulated=_named_as_simulated(samples),
        input={
            "file": None,
            "sha256": None,
            "samples": len(samples),
            "variables": len(fit.hubs),
            "variables_in": "columns" if table is None else table.variables_in,
            "notes": [] if table is None else list(table.notes),
            "rare_variables": [] if table is None else list(table.rare_variables),
        },
        result=describe_fit(fit),
        warnings=[],
        seconds=None,
    )


def describe_input(path: Path, table: Table) -> dict[str, Any]:
    """The file by name and checksum; its folder is left out, since records get passed on."""
    checksum = None
    if path.is_file():  # A pipe cannot be read twice.
        with path.open("rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
    return {
        "file": path.name,
        "sha256": checksum,
        "samples": table.data.shape[0],
        "variables": table.data.shape[1],
        "variables_in": table.variables_in,
        "notes": list(table.notes),
        "rare_variables": list(table.rare_variables),
    }


def describe_fit(fit: Snapshot) -> dict[str, Any]:
    return {
        "edges": len(fit.edges),
        **{name: None if value is None else float(value) for name, value in fit.chosen.items()},
        "message": fit.message,
        "rule": fit.rule.name,
        "fragile_edges": int(fit.edges["fragile"].sum()),
        "cautions": fit.cautions,
        "adjusted_for": fit.adjustments,
    }


def is_simulated(table: Table) -> bool:
    return _named_as_simulated(table.data.index)


def to_json(record: Mapping[str, Any]) -> bytes:
    return (json.dumps(record, indent=2, allow_nan=False) + "\n").encode()


def _named_as_simulated(samples: Iterable[object]) -> bool:
    return all(str(name).startswith(SIMULATED_PREFIX) for name in samples)


def _plain(setting: Any) -> Any:
    """A setting as JSON can hold it. A file or a function goes by its name alone."""
    if isinstance(setting, Path):
        return setting.name
    if callable(setting):
        return getattr(setting, "__name__", type(setting).__name__)
    return np.asarray(setting).tolist()
