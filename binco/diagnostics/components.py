"""Principal components, and whether one of them is a hidden factor."""

import numpy as np
from scipy.linalg import eigh

from binco._utils import regression
from binco._utils.neighbourhoods import Neighbourhoods
from binco._utils.regression import PairTests

EXAMINED = 8  # Leading components.
FOLDS = 4
# A mean z^2 of 1 is chance. Missed edges of dense, clean networks take it to about 2.
STRENGTH_OF_NETWORKS, ALLOWANCE_FOR_CHANCE = 1.9, 10.0


def principal_components(values: np.ndarray, count: int) -> np.ndarray:
    """The samples' scores on the `count` leading components of centred `values`."""
    n, p = values.shape
    gram = values @ values.T if n <= p else values.T @ values
    variances, vectors = eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))
    scores = vectors * np.sqrt(variances.clip(0)) if n <= p else values @ vectors
    return scores[:, ::-1]


def strongest_factor(found: Neighbourhoods) -> int:
    """The number, from 1, of the component that is most clearly a hidden factor; 0 if none is."""
    strengths = factor_strengths(found)
    limit = STRENGTH_OF_NETWORKS + ALLOWANCE_FOR_CHANCE / np.sqrt(len(found.graph))
    return int(strengths.argmax()) + 1 if (strengths > limit).any() else 0


def factor_strengths(found: Neighbourhoods) -> np.ndarray:
    """For each leading component, its mean z^2 as one more predictor of a variable.

    A network has large components too, but they tell nothing about a variable once its neighbours
    are known. Each variable is tested on the components of the other folds of variables.
    """
    p = len(found.graph)
    count = min(EXAMINED, p // FOLDS, found.n // 4)
    if not count:
        return np.empty(0)
    values = (found.values - found.values.mean(axis=0)) / found.values.std(axis=0)
    nodes = np.arange(p)
    fold = nodes % FOLDS
    scores = [principal_components(values[:, fold != k], count) for k in range(FOLDS)]
    C = regression.correlation(np.hstack([values, *scores]))
    tests = PairTests.blank(len(C))
    tests.update(C, found.n, np.pad(found.graph, (0, FOLDS * count)), nodes)
    z = tests.z[:p, p:].reshape(p, FOLDS, count)
    return np.mean(z[nodes, fold] ** 2, axis=0)
