"""Normal scores, and how far a variable is from its own."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

STRONG_SKEW = 0.85  # The `normality` below which a variable is skewed, or has wild values.
MANY = 0.1  # The share of the variables from which a fault of theirs is one of the table.


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Each column's ranks as quantiles of the normal distribution. Ties share their mean rank."""
    return ndtri((rankdata(values, axis=0) - 0.5) / len(values))


def normality(values: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Each column's correlation with its normal `scores`: close to 1 if the column is normal."""
    values, scores = values - values.mean(axis=0), scores - scores.mean(axis=0)
    lengths = np.linalg.norm(values, axis=0) * np.linalg.norm(scores, axis=0)
    return np.sum(values * scores, axis=0) / lengths
