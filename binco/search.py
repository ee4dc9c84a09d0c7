"""Sections 2.4 and 2.5: the search for lambda and the weakness."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from binco._kernels import gram
from binco.mixture import MixtureFit, find_range, fit_mixture
from binco.resampling import Resampler, Tally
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
    """Scores candidates on one set of resamples."""

    resampler: Resampler
    fdr: float
    rule: str = "paper"
    conservative: bool = False

    def candidates(self, lams: Sequence[float], weakness: float = 1.0) -> list[Candidate]:
        """One for each of `lams`, which are average penalties."""
        return [self.score(tally) for tally in self.resampler.tally(lams, weakness, rescale=True)]

    def score(self, tally: Tally) -> Candidate:
        if self.rule == "calibrated":  # It asks of a histogram only whether it is U-shaped.
            return Candidate(tally, find_range(tally.histogram(), always_trim=True))
        fit = fit_mixture(tally.histogram(), self.fdr, conservative=self.conservative)
        return Candidate(tally, fit)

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

    def randomise(self, lam: float, weaknesses: Sequence[float]) -> list[Candidate]:
        """Candidates from the smallest weakness up to the first that is U-shaped."""
        found: list[Candidate] = []
        for weakness in sorted({weakness for weakness in weaknesses if weakness < 1}):
            found += self.candidates([lam], weakness)
            if found[-1].mixture.u_shaped:
                break
        return found

    def choose(
        self, lams: Sequence[float], weaknesses: Sequence[float], stop_early: bool = True
    ) -> tuple[list[Candidate], Candidate | None]:
        """Every candidate examined, and the rule's choice: lambda first, then the weakness."""
        found = self.descend(lams, stop_early)
        chosen = most_true_edges(found) if self.rule == "paper" else densest_useful(found)
        if chosen is not None and chosen.mixture.u_shaped:
            randomised = self.randomise(chosen.tally.lam, weaknesses)
            found += randomised
            if randomised and randomised[-1].mixture.u_shaped:
                chosen = randomised[-1]
        return found, chosen


def densest_useful(candidates: Sequence[Candidate]) -> Candidate:
    """The smallest U-shaped lambda or, failing that, the one nearest to three edges a variable."""
    u_shaped = [candidate for candidate in candidates if candidate.mixture.u_shaped]
    if u_shaped:
        return min(u_shaped, key=lambda found: found.tally.lam)
    return min(candidates, key=lambda found: abs(found.tally.mean_size - 3 * found.tally.p))


def most_true_edges(candidates: Sequence[Candidate]) -> Candidate | None:
    """Equation 2.10, among the U-shaped. Where none reaches the target, the one nearest to it."""
    return max(
        (candidate for candidate in candidates if candidate.mixture.u_shaped),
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
    if flooded and density > _DENSE and any(candidate.mixture.u_shaped for candidate in found):
        return True
    return density > _TOO_DENSE and not found[-1].mixture.u_shaped
