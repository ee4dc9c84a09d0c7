"""Step 7. The search for the penalty and the weakness: eq. 2.10, sections 2.4 and 2.5.

BINCO has two settings. The penalty lambda says how sparse each fit is. The weakness l says how
much the penalty is randomised, and a smaller l means more. A *candidate* is one pair of settings,
with its selection counts and their mixture fit. The paper searches in three stages:

1. At l = 1, go down a grid of lambdas, and keep those whose histogram is U-shaped.
2. For each of them, take the smallest l that keeps the U.
3. Of these candidates, choose the one with the most estimated true edges (eq. 2.10).

This file holds the stages, and rules.py puts them together. The paper gives no general grid, so
`automatic_grid`, and the point at which the descent stops, are our own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from binco._kernels import gram
from binco.mixture import MixtureFit
from binco.resampling import Resampler, Tally
from binco.selectors import QuickSpace, Space
from binco.ushape import LATEST_VALLEY, SMALLEST_TAIL

PAPER_WEAKNESSES = tuple(tenths / 10 for tenths in range(1, 10))
GRID_RATIO = 0.9
# The grid ends where a correlation of this many resampling SDs would enter by itself.
_NOISE_FLOOR = 1.4
# In edges a variable, in one resample.
_DENSE, _TOO_DENSE = 1.5, 6.0

Fit = TypeVar("Fit")


@dataclass(frozen=True)
class Candidate:
    """The selections at one lambda and weakness, and their mixture fit."""

    tally: Tally
    mixture: MixtureFit


@dataclass(frozen=True)
class Search:
    """Scores candidates on one set of resamples.

    `judge` takes a histogram of their counts. Without `stop_early`, every lambda is fitted.
    """

    resampler: Resampler
    judge: Callable[[np.ndarray], MixtureFit]
    stop_early: bool = True

    def candidates(self, lams: Sequence[float], weakness: float = 1.0) -> list[Candidate]:
        """One for each of `lams`, which are average penalties."""
        tallies = self.resampler.tally(lams, weakness, rescale=True)
        return [Candidate(tally, self.judge(tally.histogram())) for tally in tallies]

    @cached_property
    def _keeping(self) -> "Search":
        """The same search. Its stages share each resample's correlations, if they all fit."""
        return replace(self, resampler=self.resampler.keeping())

    def quickened(self) -> "Search":
        """The same search, with the quicker solver if its selector has one."""
        if not isinstance(self.resampler.selector, Space):
            return self
        return replace(self, resampler=replace(self._keeping.resampler, selector=QuickSpace()))

    def unrandomised(
        self, lams: Sequence[float], next_block: Callable[[list[Candidate]], int]
    ) -> list[Candidate]:
        """Candidates at l = 1, from the largest lambda down. See `descend` for `next_block`."""
        if self.stop_early:
            return descend(lams, self.candidates, next_block)
        return self.candidates(sorted(set(lams), reverse=True))

    def through_the_range(self, lams: Sequence[float]) -> list[Candidate]:
        """Stage 1: candidates at l = 1, from the largest lambda to past the U-shaped range."""
        found = self._keeping.unrandomised(lams, _next_block)
        return found[: _end_of_the_range(found)] if self.stop_early else found

    def randomise(self, lams: Sequence[float], weaknesses: Sequence[float]) -> list[Candidate]:
        """Stage 2: for each lambda, candidates from the smallest l up to the first U-shape."""
        found: list[Candidate] = []
        for weakness in sorted({weakness for weakness in weaknesses if weakness < 1}):
            if not lams:
                break
            path = self.candidates(lams, weakness)
            found += path
            lams = [candidate.tally.lam for candidate in path if not candidate.mixture.u_shaped]
        return found


def descend(
    lams: Sequence[float],
    fit: Callable[[list[float]], list[Fit]],
    next_block: Callable[[list[Fit]], int],
) -> list[Fit]:
    """Fit the lambdas from the largest down, a block at a time.

    Lambdas of one block start from each other's solutions, which is quick. But small lambdas are
    costly, so a block should not run past the last one that is needed. `next_block` sees the fits
    so far, and gives the size of the next block, or 0 to stop.
    """
    waiting = sorted(set(lams), reverse=True)
    found: list[Fit] = []
    while waiting and (size := next_block(found)):
        found += fit(waiting[:size])
        del waiting[:size]
    return found


def u_shaped(candidates: Sequence[Candidate]) -> list[Candidate]:
    return [candidate for candidate in candidates if candidate.mixture.u_shaped]


def most_randomised(candidates: Sequence[Candidate]) -> list[Candidate]:
    """For each lambda that has one, the U-shaped candidate with the smallest weakness."""
    strongest_last = sorted(u_shaped(candidates), key=lambda found: -found.tally.weakness)
    return list({found.tally.lam: found for found in strongest_last}.values())


def most_true_edges(candidates: Sequence[Candidate]) -> Candidate | None:
    """Stage 3, eq. 2.10. Where no U-shaped candidate reaches the target, the nearest one."""
    return max(
        u_shaped(candidates),
        key=lambda found: (found.mixture.estimated_true, -found.mixture.q_values[-1]),
        default=None,
    )


def automatic_grid(resampler: Resampler) -> list[float]:
    """Geometric steps from where the first few pairs enter down to the level of noise."""
    scale = resampler.selector.penalty_scale
    if scale is None:
        raise ValueError("A selector function needs its penalties: give lams.")
    sizes = np.abs(gram.correlation(resampler.table.values))
    np.fill_diagonal(sizes, 0)
    top = np.sort(sizes.max(axis=1))[-2 * SMALLEST_TAIL :][0]
    # Both a bootstrap and a half-sample double the variance of a sample correlation.
    floor = _NOISE_FLOOR * np.sqrt(2 / len(resampler.table.values))
    # Anchored at the floor, so that data sets of one size share their grid.
    steps = np.arange(max(4, np.log(floor / max(top, floor)) // np.log(GRID_RATIO) + 1))
    lams = scale * (resampler.sample_size - 1) * floor / GRID_RATIO ** steps[::-1]
    return [float(f"{lam:.3g}") for lam in lams]


def _next_block(found: Sequence[Candidate]) -> int:
    if not found:
        return 6
    if _end_of_the_range(found):
        return 0
    last = found[-1]
    if last.tally.mean_size < _DENSE * last.tally.p:
        return 3
    return 2 if last.mixture.u_shaped else 1


def _end_of_the_range(found: Sequence[Candidate]) -> int | None:
    """How many candidates it took to get past the U-shaped range, if they got there."""
    counts = range(1, len(found) + 1)
    return next((count for count in counts if _past_the_range(found[:count])), None)


def _past_the_range(found: Sequence[Candidate]) -> bool:
    """Whether null pairs have flooded the histogram, so that no smaller lambda can help.

    Weak signal can also break the U-shape above the range, but there the fits are sparse.
    """
    density = found[-1].tally.mean_size / found[-1].tally.p
    flooded = all(candidate.mixture.valley > LATEST_VALLEY for candidate in found[-2:])
    if flooded and density > _DENSE and u_shaped(found):
        return True
    return density > _TOO_DENSE and not found[-1].mixture.u_shaped
