"""Whether the samples are independent, judged from the residuals of the network.

A sample's *residuals* are what is left of its values once each variable is predicted from its
neighbours. Independent samples have unrelated residuals; two measurements of one subject do not.
"""

import numpy as np
from scipy.special import ndtri

from binco._utils.neighbourhoods import Neighbourhoods
from binco._utils.ranks import normal_scores

SERIAL = 0.15  # The correlation of successive samples that begins to matter.
RELATIVE_BY_CHANCE, MANY_RELATIVES = 0.01, 0.15  # Shares of the samples.
# Among many variables, tumours of one subtype are alike beyond chance too, but less than this.
CLOSELY_ALIKE = 0.25
# With fewer variables, two samples can look alike by chance.
VARIABLES_TO_COMPARE_SAMPLES = 15
_PROBES = 500


def evidence(found: Neighbourhoods) -> str | None:
    """What shows that the samples are not independent, if anything does."""
    scores = normal_scores(found.residuals)
    n, p = scores.shape
    serial = np.sum(scores[1:] * scores[:-1]) / np.sum(scores**2)
    if serial > SERIAL + 3 / np.sqrt(n * p):
        return "each resembles the one before it"
    if p >= VARIABLES_TO_COMPARE_SAMPLES:
        share = share_with_a_relative(scores)
        if share > MANY_RELATIVES:
            return f"{share:.0%} of them resemble another too closely for chance"
    return None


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
