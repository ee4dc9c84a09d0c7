"""Step 4. Is the histogram of selection frequencies U-shaped? Section 2.4.

The histogram counts the pairs that were selected once, twice, and so on up to B times. Pairs with
no edge pile up on the left, and true edges on the right. BINCO trusts a penalty only if both piles
show, with a valley between them. The fall on the left is what the null is fitted to (null.py).
The rise on the right is needed because, for an FDR of at most alpha,

    pairs above the cutoff >= null pairs above the cutoff / alpha.          (eq. 2.12)

`detect_shape` follows the paper's box "U-shape detection procedure". The box calls the peak v1 and
the valley v2. Its sums s1 to s4 are `early`, `late`, `shoulder` and `tail` here. We depart from it
in three ways, which results/report.md explains. The peak is the highest bin of the lower half.
The valley is where the spline first rises, from 0.2 on. And the tail must hold five pairs.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

LATEST_VALLEY = 0.8
# The published test passes an empty tail, and so calls pure noise U-shaped.
SMALLEST_TAIL = 5
SHORT_TAIL = f"fewer than {SMALLEST_TAIL} pairs lie in the tail"
_SPLINE_BINS = 100
_LEAST_FREEDOM, _MOST_FREEDOM = 3, 22


@dataclass(frozen=True)
class Shape:
    """Positions are selection counts, 1 to B. `failure` is None for a U-shape."""

    peak: int
    valley: int
    failure: str | None


def detect_shape(histogram: np.ndarray) -> Shape:
    """Apply the paper's checks to `histogram`, whose entry k - 1 is the pairs selected k times."""
    n_resamples = len(histogram)
    lower_half = histogram[: n_resamples // 2]
    peak = len(lower_half) - int(np.argmax(lower_half[::-1]))
    valley = _valley(histogram, peak)

    def halves(start: int, stop: int) -> tuple[float, float]:
        middle = (start + stop) // 2
        return histogram[start - 1 : middle].sum(), histogram[middle - 1 : stop].sum()

    (early, late), (shoulder, tail) = halves(peak, valley), halves(valley, n_resamples)
    failure = None
    if valley > LATEST_VALLEY * n_resamples:
        failure = f"the valley lies above {LATEST_VALLEY}"
    elif early < late or valley <= peak:
        failure = "the counts do not fall towards the valley"
    elif shoulder > tail:
        failure = "the counts do not rise after the valley"
    elif tail < SMALLEST_TAIL:
        failure = SHORT_TAIL
    return Shape(peak, valley, failure)


def smooth_curve(histogram: np.ndarray, peak: int) -> tuple[np.ndarray, np.ndarray, int]:
    """The counts that the valley is sought among, the spline at them, and its degrees of freedom.

    Of the splines with 3 to 22 degrees of freedom, this is the middle one of those whose slope
    changes sign nearest to once.
    """
    counts, heights = _coarse_bins(histogram)
    used = counts >= max(peak, len(histogram) // 5)
    basis, shrinkage = _spline_smoothers(int(used.sum()))
    curves = (shrinkage * (heights[used] @ basis)) @ basis.T  # A row for each spline.
    rising = np.diff(curves) > 0
    turns = (rising[:, 1:] != rising[:, :-1]).sum(axis=1)
    misfit = np.abs(turns - 1)
    nearest = np.flatnonzero(misfit == misfit.min())
    middle = int(nearest[len(nearest) // 2])
    return counts[used], curves[middle], _LEAST_FREEDOM + middle


def _coarse_bins(histogram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The top count and mean height of at most 100 bins, since finer ones hold only noise."""
    n_resamples = len(histogram)
    bins = min(n_resamples, _SPLINE_BINS)
    tops = np.arange(bins + 1) * n_resamples / bins
    pairs_up_to = np.interp(tops, np.arange(n_resamples + 1), np.r_[0, np.cumsum(histogram)])
    return np.round(tops[1:]).astype(int), np.diff(pairs_up_to) * bins / n_resamples


def _valley(histogram: np.ndarray, peak: int) -> int:
    counts, curve, _ = smooth_curve(histogram, peak)
    rising = np.flatnonzero(np.diff(curve) > 0)
    return int(counts[rising[0] if len(rising) else -1])


@lru_cache
def _spline_smoothers(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Cubic smoothing splines on equal steps share one basis and differ in how they shrink it."""
    differences = np.diff(np.eye(size), 2, axis=0)
    overlap = (4 * np.eye(size - 2) + np.eye(size - 2, k=1) + np.eye(size - 2, k=-1)) / 6
    roughness, basis = np.linalg.eigh(differences.T @ np.linalg.solve(overlap, differences))
    roughness[:2] = 0  # Straight lines are not penalised.
    # Never near interpolation, which the few bins of a small B would otherwise allow.
    freedom = np.arange(_LEAST_FREEDOM, min(_MOST_FREEDOM, size // 2) + 1)
    penalties = np.geomspace(1e8, 1e-3, 2000)
    traces = (1 / (1 + np.outer(penalties, roughness))).sum(axis=1)
    return basis, 1 / (1 + np.outer(np.interp(freedom, traces, penalties), roughness))
