"""Whether the samples are independent, judged from the residuals of the network.

A sample's *residuals* are what is left of its values once each variable is predicted from its
neighbours. Independent samples have unrelated residuals; two measurements of one subject do not.
"""

import numpy as np
from scipy.special import ndtri

from binco._utils.neighbourhoods import Neighbourhoods
from binco._utils.ranks import normal_scores

SERIAL = 0.15  # The correlation of successive samples that begins to matter.
SHUFFLES = 999  # So the rows' order passes for a time course once in 1,000 tables at most.
RELATIVE_BY_CHANCE, MANY_RELATIVES = 0.01, 0.15  # Shares of the samples.
# Among many variables, tumours of one subtype are alike beyond chance too, but less than this.
CLOSELY_ALIKE = 0.25
# With fewer variables, two samples can look alike by chance.
VARIABLES_TO_COMPARE_SAMPLES = 15
_PROBES = 500  # Samples enough for either test.


def evidence(found: Neighbourhoods) -> str | None:
    """What shows that the samples are not independent, if anything does."""
    scores = normal_scores(found.residuals)
    if follows_the_rows_order(scores):
        return "each resembles the one before it"
    if scores.shape[1] >= VARIABLES_TO_COMPARE_SAMPLES:
        share = share_with_a_relative(scores)
        if share > MANY_RELATIVES:
            return f"{share:.0%} of them resemble another too closely for chance"
    return None


def follows_the_rows_order(scores: np.ndarray) -> bool:
    """Whether successive samples are alike, and more so than in any of many shuffled orders.

    The neighbours do not depend on the rows' order. So for independent samples, the given order
    is just one more shuffle, however small the table is.
    """
    serial = np.sum(scores[1:] * scores[:-1], axis=0) / np.sum(scores**2, axis=0).clip(1e-12)
    if np.median(serial) <= SERIAL:  # The median, since the rows may be sorted by one variable.
        return False
    likeness = scores[:_PROBES] @ scores[:_PROBES].T
    orders = np.tile(np.arange(len(likeness)), (SHUFFLES, 1))
    orders = np.random.default_rng(0).permuted(orders, axis=1)
    shuffled = likeness[orders[:, :-1], orders[:, 1:]].sum(axis=1)
    return bool(np.trace(likeness, offset=1) > shuffled.max())


def share_with_a_relative(scores: np.ndarray) -> float:
    """The share of samples whose correlation with some other one stands out, in any row order."""
    n = len(scores)
    unit = scores / np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), 1e-12)
    probes = np.unique(np.linspace(0, n - 1, _PROBES).astype(int))
    unit = unit.astype(np.float32)
    z = np.arctanh((unit[probes] @ unit.T).clip(-0.999, 0.999))
    z -= np.median(z)
    spread = np.median(np.abs(z)) / ndtri(0.75)
    z[np.arange(len(probes)), probes] = 0  # A sample is not its own relative.
    by_chance = -ndtri(RELATIVE_BY_CHANCE / n) * spread
    return float(np.mean(z.max(axis=1) > max(by_chance, CLOSELY_ALIKE)))
