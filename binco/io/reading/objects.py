"""Tables that other programs store as objects: AnnData, Parquet and R's files."""

import importlib
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from binco.io.reading.grid import Grid, frame_grid
from binco.io.reading.names import is_symbol_heading
from binco.io.reading.unpack import check_unpacked
from binco.io.reading.wording import quote, some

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
                return frame_grid(_r_frame(library, stream.read(), name, notes))
            file = library.ParquetFile(stream)
            check_unpacked(8 * file.metadata.num_rows * file.metadata.num_columns)
            return frame_grid(file.read().to_pandas())
    except MemoryError:
        raise
    except Exception as error:  # Each library has its own.
        raise ValueError(
            f"This is {kind}, but its table cannot be read: {str(error).rstrip('.')}."
        ) from None


def _anndata_grid(anndata: Any, stream: Any, traits: Sequence[str]) -> Grid:
    import h5py

    with h5py.File(stream) as file:
        if "observation" in file:
            raise ValueError("export BIOM with `biom convert -i FILE -o table.tsv --to-tsv`")
        if not {"X", "obs", "var"} <= set(file):
            raise ValueError("it lacks AnnData's X, obs or var. Export the table as CSV")
        obs, var = (anndata.io.read_elem(file[part]) for part in ("obs", "var"))
        check_unpacked(8 * len(obs) * len(var))
        values = anndata.io.read_elem(file["X"])
    values = values if isinstance(values, np.ndarray) else values.toarray()
    own = obs.loc[:, obs.columns.isin(traits)]
    frame = pd.concat([pd.DataFrame(values, obs.index, var.index), own], axis=1)
    grid = frame_grid(frame.rename_axis("sample"))
    grid.variables_in = "columns"
    if heading := next(filter(is_symbol_heading, var.columns), None):
        grid.labels = var[heading].dropna().astype(str).to_dict()
    return grid


def _r_frame(rdata: Any, content: bytes, name: str | None, notes: list[str]) -> pd.DataFrame:
    is_workspace = content.startswith(b"RD")
    parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
    stored = rdata.conversion.convert(parsed)
    objects = stored if is_workspace else {"": stored}
    tables = {str(key): value for key, value in objects.items() if getattr(value, "ndim", 0) == 2}
    if not tables:
        raise ValueError(
            "it holds no matrix or data frame. Export one with write.csv, as from exprs(x), "
            "assay(x) or as.matrix(x)"
        )
    if name not in tables and (name or len(tables) > 1):
        raise ValueError(f"it holds the tables {some(tables)}. Pick one with --sheet")
    name = name or next(iter(tables))
    if len(objects) > 1:
        notes.append(f"Read the object {quote(name)}.")
    table = tables[name]
    if isinstance(table, np.ndarray):  # A matrix without names.
        return pd.DataFrame(table).rename(columns=lambda j: f"V{j + 1}")
    return table if isinstance(table, pd.DataFrame) else table.to_pandas().rename_axis(None)
