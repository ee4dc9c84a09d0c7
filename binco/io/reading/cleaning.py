"""Making samples x variables fit for the method, and saying what that took."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from binco.data import standardise_columns
from binco.io.reading import remarks
from binco.io.reading.wording import Axis, count, quote, some

# Filling in more of a variable than this would visibly weaken its correlations.
_MOST_MISSING_IN_VARIABLE = 0.2
_MOST_MISSING_IN_SAMPLE = 0.5
# Rare taxa that were seen in the same few samples are proportional by chance.
_FEWEST_VALUES_IN_COPY = 5
_BLOCK_VARIABLES = 500


def clean(
    frame: pd.DataFrame,
    notes: list[str],
    missing: str,
    missing_values: Sequence[float],
    drop_rare: bool,
    repeated_names: str,
    log2: bool,
    top: int | None,
) -> tuple[pd.DataFrame, np.ndarray, tuple[str, ...]]:
    """The table as the method needs it, which samples are in it, and what `drop_rare` took."""
    for code in missing_values:
        # The tolerance is for files that hold a code such as -99.9 in single precision.
        is_code = np.isclose(frame.to_numpy(), code, rtol=1e-7, atol=0)
        notes.append(f"Read {count(is_code.sum(), 'value')} of {code:.10g} as missing.")
        frame = frame.mask(is_code)
    if log2:
        frame = _logarithms(frame, notes)
    frame = _settle_repeated_names(frame, repeated_names, notes)
    samples = Axis("sample", frame.index, notes)
    frame = _settle_gaps(frame, samples, missing, notes)
    # With two samples every variable is a copy of every other; the method refuses them anyway.
    if len(frame) < 3:
        return frame, samples.kept, ()
    variables, values = Axis("variable", frame.columns.tolist(), notes), frame.to_numpy()
    lowest, highest = values.min(axis=0), values.max(axis=0)
    variables.leave_out(np.isclose(lowest, highest, rtol=1e-15, atol=0), "with only one value")
    rare = _leave_out_rare(values, variables) if drop_rare else ()
    _leave_out_copies(values, variables)
    frame = frame if variables.kept.all() else frame.loc[:, variables.kept]
    if top is not None and top < frame.shape[1]:
        frame = _most_variable(frame, top, notes)
    part = frame.iloc[:, :: max(1, frame.shape[1] // _BLOCK_VARIABLES)]
    unit = standardise_columns(part.to_numpy())
    remarks.remark_on_repeated_samples(frame, notes)
    remarks.remark_on_outlying_samples(frame, unit, notes)
    if not log2 and lowest[variables.kept].min() >= 0:
        remarks.remark_on_raw_values(part, unit, notes)
    return frame, samples.kept, rare


def _first_place(frame: pd.DataFrame, where: np.ndarray) -> str:
    i, j = np.unravel_index(where.argmax(), where.shape)
    return f"variable {quote(frame.columns[j])} in sample {quote(frame.index[i])}"


def _logarithms(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if (negative := frame.to_numpy() < 0).any():
        raise ValueError(
            f"--log2 needs values from 0 up, but {_first_place(frame, negative)} is negative. "
            "The table may be on a log scale already. If that number stands for a gap, declare it "
            "with --missing-values."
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


def _settle_gaps(frame: pd.DataFrame, samples: Axis, choice: str, notes: list[str]) -> pd.DataFrame:
    gaps = np.isnan(frame.to_numpy())
    if not gaps.any():
        return frame
    variables = Axis("variable", frame.columns.tolist(), notes)
    variables.leave_out(gaps.all(axis=0), "with no values")
    samples.leave_out(gaps.all(axis=1), "with no values")
    gaps &= samples.kept[:, None] & variables.kept
    if choice == "refuse" and gaps.any():
        raise ValueError(
            f"The table has {count(gaps.sum(), 'missing value')}, the first for "
            f"{_first_place(frame, gaps)}. Fill them in, or choose another --missing."
        )
    if choice == "drop-samples":
        samples.leave_out(gaps.any(axis=1), "with gaps (see --missing)")
    elif choice == "drop-variables":
        variables.leave_out(gaps.any(axis=0), "with gaps (see --missing)")
    else:
        sparse = gaps[samples.kept].mean(axis=0) > _MOST_MISSING_IN_VARIABLE
        variables.leave_out(sparse, f"missing in over {_MOST_MISSING_IN_VARIABLE:.0%} of samples")
        sparse = gaps[:, variables.kept].mean(axis=1) > _MOST_MISSING_IN_SAMPLE
        samples.leave_out(sparse, f"missing over {_MOST_MISSING_IN_SAMPLE:.0%} of the variables")
    values = frame.to_numpy()[np.ix_(samples.kept, variables.kept)]
    gaps, names = np.isnan(values), frame.columns[variables.kept]
    for j in np.flatnonzero(gaps.any(axis=0)):
        values[gaps[:, j], j] = np.median(values[~gaps[:, j], j])
    if gaps.any():
        notes.append(
            f"Filled {count(gaps.sum(), 'missing value')} with the variable's median, in "
            f"{some(names[gaps.any(axis=0)])} (--missing has other choices)."
        )
    return pd.DataFrame(values, frame.index[samples.kept], names, copy=False)


def _leave_out_rare(values: np.ndarray, variables: Axis) -> tuple[str, ...]:
    """The very variables that the caution about rare ones would name."""
    from binco.diagnostics.adjustment import mostly_tied  # Late: scipy.stats is slow to load.

    is_rare = variables.kept & mostly_tied(values)
    variables.leave_out(is_rare, "with mostly one value (run.json lists them all)")
    return tuple(variables.names[is_rare])


def _leave_out_copies(values: np.ndarray, variables: Axis) -> None:
    """Keep the first of variables that are equal up to units: either explains all of the other."""
    # Copies project alike on any direction, so sorting finds them without a p x p matrix.
    directions = np.random.default_rng(0).normal(size=(2, len(values))) / np.sqrt(len(values))
    kept = np.flatnonzero(variables.kept)
    blocks = np.array_split(kept, len(kept) // _BLOCK_VARIABLES + 1)
    alike = np.zeros(len(kept), dtype=int)
    for projection in np.abs(
        np.hstack([directions @ standardise_columns(values[:, j]) for j in blocks])
    ):
        order = np.lexsort((projection, alike))
        is_new = (np.diff(alike[order]) > 0) | (np.diff(projection[order]) > 2e-5)
        alike[order] = np.cumsum(np.append(0, is_new))
    original: dict[int, int] = {}
    for shared in np.flatnonzero(np.bincount(alike) > 1):
        first, *rest = kept[alike == shared]
        unusual = np.count_nonzero(values[:, first] != np.median(values[:, first]))
        if unusual >= min(_FEWEST_VALUES_IN_COPY, len(values) / 2):
            unit = standardise_columns(values[:, [first, *rest]])
            is_copy = np.abs(unit[:, 0] @ unit[:, 1:]) / (len(values) - 1) > 1 - 1e-11
            original.update(dict.fromkeys(np.compress(is_copy, rest), first))
    if original:
        copy, source = map(quote, variables.names[list(min(original.items()))])
        why = f"repeating the values of another, as {copy} does those of {source}"
        variables.leave_out(np.isin(range(values.shape[1]), list(original)), why)


def _most_variable(frame: pd.DataFrame, top: int, notes: list[str]) -> pd.DataFrame:
    values = frame.to_numpy()
    _, exponents = np.frexp(np.abs(values).max(axis=0))  # No unit overflows when squared.
    spread = np.ldexp(np.ldexp(values, -exponents).std(axis=0), exponents)
    notes.append(f"Kept the {top:,} of {frame.shape[1]:,} variables with the largest SD.")
    return frame.iloc[:, np.sort(np.argsort(-spread, kind="stable")[:top])]
