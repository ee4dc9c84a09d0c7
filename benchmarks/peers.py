"""Calling R packages that are already installed, as black boxes, on one core."""

import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

# The folder of real tumours. The data of the authors' R packages are in authors/, beside it.
REAL_DATA = Path(os.environ.get("REAL_DATA") or "data/downloads").expanduser().absolute()
_ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@cache
def installed() -> dict[str, str]:
    """The peers that R can load, and their versions."""
    if not shutil.which("Rscript"):
        return {}
    script = """for (p in c("space", "huge", "BINCO", "SILGGM"))
        if (nzchar(system.file(package = p))) cat(p, format(packageVersion(p)), "\\n")"""
    return dict(line.split() for line in _rscript(script, Path.cwd()).splitlines())


def run(package: str, X: np.ndarray, script: str) -> list[np.ndarray]:
    """Run `script` with the matrix X and `package`. Each `keep(values)` gives one result."""
    prelude = f"""suppressMessages(library({package})); X <- as.matrix(read.table("X"))
        keep <- function(values) cat(values, "\\n", file = "kept", append = TRUE)
        seconds <- function(call) system.time(call)[["elapsed"]]
    """
    with tempfile.TemporaryDirectory() as name:
        np.savetxt(Path(name, "X"), X)
        _rscript(prelude + script, Path(name))
        lines = Path(name, "kept").read_text().splitlines()
    return [np.array(line.split(), float) for line in lines]


def _rscript(script: str, folder: Path) -> str:
    done = subprocess.run(
        ["Rscript", "-"], input=script, cwd=folder, env=os.environ | _ONE_CORE,
        capture_output=True, text=True,
    )  # fmt: skip
    if done.returncode:
        raise RuntimeError(f"R failed: {done.stderr}")
    return done.stdout
