"""A peer of BINCO: the debiased test of Liu (2013), Ann. Statist. 41(6), with the scaled lasso."""

from typing import Self

import numpy as np
from scipy.special import ndtr
from sklearn.base import BaseEstimator

from binco import data
from binco._kernels import gram
from binco._kernels.lasso import regress_nodes
from binco._utils import arguments, frames
from binco._utils.edges import edge_table, step_up_q_values
from binco.solver import TOLERANCE, warn_unconverged


class DebiasedTest(BaseEstimator):
    r"""Test every pair by the covariance of its two nodes' lasso residuals, corrected for bias.

    Parameters
    ----------
    fdr : float
        The target false discovery rate. As in Liu's paper, a statistic beyond 2 sqrt(log p) is
        selected at any target, so on data without edges a small target is not held.
    lam : float, optional
        The scaled lasso's penalty, in units of correlation. By default
        sqrt(2 log(p / sqrt(n)) / n), with the logarithm at least 1/2.

    Attributes
    ----------
    adjacency_, edges_
        As for `BINCO`. There is no resampling, so `frequency` is NaN.
    statistics_ : array of shape (p, p)
        About standard normal for pairs without an edge.

    Notes
    -----
    Each variable i is regressed on all the others by the scaled lasso, with coefficients
    :math:`\beta_{ij}`. Let :math:`r_{ij}` be the covariance of the residuals of i and j. Then

    .. math::
        T_{ij} = (r_{ij} + \beta_{ij} r_{jj} + \beta_{ji} r_{ii}) \sqrt{n / (r_{ii} r_{jj})}.

    The two added terms undo the lasso's bias. Pairs are selected by the step-up procedure of
    Benjamini and Hochberg, on the normal p-values of these statistics.

    References
    ----------
    Liu, W. (2013). Gaussian graphical model estimation with false discovery rate control.
    *Annals of Statistics* 41(6), 2948-2978.

    Examples
    --------
    >>> import binco
    >>> from binco.study.networks import make_network
    >>> X = make_network("grown", p=50).sample(200, seed=0)  # simulated, with 49 true edges
    >>> model = binco.DebiasedTest(fdr=0.05).fit(X)
    >>> 35 < len(model.edges_) < 55
    True
    """

    def __init__(self, fdr: float = 0.05, *, lam: float | None = None) -> None:
        self.fdr = fdr
        self.lam = lam

    def fit(self, X: frames.Matrix, y: None = None) -> Self:
        """Select the edges among the columns of `X`.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix or AnnData
            Samples in rows.
        y : None
            Ignored; scikit-learn's pipelines pass it.

        Returns
        -------
        self
            The fitted model.
        """
        arguments.check_fraction("fdr", self.fdr)
        table = data.standardise(X, data.MIN_SAMPLES)
        n, p = table.values.shape
        usual = np.sqrt(2 * max(np.log(p / np.sqrt(n)), 0.5) / n)
        (lam,) = arguments.check_penalties([usual if self.lam is None else self.lam])
        self.statistics_ = _statistics(table.values, lam)
        self.adjacency_, q_values = select_by_size(self.statistics_, self.fdr)
        self.edges_ = edge_table(table.values, table.names, self.adjacency_, None, q_values)
        frames.record_features(self, table.names)
        return self


def select_by_size(statistics: np.ndarray, fdr: float) -> tuple[np.ndarray, np.ndarray]:
    """The adjacency matrix by Liu's threshold, and the pairs' q-values."""
    p, sizes = len(statistics), np.abs(statistics)
    q_values, (i, j) = np.ones((p, p)), np.triu_indices(p, 1)
    q_values[i, j] = q_values[j, i] = step_up_q_values(2 * ndtr(-sizes[i, j]))
    # The threshold never exceeds 2 sqrt(log p), beyond which the normal tail is not proven.
    return (q_values <= fdr) | (sizes >= 2 * np.sqrt(np.log(p))), q_values


def _statistics(values: np.ndarray, lam: float) -> np.ndarray:
    n, p = values.shape
    beta, factors = np.zeros((p, p), np.float32), np.ones((p, p), np.float32)
    if not regress_nodes(gram.correlation(values), factors, lam, True, TOLERANCE, beta):
        warn_unconverged("The scaled lasso did not converge")
    residuals = values - values @ beta.T
    covariance = residuals.T @ residuals / n
    variance = np.diag(covariance)
    bias = beta * variance
    statistics = (covariance + (bias + bias.T)) * np.sqrt(n / np.outer(variance, variance))
    np.fill_diagonal(statistics, 0)
    return statistics
