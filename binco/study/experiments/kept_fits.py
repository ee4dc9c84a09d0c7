"""Keep a long fit to real data, so that a second run of its notebook need not repeat it."""

import warnings
from pathlib import Path

import joblib
import pandas as pd

from binco import BINCO

PACKAGE = Path(__file__).parents[2]


def fit_once(model: BINCO, values: pd.DataFrame, root: Path) -> BINCO:
    """`model.fit(values)`, kept in `root`/build/fits for the same data, settings and code."""
    sources = (path for path in PACKAGE.rglob("*.py") if PACKAGE / "study" not in path.parents)
    code = [path.read_bytes() for path in sorted(sources)]
    settings = model.get_params() | {"n_jobs": None, "progress": None}
    key = joblib.hash([code, settings, list(values), values.to_numpy().tobytes()])
    memory = joblib.Memory(root / "build" / "fits", compress=True, verbose=0)
    fitted, warned = memory.cache(_fit, ignore=["model", "values"])(key, model, values)
    for warning in warned:
        warnings.warn(warning, stacklevel=2)
    return fitted


def _fit(key: str, model: BINCO, values: pd.DataFrame) -> tuple[BINCO, list[Warning | str]]:
    with warnings.catch_warnings(record=True) as caught:
        return model.fit(values), [warning.message for warning in caught]
