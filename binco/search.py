"""Sections 2.4 and 2.5: the search for lambda and the weakness."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class Candidate:
    """The selections at one lambda and weakness, and their mixture fit."""

    tally: Tally
    mixture: MixtureFit


@dataclass(frozen=True)
class Search:
    """Scores candidates on one set of resamples. `judge` takes a histogram of their counts."""

    resampler: Resampler
    judge: Callable[[np.ndarray], MixtureFit]

    def candidates(self, lams: Sequence[float], weakness: float = 1.0) -> list[Candidate]:
        """One for each of `lams`, which are average penalties."""
        tallies = self.resampler.tally(lams, weakness, rescale=True)
        return [Candidate(tally, self.judge(tally.histogram())) for tally in tallies]

    def quickened(self) -> "Search":
        """The same search, with the quicker solver if its selector has one."""
        if not isinstance(self.resampler.selector, Space):
            return self
        return replace(self, resampler=replace(self.resampler, selector=QuickSpace()).keeping())

    def descend(self, lams: Sequence[float], stop_early: bool = True) -> list[Candidate]:
        """Candidates without randomisation, from the largest lambda to past the U-shaped range."""
        waiting, found = sorted(set(lams), reverse=True), list[Candidate]()
        while waiting:
            size = _block_size(found) if stop_early else len(waiting)
            for candidate in self.candidates(waiting[:size]):
                found.append(candidate)
                if stop_early and _past_the_range(found):
                    return found
            del waiting[:size]
        return found

    def randomise(self, lams: Sequence[float], weaknesses: Sequence[float]) -> list[Candidate]:
        """For each of `lams`, candidates from the smallest weakness up to the first U-shape."""
        found: list[Candidate] = []
        for weakness in sorted({weakness for weakness in weaknesses if weakness < 1}):
            if not lams:
                break
            path = self.candidates(lams, weakness)
            found += path
            lams = [candidate.tally.lam for candidate in path if not candidate.mixture.u_shaped]
        return found


def u_shaped(candidates: Sequence[Candidate]) -> list[Candidate]:
    return [candidate for candidate in candidates if candidate.mixture.u_shaped]


def most_randomised(candidates: Sequence[Candidate]) -> list[Candidate]:
    """For each lambda that has one, the U-shaped candidate with the smallest weakness."""
    strongest_last = sorted(u_shaped(candidates), key=lambda found: -found.tally.weakness)
    return list({found.tally.lam: found for found in strongest_last}.values())


def most_true_edges(candidates: Sequence[Candidate]) -> Candidate | None:
    """Equation 2.10, among the U-shaped. Where none reaches the target, the one nearest to it."""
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


def _block_size(found: Sequence[Candidate]) -> int:
    """Long blocks share warm starts; short ones do not overshoot where fits are costly."""
    if not found:
        return 6
    last = found[-1].tally
    return 3 if last.mean_size < _DENSE * last.p else 2 if found[-1].mixture.u_shaped else 1


def _past_the_range(found: Sequence[Candidate]) -> bool:
    """Whether null pairs have flooded the histogram, so that no smaller lambda can help.

    Weak signal can also break the U-shape above the range, but there the fits are sparse.
    """
    density = found[-1].tally.mean_size / found[-1].tally.p
    flooded = all(candidate.mixture.valley > LATEST_VALLEY for candidate in found[-2:])
    if flooded and density > _DENSE and u_shaped(found):
        return True
    return density > _TOO_DENSE and not found[-1].mixture.u_shaped
