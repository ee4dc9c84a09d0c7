"""A network with known edges whose correlations are as strong as those of a real data set."""

import numpy as np
import pandas as pd

from binco import data
from binco._kernels import gram
from binco._utils import frames
from binco.solver import Perturbation, space_path
from binco.study.datasets import real_sets
from binco.study.networks import Network

# The real set behind each kind of fitted network.
REAL_SETS = {"fitted-gse6532": "gse6532", "fitted-uppsala": "uppsala"}


def lacks_data(kind: str, real_data: str) -> bool:
    return kind in REAL_SETS and real_sets.find(REAL_SETS[kind], real_data) is None


def read_real_set(kind: str, real_data: str) -> pd.DataFrame:
    return real_sets.read(REAL_SETS[kind], real_data)


def fit_network(X: frames.Matrix, edges_per_variable: float = 2.0) -> Network:
    """The maximum-likelihood Gaussian model on the first `space` graph that is dense enough."""
    values = data.standardise(X).values
    n, p = values.shape
    correlation, lam = gram.correlation(values), 2.0 * n
    while True:
        lam *= 0.97
        (found,), _, _ = space_path(correlation, n, np.array([lam]), Perturbation())
        if len(found) >= edges_per_variable * p:
            break
    adjacency = np.zeros((p, p), bool)
    adjacency[found["i"], found["j"]] = adjacency[found["j"], found["i"]] = True
    precision = np.linalg.inv(_complete(np.corrcoef(values.T), adjacency))
    scale = np.sqrt(np.diag(precision))
    rho = -(precision + precision.T) / 2 / np.outer(scale, scale)
    return Network(np.where(adjacency, rho, np.eye(p)))


def _complete(correlation: np.ndarray, adjacency: np.ndarray) -> np.ndarray:
    """Keep the edges' correlations, and fill in the rest so that no other pair is joined.

    This is algorithm 17.1 of Hastie, Tibshirani and Friedman (2009).
    """
    fitted = correlation.copy()
    while True:
        before = fitted.copy()
        for node, row in enumerate(adjacency):
            near = np.flatnonzero(row)
            beta = np.linalg.solve(fitted[np.ix_(near, near)], correlation[node, near])
            fitted[node] = fitted[:, node] = beta @ fitted[near]
            fitted[node, node] = 1
        if np.abs(fitted - before).max() < 1e-9:
            return fitted
