"""Whether straight lines describe the relations between the variables.

A regression holds a variable fixed only along a straight line. What the line misses is left in all
of that variable's neighbours, and joins them to each other by false edges.

Every function takes standardised samples x variables, and a `graph` of each variable's neighbours.
Each check asks two things: that chance cannot explain what it sees, and that it is large enough to
matter. With many samples real data fail any test of the first alone.
"""

import numpy as np
from scipy.special import chdtri, stdtrit

from binco._utils import ranks, regression, threads

MILD_SKEW = 0.98  # A variable's correlation with its own normal scores.
GAIN_FROM_RANKS = 0.06  # The share by which they shrink such variables' residual variances.
GAIN_BY_CHANCE = 0.005
GAIN_FROM_A_CURVE = 0.35  # The share of a variable's residual variance that a curve explains.
CURVE_BY_CHANCE = 0.05  # For one variable, so it takes several to raise a caution.
FEWEST_CURVED = 3


def skewed_variables(values: np.ndarray, scores: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """Mild skew counts only if it bends the relations, so that the normal `scores` fit better."""
    normality = ranks.normality(values, scores)
    strong = normality < ranks.STRONG_SKEW
    suspects = strong | (normality < MILD_SKEW - 2 / len(values))  # Less what chance gives.
    gains = np.log(regression.unexplained(values, graph) / regression.unexplained(scores, graph))
    return suspects if _is_clear_gain(gains[suspects & graph.any(axis=1)]) else strong


def _is_clear_gain(gains: np.ndarray) -> bool:
    """A one-sided t test, and a least size."""
    if len(gains) < 2:
        return False
    error = gains.std(ddof=1) / np.sqrt(len(gains))
    by_chance = -stdtrit(len(gains) - 1, GAIN_BY_CHANCE) * error
    return bool(gains.mean() > max(GAIN_FROM_RANKS, by_chance))


def curved_variables(values: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """Marks the variables that follow their neighbours along a curve, if enough of them do.

    This is Ramsey's RESET test: do the square and the cube of a regression's prediction add to it?
    """
    variables = values.T.copy()
    curved = np.zeros(len(graph), bool)

    def fill(batch: regression.Batch) -> None:
        nodes, near = batch
        if near.size:
            curved[nodes] = _gains_from_a_curve(variables[nodes], variables[near])

    threads.each(fill, regression.by_degree(graph))
    least = max(FEWEST_CURVED, ranks.MANY * graph.any(axis=1).sum())
    return curved & (curved.sum() >= least)


def _gains_from_a_curve(targets: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """`targets` is nodes x samples, and `neighbours` nodes x neighbours x samples."""
    y = targets[:, :, None]
    line = np.linalg.qr(np.dstack([np.ones_like(y), neighbours.swapaxes(1, 2)]))[0]
    predicted = line @ (line.swapaxes(1, 2) @ y)
    left = y - predicted
    powers = np.dstack([predicted**2, predicted**2 * predicted])
    curve = np.linalg.qr(powers - line @ (line.swapaxes(1, 2) @ powers))[0]
    terms = curve * left  # Each sample's part in the two slopes on the curve.
    explained = np.sum(terms.sum(axis=1) ** 2, axis=1)
    is_large = explained > GAIN_FROM_A_CURVE * np.sum(left**2, axis=(1, 2))
    # The score test with each sample's own variance, so that one wild sample is not a curve.
    chi_squared = np.sum(np.linalg.qr(terms)[0].sum(axis=1) ** 2, axis=1)
    return is_large & (chi_squared > chdtri(2, CURVE_BY_CHANCE))
