"""What is known about the samples, covariates and groups, matched to the rows of the table."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from binco._utils import frames


def separate(
    X: frames.Matrix, covariates: Any, groups: Any
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series | None]:
    """The variables, the covariates (perhaps no column) and the groups, all in one row order."""
    frame = frames.as_frame(X)
    own = getattr(X, "obs", None) if frames.is_anndata(X) else frame
    assert own is not None
    has_row_names = isinstance(X, pd.DataFrame) or frames.is_anndata(X)
    taken = []
    sheets = []
    for argument, given in (("covariates", covariates), ("groups", groups)):
        if given is None:
            sheets.append(pd.DataFrame(index=frame.index))
        elif _are_names(given, len(frame)):
            names = [given] if isinstance(given, str) else list(dict.fromkeys(given))
            sheets.append(_complete(_own_columns(own, names, argument), argument))
            taken += names
        else:
            matched = _matched(given, frame.index, has_row_names, argument)
            sheets.append(_complete(matched, argument))
    known, labels = sheets
    if groups is not None and labels.shape[1] != 1:
        raise ValueError(f"groups must be one label for each sample, not {labels.shape[1]}.")
    if own is frame:
        frame = frame.drop(columns=taken)
    return frame, known, None if groups is None else labels.iloc[:, 0]


def design_matrix(covariates: pd.DataFrame) -> np.ndarray:
    """A column for each number, and one for each level of each label."""
    columns = [np.empty((len(covariates), 0))]
    for _, column in covariates.items():
        if column.dtype.kind in "iuf":
            numbers = column.to_numpy(dtype=float)
            spread = np.ptp(numbers) or 1
            columns.append((numbers[:, None] - numbers.mean()) / spread)
        else:
            columns.append(pd.get_dummies(column).to_numpy(dtype=float))
    return np.hstack(columns)


def _are_names(given: Any, n: int) -> bool:
    if isinstance(given, list | tuple):
        return len(given) != n and all(isinstance(item, str) for item in given)
    return isinstance(given, str)


def _own_columns(own: pd.DataFrame, names: list[str], argument: str) -> pd.DataFrame:
    for name in names:
        if name not in own.columns:
            raise ValueError(
                f"{argument}: X has no column {name!r}. Give names of X's columns, or a value for "
                f"each of its {len(own)} samples."
            )
    return own[names]


def _matched(given: Any, samples: pd.Index, has_row_names: bool, argument: str) -> pd.DataFrame:
    """By name if both sides have names, else by position."""
    if not isinstance(given, dict) and np.ndim(given) not in (1, 2):
        raise ValueError(f"{argument} must have a row for each sample, not be {given!r}.")
    sheet = pd.DataFrame(given).infer_objects()
    if isinstance(sheet.columns, pd.RangeIndex):
        stem = argument.removesuffix("s")
        sheet.columns = [f"{stem} {k + 1}" if sheet.shape[1] > 1 else stem for k in sheet.columns]
    if sheet.index.equals(samples):
        return sheet
    parts = given.values() if isinstance(given, dict) else [given]
    is_named = any(isinstance(part, pd.DataFrame | pd.Series) for part in parts)
    if not (has_row_names and is_named and _comparable(sheet.index, samples)):
        if len(sheet) != len(samples):
            raise ValueError(f"{argument} has {len(sheet)} rows, but X has {len(samples)} samples.")
        return sheet.set_axis(samples)
    if not _may_be_positions(samples, sheet.index):
        return _by_name(sheet, samples, argument)
    by_position = (
        "To match by position, take one row for each sample, in the order of X, and pass them "
        "with .set_axis(X.index) or .to_numpy()."
    )
    try:
        matched = _by_name(sheet, samples, argument)
    except ValueError as error:
        raise ValueError(f"{error} {by_position}") from None
    warnings.warn(
        f"The {len(sheet)} rows of {argument} were matched to the {len(samples)} of X by index "
        f"label, but those labels may be mere row numbers. {by_position} If the labels do name "
        f"the samples, pass {argument}.loc[X.index], which gives no warning.",
        stacklevel=4,  # The caller of `fit`.
    )
    return matched


def _by_name(sheet: pd.DataFrame, samples: pd.Index, argument: str) -> pd.DataFrame:
    sheet = sheet[sheet.index.isin(samples)]
    for index, owner in ((samples, "X"), (sheet.index, argument)):
        if index.has_duplicates:
            repeated = frames.some_names(index[index.duplicated()].unique())
            raise ValueError(f"{owner} has more than one row for the sample {repeated}.")
    lacking = samples[~samples.isin(sheet.index)]
    if len(lacking):
        raise ValueError(f"{argument} has no row for the sample {frames.some_names(lacking)}.")
    return sheet.loc[samples]


def _comparable(first: pd.Index, second: pd.Index) -> bool:
    """Mere row numbers cannot be matched with names."""
    return not any(
        _is_default(one) and other.dtype.kind not in "iu"
        for one, other in ((first, second), (second, first))
    )


def _may_be_positions(samples: pd.Index, rows: pd.Index) -> bool:
    """Whether one side may have lost its names, and got row numbers that only look like them."""
    if _is_default(samples) or (_is_default(rows) and len(rows) == len(samples)):
        return True
    if samples.dtype.kind not in "iu" or rows.dtype.kind not in "iu":
        return False
    # X may also have dropped some of its new rows, beside a shuffled sheet that has them all.
    is_shuffled = _is_default(rows.sort_values()) and not _is_default(rows)
    return is_shuffled and samples.is_monotonic_increasing


def _is_default(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def _complete(sheet: pd.DataFrame, argument: str) -> pd.DataFrame:
    for name, column in sheet.items():
        gaps = column.isna() | column.isin([np.inf, -np.inf, ""])
        if gaps.any():
            raise ValueError(
                f"{argument}: {name!r} has no value for the sample "
                f"{frames.some_names(sheet.index[gaps])}; fill it in, or drop the sample."
            )
    return sheet
