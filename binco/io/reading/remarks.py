"""What is left as it is, but may spoil the network: the user decides."""

import numpy as np
import pandas as pd

from binco.io.reading.wording import count, some

# Normal values have a median distance of 1 MAD from the median.
_OUTLYING_MADS = 6
_ENOUGH_VARIABLES = 10


def remark_on_repeated_samples(frame: pd.DataFrame, notes: list[str]) -> None:
    values = frame.to_numpy()
    same_values = pd.Index(values.max(axis=1)).duplicated(keep=False)
    same_values[same_values] = pd.Index([row.tobytes() for row in values[same_values]]).duplicated()
    if (again := frame.index.duplicated() | same_values).any():
        notes.append(
            f"Kept {count(again.sum(), 'sample')} with the name or the values of an earlier one: "
            f"{some(frame.index[again])}. The method takes samples to be independent."
        )


def remark_on_outlying_samples(frame: pd.DataFrame, unit: np.ndarray, notes: list[str]) -> None:
    """`unit` holds variables, standardised. One failed array makes them all look correlated."""
    if frame.shape[1] < _ENOUGH_VARIABLES:
        return
    distance = np.abs(unit - np.median(unit, axis=0))
    mad = np.median(distance, axis=0)
    far = ((distance > _OUTLYING_MADS * mad) & (mad > 0)).mean(axis=1) > 0.5
    if (outlying := far | (np.ptp(frame.to_numpy(), axis=1) == 0)).any():
        notes.append(
            f"Kept {count(outlying.sum(), 'sample')} with one value throughout, or far from the "
            f"rest in most variables: {some(frame.index[outlying])}. A failed array, or a row or "
            "column that is no sample, distorts the network: consider --drop."
        )


def remark_on_raw_values(frame: pd.DataFrame, unit: np.ndarray, notes: list[str]) -> None:
    values = frame.to_numpy()
    # Scores and genotypes are whole numbers too, but small ones.
    if np.median(values.max(axis=0)) > 20 and (values == values.round()).all():
        notes.append(
            "The values look like raw counts. Normalise them for library size, which otherwise "
            "links all genes. Unless you use --transform, consider --log2."
        )
    elif np.median(np.einsum("ij,ij,ij->j", unit, unit, unit)) > len(unit):
        notes.append(
            "Most variables are skewed to the right, as raw counts and intensities are. "
            "The method expects roughly normal values. Unless you use --transform, consider --log2."
        )
