"""Step 5. The selection counts of the pairs that have no edge: eq. 2.11.

A *null pair* is two variables with no true edge. If all null pairs had the same chance tau of being
selected, their counts in B resamples would be binomial. They do not: most are almost never
selected, while a few, correlated by accident, often are. So we let tau vary between pairs. Draw Q
from a beta(a, b) distribution, and set tau = Q^r. A power above 1 pushes most chances towards 0.
The chance that a null pair is selected k times is then

    h(k) = the integral over Q of  binomial(k; B, Q^r) beta(Q; a, b).

Nobody knows which pairs are null. The paper assumes that nearly all are, in the *fitting range*
between the histogram's peak and its valley. So (a, b, r) are chosen to maximise

    the sum over that range of  (pairs selected k times) log(h(k) / H),

where H is the sum of h over the range. That is eq. 2.11, made conditional on the range (see
`fit_null`). The curve is then extended beyond the valley,
to say how many null pairs lie there.
"""

from functools import lru_cache, partial

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, log_expit, roots_legendre

from binco._utils.threads import one_blas_thread

_LOG_BOUNDS = np.log([(1.01, 20), (0.1, 1000), (1.1, 100)])
_PRECISION = {"ftol": 1e-11, "gtol": 1e-4}
# The log of a share too small to alter a sum. Smaller ones underflow, which is slow.
_NEGLIGIBLE = -300
_STARTS = np.log([(1.5, 2, 3), (5, 10, 8), (10, 2, 20)])


def log_null(
    counts: np.ndarray, n_resamples: int, a: float, b: float, r: float, limit: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """log P(K = k) up to a constant, and its gradient in (log a, log b, log r), for k >= 1.

    K is binomial with success probability Q^r, and Q is beta(a, b) below `limit`. The
    quadrature is over t = (Q / limit)^r, where the binomial has the same width for any r.
    """
    nodes = _nodes_up_to_one if limit == 1 else _nodes_below_one
    log_t, log_weight = nodes(n_resamples)
    log_q = np.log(limit) + log_t / r
    log_chance = r * log_q
    log_rest = np.log(-np.expm1(log_q))  # log(1 - Q)
    log_miss = np.log(-np.expm1(log_chance))  # log(1 - Q^r)

    # A row for each count and a column for each node: the beta density times the binomial.
    log_prior = log_weight + a * log_q + (b - 1) * log_rest
    terms = np.outer(counts, log_chance - log_miss) + (log_prior + n_resamples * log_miss)
    top = terms.max(axis=1)
    share = np.exp(np.maximum(terms - top[:, None], _NEGLIGIBLE))
    total = share.sum(axis=1)
    log_ways = -gammaln(counts + 1) - gammaln(n_resamples - counts + 1)

    # The gradient of the log of a sum is the mean gradient of its terms.
    slope_r = -log_t / r * (a - (b - 1) * np.exp(log_q - log_rest))
    odds = np.exp(log_chance - log_miss)
    means = share @ np.array([a * log_q, b * log_rest, slope_r, odds]).T / total[:, None]
    means[:, 2] += r * np.log(limit) * (counts - (n_resamples - counts) * means[:, 3])
    return log_ways + top + np.log(total), means[:, :3]


def fit_null(
    histogram: np.ndarray, first: int, last: int, limit: float = 1.0
) -> tuple[np.ndarray, tuple[float, ...]]:
    """Expected null pairs in every bin, and (a, b, r), from the counts `first` to `last`.

    As printed, eq. 2.11 has no minimum in pi. So the likelihood is conditional on the range, and
    the fit is then scaled to the range's total.
    """
    n_resamples, counts = len(histogram), np.arange(first, last + 1)
    total = histogram[first - 1 : last].sum()
    observed = histogram[first - 1 : last] / total

    def deviance(log_parameters: np.ndarray) -> tuple[float, np.ndarray]:
        a, b, r = np.exp(log_parameters)
        log_mass, gradient = log_null(counts, n_resamples, a, b, r, limit)
        log_mass -= np.logaddexp.reduce(log_mass)
        return -total * observed @ log_mass, total * (np.exp(log_mass) - observed) @ gradient

    optimise = partial(minimize, jac=True, method="L-BFGS-B", bounds=_LOG_BOUNDS)
    with one_blas_thread():  # On matrices this small, threads only wait for each other.
        fits = [optimise(deviance, start, options=_PRECISION) for start in _STARTS]
    a, b, r = np.exp(min(fits, key=lambda fit: fit.fun).x).tolist()
    log_mass, _ = log_null(np.arange(1, n_resamples + 1), n_resamples, a, b, r, limit)
    log_mass -= np.logaddexp.reduce(log_mass[first - 1 : last])
    null = total * np.exp(np.minimum(log_mass, 50))  # Below the range it may be astronomical.
    return null, (a, b, r)


@lru_cache
def _nodes_below_one(n_resamples: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes for dt / t with t = x^2, which crowds them where the density is."""
    nodes, weights = roots_legendre(24 + int(4 * np.sqrt(n_resamples)))
    x = (nodes + 1) / 2
    return 2 * np.log(x), np.log(weights / x)


@lru_cache
def _nodes_up_to_one(n_resamples: int) -> tuple[np.ndarray, np.ndarray]:
    """Tanh-sinh nodes for dt / t, since with b < 1 the beta density is infinite at 1."""
    u = np.arange(-2.5, 4.3, 0.5 / np.sqrt(n_resamples))
    logit = np.pi * np.sinh(u)
    return log_expit(logit), np.log(np.cosh(u)) + log_expit(-logit)
