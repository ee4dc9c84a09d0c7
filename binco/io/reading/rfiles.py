"""The matrices and data frames in R's files.

rdata parses the file. Its own conversion is used only on plain vectors, since it loses repeated
names, takes dates for numbers, and fails on objects that nobody asked for.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import rdata

from binco.io.reading.wording import quote, some

_TIME_UNITS = {"Date": "D", "POSIXct": "s"}


def r_frame(content: bytes, name: str | None, notes: list[str]) -> pd.DataFrame:
    """The table called `name`, or else the only one that is least deep within lists."""
    is_workspace = content.startswith(b"RD")
    parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
    encoding = parsed.extra.encoding or "utf-8"
    objects = _named_parts(parsed.object, encoding) if is_workspace else {"": parsed.object}
    tables = dict(found for key, node in objects.items() for found in _tables(key, node, encoding))
    if not tables:
        raise ValueError(
            "it holds no matrix or data frame. Export one with write.csv, as from exprs(x), "
            "assay(x) or as.matrix(x)"
        )
    depth = min(key.count("/") for key in tables)
    chosen = [key for key in tables if (key == name if name else key.count("/") == depth)]
    if len(chosen) != 1:
        raise ValueError(f"it holds the tables {some(tables, 20)}. Pick one with --sheet")
    if list(objects) != chosen:
        notes.append(f"Read the object {quote(chosen[0])}.")
    return _frame(tables[chosen[0]], encoding)


def _named_parts(node: Any, encoding: str = "ascii") -> dict[str, Any]:
    """A workspace's objects, or an object's attributes: R stores both as a chain of pairs."""
    parts = {}
    while node is not None and node.tag is not None:
        parts[str(rdata.conversion.convert(node.tag, default_encoding=encoding))], node = node.value
    return parts


def _vector(node: Any, encoding: str = "ascii") -> Any:
    """The bare values of a vector; an empty list if there is none."""
    if node is None or node.value is None:
        return []
    return rdata.conversion.convert(replace(node, attributes=None), default_encoding=encoding)


def _is_table(node: Any) -> bool:
    about = _named_parts(node.attributes)
    return "row.names" in about or len(_vector(about.get("dim"))) == 2


def _tables(name: str, node: Any, encoding: str) -> Iterator[tuple[str, Any]]:
    """The tables in an object. Those within a list are named like study/expression."""
    if _is_table(node):
        yield name, node
    elif node.info.type.name == "VEC":
        keys = dict(enumerate(_vector(_named_parts(node.attributes).get("names"), encoding)))
        for i, part in enumerate(node.value):
            yield from _tables(f"{name}/{keys.get(i) or i + 1}".lstrip("/"), part, encoding)


def _frame(node: Any, encoding: str) -> pd.DataFrame:
    about = _named_parts(node.attributes)
    if "row.names" in about:
        rows = _vector(about["row.names"], encoding)
        named = zip(_vector(about["names"], encoding), node.value, strict=True)
        frame = pd.concat([_columns(name, part, encoding) for name, part in named], axis=1)
    else:
        dimnames = about["dimnames"].value if "dimnames" in about else [None, None]
        rows, headings = (_vector(names, encoding) for names in dimnames)
        values = _values(node, encoding).to_numpy()
        frame = pd.DataFrame(values.reshape(_vector(about["dim"]), order="F"))
        frame.columns = headings if len(headings) else [f"V{j + 1}" for j in frame]
    # R marks rows that have no names with a missing value.
    return frame.set_axis(list(rows)) if len(rows) and not np.ma.is_masked(rows) else frame


def _columns(name: str, node: Any, encoding: str) -> pd.DataFrame:
    """One column of a data frame, which may itself be a table."""
    if not _is_table(node):
        return _values(node, encoding).to_frame(name)
    inner = _frame(node, encoding).reset_index(drop=True)
    return inner.set_axis([name], axis=1) if inner.shape[1] == 1 else inner.add_prefix(f"{name}.")


def _values(node: Any, encoding: str) -> pd.Series:
    """A vector as write.csv shows it: factors by their labels, and dates as dates."""
    about = _named_parts(node.attributes)
    values = pd.Series(_vector(node, encoding))
    for kind in _vector(about.get("class")):
        if kind == "factor":
            return values.map(dict(enumerate(_vector(about["levels"], encoding), 1)))
        if kind in _TIME_UNITS:
            return pd.to_datetime(values, unit=_TIME_UNITS[kind], errors="coerce")
        if kind == "integer64":  # Stored in the bits of a double, with the lowest for a gap.
            values = pd.Series(values.to_numpy().view("int64"), dtype="Int64")
            return values.mask(values == np.iinfo("int64").min)
    return values
