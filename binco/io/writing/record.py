"""The record of a run: its settings, input, outcome and software, as JSON."""

from __future__ import annotations

import hashlib
import json
import platform
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from binco._version import __version__
from binco.io.reading.table import Table

if TYPE_CHECKING:
    from binco.procedure import BINCO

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
            name: value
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
    }


def describe_fit(model: BINCO) -> dict[str, Any]:
    chosen: dict[str, Any] = {
        "lambda": model.lam_,
        "weakness": model.weakness_,
        "cutoff": model.cutoff_,
        "estimated_fdr": model.estimated_fdr_,
    }
    return {
        "edges": len(model.edges_),
        **{name: None if value is None else float(value) for name, value in chosen.items()},
        "message": model.message_,
    }


def is_simulated(table: Table) -> bool:
    return all(name.startswith(SIMULATED_PREFIX) for name in table.data.index)


def to_json(record: Mapping[str, Any]) -> bytes:
    return (json.dumps(record, indent=2, allow_nan=False) + "\n").encode()
