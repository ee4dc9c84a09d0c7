"""Step 6. From a histogram of selection frequencies to an FDR and a cutoff: eq. 2.6 to 2.9.

The histogram f mixes two kinds of pair. A share pi are true edges, whose frequencies follow f1.
The rest are null pairs, which have no edge, and follow f0:

    f(x) = (1 - pi) f0(x) + pi f1(x).                                        (eq. 2.6)

We see f, and null.py estimates the null part. Suppose that we keep the pairs whose frequency is c
or more. The false discovery rate (FDR) is the share of them that are null:

    FDR(c) = null pairs expected at c or above / pairs seen at c or above.    (eq. 2.7)
    true edges kept = pairs kept x (1 - FDR(c)).                             (eq. 2.8)
    the cutoff = the smallest c whose FDR(c) is within the target.           (eq. 2.9)

`tail_q_values` is eq. 2.7, and `MixtureFit.at_fdr` is eq. 2.8 and 2.9.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from binco._utils import arguments
from binco.null import fit_null
from binco.ushape import Shape, detect_shape

MIN_RESAMPLES = 20
# Fewer pairs in the fitting range do not fix the null: see benchmarks/few_pairs.py.
FEWEST_FITTED = 800


@dataclass(frozen=True)
class MixtureFit:
    """A fitted histogram. Entry k - 1 of each array belongs to the pairs selected k times.

    Attributes
    ----------
    histogram : array
        The number of pairs with each count.
    u_shaped : bool
        The verdict of section 2.4.
    failure : str or None
        The check that failed, if it is not U-shaped.
    peak, valley, fit_from : float
        Frequencies. The null is fitted from `fit_from` to `valley`.
    null : array or None
        The expected null pairs in each bin. None without a U-shape.
    parameters : tuple or None
        The null's (a, b, r).
    q_values : array
        The smallest estimated FDR (eq. 2.7) at which the bin is selected; 1 where it never is.
    cutoff, estimated_fdr : float or None
        The lowest frequency selected at the target (eq. 2.9), and its FDR. None if nothing is.
    estimated_true : float
        The estimated number of true edges selected (eq. 2.8).
    n_fitted : int
        The number of pairs in the fitting range.
    caution : str or None
        Says so, if they are too few to fix the null.
    """

    histogram: np.ndarray
    u_shaped: bool
    failure: str | None
    peak: float
    valley: float
    q_values: np.ndarray
    fit_from: float | None = None
    null: np.ndarray | None = None
    parameters: tuple[float, ...] | None = None
    cutoff: float | None = None
    estimated_fdr: float | None = None
    estimated_true: float = 0.0

    @property
    def n_selected(self) -> int:
        if self.cutoff is None:
            return 0
        return int(self.histogram[round(self.cutoff * len(self.histogram)) - 1 :].sum())

    @property
    def n_fitted(self) -> int:
        if self.fit_from is None:
            return 0
        first, last = (round(end * len(self.histogram)) for end in (self.fit_from, self.valley))
        return int(self.histogram[first - 1 : last].sum())

    @property
    def caution(self) -> str | None:
        if self.null is None or self.n_fitted >= FEWEST_FITTED:
            return None
        return (
            f"Too few candidates lie in the fitting range to fix the null: {self.n_fitted}, where "
            f"{FEWEST_FITTED} are needed. The FDR may be far above its estimate, and another seed "
            "may give another cutoff. Try smaller penalties, which select more, and compare seeds."
        )

    def at_fdr(self, fdr: float) -> "MixtureFit":
        """The same fit with the cutoff for another target."""
        arguments.check_fraction("fdr", fdr)
        qualifying = np.flatnonzero(self.q_values <= fdr)
        if not len(qualifying):
            return replace(self, cutoff=None, estimated_fdr=None, estimated_true=0.0)
        first = int(qualifying[0])
        estimate = float(self.q_values[first])
        return replace(
            self,
            cutoff=(first + 1) / len(self.histogram),
            estimated_fdr=estimate,
            estimated_true=float(self.histogram[first:].sum()) * (1 - estimate),
        )


def _after_the_peak(histogram: np.ndarray, shape: Shape) -> int:
    """The paper's range, (v1, v2]."""
    return shape.peak + 1


def _after_the_huge_bins(histogram: np.ndarray, shape: Shape) -> int:
    """The last bin over 20 times the valley's, with the R package's 100 bins as frequencies."""
    n_resamples = len(histogram)
    reach = n_resamples // 200
    floor = histogram[shape.valley - 1 - reach : shape.valley + reach].mean() + 100 / n_resamples
    huge = np.flatnonzero(histogram[: shape.valley] > 20 * floor) + 1
    return max(shape.peak, min(int(huge.max(initial=1)), n_resamples // 5))


def _as_on_cran(histogram: np.ndarray, shape: Shape) -> int:
    if shape.valley <= 0.6 * len(histogram):
        return shape.peak
    return _after_the_huge_bins(histogram, shape)


@dataclass(frozen=True)
class Convention:
    """The first count that the null is fitted to, and how far its beta variable reaches."""

    range_start: Callable[[np.ndarray, Shape], int]
    beta_limit: float


CONVENTIONS = {
    "calibrated": Convention(_after_the_huge_bins, 0.95),
    "paper": Convention(_after_the_peak, 1.0),
    "cran": Convention(_as_on_cran, 0.95),
}


def fit_mixture(
    histogram: ArrayLike, fdr: float = 0.05, rule: str = "paper", *, conservative: bool = False
) -> MixtureFit:
    r"""Estimate the FDR from a histogram of selection counts, and find the cutoff for a target.

    Parameters
    ----------
    histogram : array of length B, at least 20
        `histogram[k - 1]` is how many candidates, edges or variables, were selected in exactly k
        of the B resamples. Those never selected are left out.
    fdr : float
        The target false discovery rate.
    rule : {"paper", "cran", "calibrated"}
        "paper" fits the null from just after the peak, and integrates its beta variable to 1.
        "cran", as the authors' R package does, integrates to 0.95, and starts at the peak unless
        the valley is above 0.6, when it leaves out the huge first bins. "calibrated" is "cran"
        with those bins always left out.
    conservative : bool
        Leave out those bins, and hold the null flat from the valley on.

    Returns
    -------
    MixtureFit
        Its `cutoff` is the lowest frequency to keep. That is None if the histogram is not U-shaped,
        or if no cutoff meets the target.

    Warns
    -----
    UserWarning
        If too few candidates lie in the fitting range to fix the null.

    Notes
    -----
    A curve for the null pairs, those with no edge, is fitted to the left of the histogram's valley
    (eq. 2.11) and extended to the right. With :math:`n_k` pairs selected k times, of which the
    curve says that :math:`m_k` are null, a cutoff c has

    .. math:: \widehat{\mathrm{FDR}}(c) = \frac{\sum_{k \ge cB} m_k}{\sum_{k \ge cB} n_k},

    which is eq. 2.7. The cutoff is the smallest c at which that is within `fdr` (eq. 2.9).

    References
    ----------
    Li, S., Hsu, L., Peng, J. and Wang, P. (2013). Bootstrap inference for network construction.
    *Annals of Applied Statistics* 7(1), 391-417. doi:10.1214/12-AOAS589.

    Examples
    --------
    Here 5,000 made-up null pairs are seldom selected, and 200 true edges mostly are.

    >>> import numpy as np
    >>> import binco
    >>> rng = np.random.default_rng(0)
    >>> chances = np.r_[rng.beta(2, 3, 5000) ** 4, rng.beta(8, 1, 200)]
    >>> histogram = np.bincount(rng.binomial(100, chances), minlength=101)[1:]
    >>> fit = binco.fit_mixture(histogram, fdr=0.05)
    >>> fit.u_shaped, round(fit.cutoff, 1)
    (True, 0.8)
    """
    fit = fit_quietly(histogram, fdr, rule, conservative=conservative)
    if fit.caution:
        warnings.warn(fit.caution, stacklevel=2)
    return fit


def fit_quietly(
    histogram: ArrayLike, fdr: float = 0.05, rule: str = "paper", *, conservative: bool = False
) -> MixtureFit:
    """`fit_mixture` without its warning, for a search: most of its fits are never used."""
    arguments.check_choice("rule", rule, tuple(CONVENTIONS))
    fit = find_range(_checked(histogram), rule, conservative)
    if fit.fit_from is not None:
        first = round(fit.fit_from * len(fit.histogram))
        last = round(fit.valley * len(fit.histogram))
        null, parameters = fit_null(fit.histogram, first, last, CONVENTIONS[rule].beta_limit)
        if conservative:
            null[last:] = null[last - 1]
        q_values = tail_q_values(fit.histogram, null, first)
        fit = replace(fit, null=null, parameters=parameters, q_values=q_values)
    return fit.at_fdr(fdr)


def find_range(histogram: np.ndarray, rule: str, conservative: bool = False) -> MixtureFit:
    """The U-shape verdict and the fitting range, with no null fitted yet."""
    n_resamples, shape = len(histogram), detect_shape(histogram)
    first = CONVENTIONS[rule].range_start(histogram, shape)
    if conservative:
        first = max(first, _after_the_huge_bins(histogram, shape))
    failure = shape.failure
    if failure is None and not histogram[first - 1 : shape.valley].any():
        failure = "no pair lies below the valley to fit a null to"
    return MixtureFit(
        histogram,
        u_shaped=failure is None,
        failure=failure,
        peak=shape.peak / n_resamples,
        valley=shape.valley / n_resamples,
        q_values=np.ones(n_resamples),
        fit_from=None if failure else first / n_resamples,
    )


def tail_q_values(histogram: np.ndarray, null: np.ndarray, first: int) -> np.ndarray:
    """Equation 2.7 for each cutoff above the count `first`, as a running minimum."""
    selected = np.cumsum(histogram[::-1])[::-1]
    false = np.cumsum(null[::-1])[::-1]
    estimates = np.divide(false, selected, out=np.ones(len(null)), where=selected > 0)
    estimates[:first] = 1
    return np.minimum.accumulate(np.minimum(estimates, 1))


def _checked(histogram: ArrayLike) -> np.ndarray:
    counts = np.array(histogram, dtype=float)
    if counts.ndim != 1 or len(counts) < MIN_RESAMPLES:
        raise ValueError(
            f"The histogram needs one entry for each count from 1 to B, with B at least "
            f"{MIN_RESAMPLES}, but its shape is {counts.shape}."
        )
    is_count = np.isfinite(counts) & (counts >= 0) & (counts == counts.round())
    if not is_count.all():
        k = np.argmin(is_count)
        raise ValueError(f"histogram[{k}] is {counts[k]}, which is not a count.")
    return counts.astype(np.int64)
