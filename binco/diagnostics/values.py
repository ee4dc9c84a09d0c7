"""Values that are not plain measurements: codes for gaps, filled gaps and coarse scales.

Each is found in the table alone, so it makes no difference who read the file or filled its gaps.
Every function takes samples x variables, as they were given to the fit.
"""

import numpy as np

FEW_LEVELS = 7
# A value stands apart if the way to it is this long, as a share of the other values' range.
FAR_APART = 0.75
LEAST_REPEATS = 3
COMMON_CODE = 0.2  # A share of the values that stand apart. Wild values do not repeat so.
MANY_FILLED = 0.05  # A share of the samples.
SAME_SAMPLES = 0.5  # The correlation of two variables' gaps.


def has_few_levels(values: np.ndarray) -> np.ndarray:
    """Marks the variables that take only a few different values."""
    return _count_levels(np.sort(values, axis=0)) <= FEW_LEVELS


def codes_for_gaps(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers such as -99 that recur far from all else, and a mark for each variable with one."""
    apart = [_standing_apart(column) for column in np.sort(values, axis=0).T]
    numbers, counts = np.unique(np.concatenate(apart), return_counts=True)
    codes = numbers[counts >= max(LEAST_REPEATS, COMMON_CODE * counts.sum())]
    return codes, np.array([np.isin(column, codes).any() for column in apart])


def filled_together(values: np.ndarray) -> np.ndarray:
    """Marks the variables whose gaps were filled in the same samples as another variable's.

    Filling with a median or a mean leaves one middling value far commoner than any other.
    """
    fillers = np.array([_filler(column) for column in values.T])
    filled = ~np.isnan(fillers)
    if filled.sum() < 2:
        return np.zeros_like(filled)
    overlap = np.corrcoef((values == fillers)[:, filled].T)
    np.fill_diagonal(overlap, 0)
    filled[filled] = overlap.max(axis=1) > SAME_SAMPLES
    return filled


def _filler(column: np.ndarray) -> float:
    """The value that seems to have filled the column's gaps; NaN if none does."""
    levels, counts = np.unique(column, return_counts=True)
    runner_up, commonest = counts.argsort()[-2:]
    least = max(LEAST_REPEATS * counts[runner_up], MANY_FILLED * len(column))
    is_middling = 0 < commonest < len(levels) - 1 and len(levels) > FEW_LEVELS
    return levels[commonest] if is_middling and counts[commonest] >= least else np.nan


def _standing_apart(in_order: np.ndarray) -> np.ndarray:
    """The values beyond a sorted column's widest step, if that step is far."""
    steps = np.diff(in_order)
    widest = steps.argmax()
    few, most = sorted([in_order[: widest + 1], in_order[widest + 1 :]], key=len)
    is_far = steps[widest] > FAR_APART * np.ptp(most) and _count_levels(most) > 2
    return few if is_far else few[:0]


def _count_levels(in_order: np.ndarray) -> np.ndarray:
    return 1 + np.count_nonzero(np.diff(in_order, axis=0), axis=0)
