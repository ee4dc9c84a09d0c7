"""From a user's array or DataFrame to a checked, standardised matrix and its correlations."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from joblib import effective_n_jobs, parallel_config
from numpy.typing import ArrayLike
from scipy import sparse

from binco.memory import total_memory

MIN_SAMPLES = 20
# Fewer variables give too few pairs for a histogram of selection frequencies to have a shape.
MIN_VARIABLES = 20
TWINS = 0.999

Matrix: TypeAlias = ArrayLike | pd.DataFrame


@dataclass(frozen=True)
class Standardised:
    """Samples x variables, each column with mean 0 and sample SD 1."""

    values: np.ndarray
    names: pd.Index
    spent: int = 0  # The degrees of freedom that adjustments took.
    tied: np.ndarray | None = None  # Marks the variables that mostly held one value before them.

    @property
    def n(self) -> int:
        """The number of samples that tests may count on."""
        return len(self.values) - self.spent

    @property
    def tied_variables(self) -> np.ndarray:
        return np.zeros(len(self.names), bool) if self.tied is None else self.tied


def memory_needed(n: int, p: int, n_jobs: int | None = 1) -> int:
    """Roughly the peak bytes of a BINCO fit: two p x p matrices a job, and the pairs' tests."""
    with parallel_config("threading"):  # A cluster's workers have their own memory.
        jobs = effective_n_jobs(n_jobs)
    return 300_000_000 + p * p * (56 + 8 * jobs) + n * p * (24 + 8 * jobs) + 20_000 * p


def standardise(X: Matrix, min_samples: int = 3, min_variables: int = 2) -> Standardised:
    """Check `X`, samples x variables, and standardise its columns."""
    frame = as_frame(X)
    check_size(frame, min_samples, min_variables)
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"The name {name!r} belongs to more than one column; rename or drop one.")
    values = as_floats(frame)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise ValueError(
            f"Column {_label(frame.columns, column)!r} has a missing or infinite value (NaN or "
            f"inf) in row {_label(frame.index, row)!r}; fill it in or drop the row or column."
        )
    constant = (values == values[0]).all(axis=0)
    if constant.any():
        name = _label(frame.columns, int(constant.argmax()))
        raise ValueError(f"Column {name!r} is constant; drop it.")
    refuse_symmetric(values)
    return Standardised(standardise_columns(values), frame.columns)


def standardise_columns(values: np.ndarray) -> np.ndarray:
    # Scaling by a power of two is exact, and keeps extreme units from over- or underflowing.
    _, exponents = np.frexp(np.abs(values).max(axis=0))
    values = np.ldexp(values, -exponents)
    values -= values.mean(axis=0)
    return values / values.std(axis=0, ddof=1)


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


def check_size(frame: pd.DataFrame, min_samples: int, min_variables: int, why: str = "") -> None:
    n, p = frame.shape
    if n < min_samples or p < min_variables:
        raise ValueError(
            f"X has {n} samples (rows) and {p} variables (columns); "
            f"at least {min_samples} samples and {min_variables} variables are needed."
            + (why if p < min_variables else "")
        )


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


def warn_of_twins(table: Standardised) -> None:
    """Given its near copy a variable has nothing left to share, so both lose their other edges."""
    unit = (table.values / np.sqrt(len(table.values) - 1)).astype(np.float32)
    unit[:, table.tied_variables] = 0  # Rare variables can match by chance.
    twins = np.argwhere(np.triu(np.abs(unit.T @ unit) > TWINS, 1))
    if len(twins):
        first, second = (_label(table.names, column) for column in twins[0])
        others = f", as are {len(twins) - 1} more pairs" if len(twins) > 1 else ""
        warnings.warn(
            f"Variables {first!r} and {second!r} are nearly identical (correlation beyond {TWINS})"
            f"{others}. Each hides the other's edges; keep one of the two.",
            stacklevel=3,
        )


def check_memory(n: int, p: int, n_jobs: int | None) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be a number of jobs, or -1 for all cores, not {n_jobs!r}.")
    needed, total = memory_needed(n, p, n_jobs), total_memory()
    if needed > total:
        raise ValueError(
            f"{p} variables need about {needed / 1e9:.0f} GB and this machine has "
            f"{total / 1e9:.0f} GB; keep the most variable ones, or use fewer jobs."
        )


def check_fraction(name: str, value: float, *, allow_one: bool = False) -> None:
    if not isinstance(value, Real) or not (0 < value < 1 or (allow_one and value == 1)):
        top = "at most 1" if allow_one else "below 1"
        raise ValueError(f"{name} must be above 0 and {top}, not {value!r}.")


def check_count(name: str, value: int, least: int) -> None:
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_penalties(lams: ArrayLike) -> np.ndarray:
    try:
        values = np.atleast_1d(np.asarray(lams, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values) or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(f"Penalties must be one or more positive numbers, not {lams!r}.")
    return values


def resolve_seed(random_state: object) -> int:
    """A seed from an integer, a NumPy generator or None, as scikit-learn accepts them."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**63))
    if not isinstance(random_state, Integral) or random_state < 0:
        raise ValueError(f"random_state must be a whole number from 0 up, not {random_state!r}.")
    return int(random_state)


def _label(index: pd.Index, position: int) -> Hashable:
    return index.tolist()[position]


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
