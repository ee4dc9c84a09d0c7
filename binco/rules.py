"""A rule turns selection counts into q-values. These are the published ones."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from binco.data import Standardised
from binco.mixture import MixtureFit, fit_mixture
from binco.search import (
    PAPER_WEAKNESSES,
    Candidate,
    Search,
    most_randomised,
    most_true_edges,
    u_shaped,
)

# Every candidate examined, and the one chosen.
Choice = tuple[list[Candidate], Candidate | None]


class Rule(Protocol):
    """What the estimator asks of a rule."""

    name: str
    weaknesses: Sequence[float]  # The values of l that it tries by default.
    cuts_frequencies: bool  # Whether its edges are the pairs above a cutoff on frequency.

    def judge(self, histogram: np.ndarray, fdr: float, conservative: bool) -> MixtureFit:
        """What the search needs to know of one histogram."""

    def choose(self, search: Search, plain: list[Candidate], weaknesses: Sequence[float]) -> Choice:
        """Choose lambda and the weakness, from the `plain` candidates at l = 1."""

    def q_values(self, table: Standardised, chosen: Candidate, conservative: bool) -> np.ndarray:
        """The smallest target FDR at which each pair is an edge, as a p x p matrix."""


class PaperRule:
    """The text of Li et al. (2013), sections 2.3 to 2.5."""

    name = "paper"
    weaknesses: Sequence[float] = PAPER_WEAKNESSES
    cuts_frequencies = True

    def judge(self, histogram: np.ndarray, fdr: float, conservative: bool) -> MixtureFit:
        return fit_mixture(histogram, fdr, self.name, conservative=conservative)

    def choose(self, search: Search, plain: list[Candidate], weaknesses: Sequence[float]) -> Choice:
        """The smallest U-shaped weakness for every U-shaped lambda, and eq. 2.10 over those."""
        lams = [candidate.tally.lam for candidate in u_shaped(plain)]
        found = plain + search.quickened().randomise(lams, weaknesses)
        return found, most_true_edges(most_randomised(found))

    def q_values(self, table: Standardised, chosen: Candidate, conservative: bool) -> np.ndarray:
        return chosen.tally.spread_out(chosen.mixture.q_values, never=1)


class CranRule(PaperRule):
    """The null fit of the authors' R package, with lambda chosen before the weakness."""

    name = "cran"

    def choose(self, search: Search, plain: list[Candidate], weaknesses: Sequence[float]) -> Choice:
        best = most_true_edges(plain)
        return (plain, None) if best is None else randomise_one(search, plain, best, weaknesses)


def randomise_one(
    search: Search, plain: list[Candidate], best: Candidate, weaknesses: Sequence[float]
) -> Choice:
    """Keep the lambda of `best`, and take the smallest weakness that is still U-shaped."""
    if not best.mixture.u_shaped:
        return plain, best
    randomised = search.randomise([best.tally.lam], weaknesses)
    (chosen,) = most_randomised([best, *randomised])
    return plain + randomised, chosen
