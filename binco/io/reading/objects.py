"""Tables that other programs store as objects: AnnData, Parquet and R's files."""

import importlib
import re
import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd

from binco.io.reading.grid import Grid, frame_grid
from binco.io.reading.names import is_symbol_heading
from binco.io.reading.unpack import check_unpacked

# The signature, what it is, the library that reads it, and the extra that installs that.
_FORMATS = [
    (rb"\x89HDF", "an HDF5 file, such as AnnData or BIOM", "anndata", "anndata"),
    (rb"PAR1\x15", "a Parquet file", "pyarrow.parquet", "parquet"),
    (rb"RD[XA]\d\r?\n|X\n\x00|A\n[23]\n\d{6}\n\d{6}\n", "an R data file", "rdata", "r"),
]


def is_object(start: bytes) -> bool:
    return any(re.match(signature, start) for signature, *_ in _FORMATS)


def object_grid(stream: Any, name: str | None, traits: Sequence[str], notes: list[str]) -> Grid:
    start = stream.read(100)
    stream.seek(0)
    _, kind, module, extra = next(entry for entry in _FORMATS if re.match(entry[0], start))
    try:
        library = importlib.import_module(module)
    except ImportError:
        raise ValueError(
            f"This is {kind}. Run `pip install 'binco[{extra}]'`, or export the table as CSV."
        ) from None
    try:
        # The libraries warn of classes and old layouts on which no value depends.
        with warnings.catch_warnings(action="ignore"):
            if extra == "anndata":
                return _anndata_grid(library, stream, traits)
            if extra == "r":
                from binco.io.reading.rfiles import r_frame

                return frame_grid(r_frame(stream.read(), name, notes))
            file = library.ParquetFile(stream)
            check_unpacked(8 * file.metadata.num_rows * file.metadata.num_columns)
            return frame_grid(file.read().to_pandas())
    except MemoryError:
        raise
    except Exception as error:  # Each library has its own.
        cause = str(error).rstrip(".") or "it is damaged or of a rare kind. Export it as CSV"
        raise ValueError(f"This is {kind}, but its table cannot be read: {cause}.") from None


def _anndata_grid(anndata: Any, stream: Any, traits: Sequence[str]) -> Grid:
    import h5py

    with h5py.File(stream) as file:
        if "observation" in file:
            raise ValueError("export BIOM with `biom convert -i FILE -o table.tsv --to-tsv`")
        if not {"X", "obs", "var"} <= set(file):
            raise ValueError("it lacks AnnData's X, obs or var. Export the table as CSV")
        obs, var = (anndata.io.read_elem(file[part]) for part in ("obs", "var"))
        check_unpacked(8 * len(obs) * len(var))
        is_old = not isinstance(obs, pd.DataFrame)
        values: Any = None if is_old else anndata.io.read_elem(file["X"])
    if is_old:  # Before anndata 0.7 the parts were spread over the file, so all of it is read.
        whole = anndata.read_h5ad(stream)
        values, obs, var = whole.X, whole.obs, whole.var
    values = values.toarray() if hasattr(values, "toarray") else values
    own = obs.loc[:, obs.columns.isin(traits)]
    frame = pd.concat([pd.DataFrame(values, obs.index, var.index), own], axis=1)
    grid = frame_grid(frame.rename_axis("sample"))
    grid.variables_in = "columns"
    if heading := next(filter(is_symbol_heading, var.columns), None):
        grid.labels = var[heading].dropna().astype(str).to_dict()
    return grid
