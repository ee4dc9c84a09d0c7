"""Making samples x variables fit for the method, and saying what that took."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from binco.io.reading import remarks
from binco.io.reading.wording import count, quote, some

# Filling in more of a variable than this would visibly weaken its correlations.
_MOST_MISSING_IN_VARIABLE = 0.2
_MOST_MISSING_IN_SAMPLE = 0.5


def clean(
    frame: pd.DataFrame,
    notes: list[str],
    *,
    missing: str,
    repeated_names: str,
    log2: bool,
    top: int | None,
) -> pd.DataFrame:
    if log2:
        frame = _logarithms(frame, notes)
    frame = _settle_repeated_names(frame, repeated_names, notes)
    frame = _settle_gaps(frame, missing, notes)
    # With two samples every variable is a copy of every other; the method refuses them anyway.
    if len(frame) < 3:
        return frame
    scaled = _scaled(frame)
    frame = _without_variables(frame, np.ptp(scaled, axis=0) < 1e-15, "with only one value", notes)
    frame = _without_copies(frame, notes)
    if top is not None and top < frame.shape[1]:
        frame = _most_variable(frame, top, notes)
    unit = _standardised(frame)
    remarks.remark_on_repeated_samples(frame, notes)
    remarks.remark_on_outlying_samples(frame, unit, notes)
    if not log2:
        remarks.remark_on_raw_values(frame, unit, notes)
    return frame


def _without(
    kind: str, frame: pd.DataFrame, unwanted: ArrayLike, why: str, notes: list[str]
) -> pd.DataFrame:
    """Leave out the `unwanted` of one `kind`, "sample" or "variable"."""
    unwanted = np.asarray(unwanted)
    if not unwanted.any():
        return frame
    names = (frame.index if kind == "sample" else frame.columns)[unwanted]
    if unwanted.all():
        raise ValueError(f"No {kind} is left after removing those {why}: {some(names)}.")
    notes.append(f"Left out {count(len(names), kind)} {why}: {some(names)}.")
    return frame.loc[~unwanted] if kind == "sample" else frame.loc[:, ~unwanted]


_without_samples, _without_variables = partial(_without, "sample"), partial(_without, "variable")


def _first_place(frame: pd.DataFrame, where: np.ndarray) -> str:
    i, j = np.unravel_index(where.argmax(), where.shape)
    return f"variable {quote(frame.columns[j])} in sample {quote(frame.index[i])}"


def _logarithms(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if (negative := frame.to_numpy() < 0).any():
        raise ValueError(
            f"--log2 needs values from 0 up, but {_first_place(frame, negative)} is negative. "
            "The table may be on a log scale already."
        )
    notes.append("Replaced every value x by log2(x + 1).")
    return np.log2(frame + 1)


def _settle_repeated_names(frame: pd.DataFrame, choice: str, notes: list[str]) -> pd.DataFrame:
    again = frame.columns.duplicated()
    if not again.any():
        return frame
    repeated = frame.columns[again].unique()
    what = f"{count(len(repeated), 'repeated name')} ({some(repeated)})"
    if choice == "mean":
        notes.append(f"Averaged the variables of {what}.")
        return frame.T.groupby(level=0, sort=False).mean().T
    names, taken = list(frame.columns), set(frame.columns)
    last_number: dict[str, int] = {}
    for j in np.flatnonzero(again):
        name = names[j]
        while names[j] in taken:
            last_number[name] = last_number.get(name, 1) + 1
            names[j] = f"{name} ({last_number[name]})"
        taken.add(names[j])
    notes.append(
        f"Numbered the later variables of {what}, as in {quote(names[again.argmax()])} "
        "(--repeated-names mean averages them)."
    )
    return frame.set_axis(names, axis=1)


def _settle_gaps(frame: pd.DataFrame, choice: str, notes: list[str]) -> pd.DataFrame:
    def gaps() -> np.ndarray:
        return np.isnan(frame.to_numpy())

    frame = _without_variables(frame, gaps().all(axis=0), "with no values", notes)
    frame = _without_samples(frame, gaps().all(axis=1), "with no values", notes)
    if not gaps().any():
        return frame
    if choice == "refuse":
        raise ValueError(
            f"The table has {count(gaps().sum(), 'missing value')}, the first for "
            f"{_first_place(frame, gaps())}. Fill them in, or choose another --missing."
        )
    if choice == "drop-samples":
        return _without_samples(frame, gaps().any(axis=1), "with gaps (see --missing)", notes)
    if choice == "drop-variables":
        return _without_variables(frame, gaps().any(axis=0), "with gaps (see --missing)", notes)
    sparse = gaps().mean(axis=0) > _MOST_MISSING_IN_VARIABLE
    why = f"missing in over {_MOST_MISSING_IN_VARIABLE:.0%} of samples"
    frame = _without_variables(frame, sparse, why, notes)
    sparse = gaps().mean(axis=1) > _MOST_MISSING_IN_SAMPLE
    why = f"missing over {_MOST_MISSING_IN_SAMPLE:.0%} of the variables"
    frame = _without_samples(frame, sparse, why, notes)
    if not gaps().any():
        return frame
    notes.append(
        f"Filled {count(gaps().sum(), 'missing value')} with the variable's median, in "
        f"{some(frame.columns[gaps().any(axis=0)])} (--missing has other choices)."
    )
    return frame.where(~gaps(), np.nanmedian(frame.to_numpy(), axis=0)[None].repeat(len(frame), 0))


def _magnitudes(frame: pd.DataFrame) -> np.ndarray:
    return np.frexp(np.abs(frame.to_numpy()).max(axis=0))[1]


def _scaled(frame: pd.DataFrame) -> np.ndarray:
    """Each variable within -1 and 1, so that no unit overflows or vanishes when squared."""
    return np.ldexp(frame.to_numpy(), -_magnitudes(frame))


def _standardised(frame: pd.DataFrame) -> np.ndarray:
    values = _scaled(frame)
    values -= values.mean(axis=0)
    values /= values.std(axis=0)
    return values


def _without_copies(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Keep the first of variables that are equal up to units: either explains all of the other."""
    values = _standardised(frame)
    # Copies project alike on any direction, so sorting finds them without a p x p matrix.
    direction = np.random.default_rng(0).normal(size=len(values))
    projection = np.abs(direction @ values) / np.linalg.norm(direction)
    order = np.argsort(projection)
    breaks = np.flatnonzero(np.diff(projection[order]) > 2e-5) + 1
    original: dict[int, int] = {}
    for group in map(np.sort, np.split(order, breaks)):
        while len(group) > 1:
            first, rest = group[0], group[1:]
            is_copy = np.abs(values[:, first] @ values[:, rest]) / len(values) > 1 - 1e-11
            original.update(dict.fromkeys(rest[is_copy], first))
            group = rest[~is_copy]
    if not original:
        return frame
    copy = min(original)
    why = (
        f"repeating the values of another, as {quote(frame.columns[copy])} does those of "
        f"{quote(frame.columns[original[copy]])}"
    )
    return _without_variables(frame, np.isin(range(frame.shape[1]), list(original)), why, notes)


def _most_variable(frame: pd.DataFrame, top: int, notes: list[str]) -> pd.DataFrame:
    spread = np.ldexp(_scaled(frame).std(axis=0), _magnitudes(frame))
    notes.append(f"Kept the {top:,} of {frame.shape[1]:,} variables with the largest SD.")
    return frame.iloc[:, np.sort(np.argsort(-spread, kind="stable")[:top])]
