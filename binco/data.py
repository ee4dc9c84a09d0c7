"""Step 1. The data, standardised: section 2.1.

The method takes n independent samples of p variables, as a table with a row for each sample.
Each variable is shifted to mean 0 and scaled to SD 1, so that one penalty suits them all.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from binco._utils import frames

MIN_SAMPLES = 20
# Fewer variables give too few pairs for a histogram of selection frequencies to have a shape.
VARIABLES_FOR_A_HISTOGRAM = 20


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


def standardise(X: frames.Matrix, min_samples: int = 3, min_variables: int = 2) -> Standardised:
    """Check `X`, samples x variables, and standardise its columns."""
    frame = frames.as_frame(X)
    frames.check_size(frame, min_samples, min_variables)
    values = frames.checked_values(frame)
    return Standardised(standardise_columns(values), frame.columns)


def standardise_columns(values: np.ndarray) -> np.ndarray:
    # Scaling by a power of two is exact, and keeps extreme units from over- or underflowing.
    _, exponents = np.frexp(np.abs(values).max(axis=0))
    values = np.ldexp(values, -exponents)
    values -= values.mean(axis=0)
    return values / values.std(axis=0, ddof=1)
