"""From a user's array, DataFrame or AnnData object to a checked table of numbers."""

from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from binco._utils.memory import check_memory

Matrix: TypeAlias = ArrayLike | pd.DataFrame


def as_frame(X: Any) -> pd.DataFrame:
    """An array, a DataFrame, a sparse matrix or an AnnData object, with the names that it has."""
    if is_anndata(X):
        matrix = X.X.to_memory() if hasattr(X.X, "to_memory") else X.X
        return as_frame(matrix).set_axis(X.obs_names).set_axis(X.var_names, axis=1)
    if np.ndim(X) != 2:
        raise ValueError(f"X must be samples x variables, but its shape is {np.shape(X)}.")
    if sparse.issparse(X):
        check_memory(X.shape[0], X.shape[1], n_jobs=1)
        return pd.DataFrame(X.toarray())
    # pandas reads the masked entries of a masked array as missing.
    return pd.DataFrame(X if isinstance(X, pd.DataFrame | np.ma.MaskedArray) else np.asarray(X))


def is_anndata(X: object) -> bool:
    return all(hasattr(X, name) for name in ("obs_names", "var_names", "X"))


def as_floats(frame: pd.DataFrame) -> np.ndarray:
    for name, dtype in frame.dtypes.items():
        if dtype.kind in "cmM":
            raise ValueError(f"Column {name!r} holds {dtype} values, not real numbers.")
        if dtype.kind not in "biuf":
            try:
                frame[name].to_numpy(dtype=float, na_value=np.nan)
            except (TypeError, ValueError) as error:
                raise ValueError(f"Column {name!r} is not numeric: {error}.") from None
    return np.ascontiguousarray(frame.to_numpy(dtype=float, na_value=np.nan))


def check_size(
    frame: pd.DataFrame,
    min_samples: int,
    min_variables: int,
    why_min_variables: str = "",
    advice: str = "Samples are the rows of X, and variables are its columns.",
) -> None:
    n, p = frame.shape
    if n >= min_samples and p >= min_variables:
        return
    sentences = [
        f"The table has {n} samples and {p} variables;",
        f"at least {min_samples} samples and {min_variables} variables are needed.",
        why_min_variables if p < min_variables else "",
        advice,
    ]
    raise ValueError(" ".join(filter(None, sentences)))


def refuse_symmetric(values: np.ndarray) -> None:
    n, p = values.shape
    if n == p and np.allclose(values, values.T, rtol=1e-4, atol=0):
        raise ValueError(
            "The table is square and symmetric: it is a correlation matrix, or one of covariances "
            "or distances, and not samples. Give the measurements that it was computed from."
        )


def record_features(estimator: Any, names: pd.Index) -> None:
    """Set `n_features_in_` and, if every name is text, `feature_names_in_`."""
    estimator.n_features_in_ = len(names)
    if all(isinstance(name, str) for name in names):
        estimator.feature_names_in_ = names.to_numpy(dtype=object)
    elif hasattr(estimator, "feature_names_in_"):
        del estimator.feature_names_in_


def some_names(names: pd.Index, most: int = 5) -> str:
    listed = ", ".join(map(repr, names[:most].tolist()))
    return listed if len(names) <= most else f"{listed} and {len(names) - most} more"


def label_at(index: pd.Index, position: int) -> Hashable:
    return index.tolist()[position]


def checked_values(frame: pd.DataFrame) -> np.ndarray:
    """The numbers of `frame`, if they can be samples: finite, and varying in every column."""
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"The name {name!r} belongs to more than one column; rename or drop one.")
    values = as_floats(frame)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise ValueError(
            f"Column {label_at(frame.columns, column)!r} has a missing or infinite value (NaN or "
            f"inf) in row {label_at(frame.index, row)!r}; fill it in or drop the row or column."
        )
    constant = (values == values[0]).all(axis=0)
    if constant.any():
        name = label_at(frame.columns, int(constant.argmax()))
        raise ValueError(f"Column {name!r} is constant; drop it.")
    refuse_symmetric(values)
    return values
