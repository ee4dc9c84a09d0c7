"""Step 8. The rules that turn selection counts into edges: sections 2.3 to 2.5 together.

A *rule* chooses the penalty lambda and the weakness l, and then gives every pair a *q-value*: the
smallest target FDR at which that pair is an edge. This file has the two published rules.
`PaperRule` is our reading of the paper, and results/report.md lists the choices in it.
`CranRule` behaves as the authors' R package does. Our own rule is in calibrated/rule.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from binco.data import VARIABLES_FOR_A_HISTOGRAM, Standardised
from binco.mixture import MixtureFit, fit_quietly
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


@dataclass(frozen=True)
class Outcome:
    """What a fit came to, for its rule to put into words. `search` is `BINCO.search_`."""

    fdr: float
    n_edges: int
    smallest_q: float
    search: pd.DataFrame

    @property
    def chosen(self) -> pd.Series:
        return self.search[self.search["chosen"]].iloc[0]

    @property
    def headline(self) -> str:
        edges = "1 edge" if self.n_edges == 1 else f"{self.n_edges} edges"
        return f"Selected {edges} at a target FDR of {self.fdr:g}"

    @property
    def why_no_edges(self) -> str:
        if self.smallest_q == 1:
            return "No edges: no pair stands out from noise. Try more samples or fewer variables."
        return (
            f"No edges: a target FDR of {self.fdr:g} is out of reach, since the smallest estimate "
            f"is {self.smallest_q:.2g}. Try a larger target, more samples or fewer variables."
        )


class Rule(Protocol):
    """What the estimator asks of a rule."""

    name: str
    origin: str  # Whose rule it is, in words.
    min_variables: int
    why_min_variables: str
    weaknesses: Sequence[float]  # The values of l that it tries by default.
    hubs_by_degree: bool  # Or else by their mean rank across resamples.
    cuts_frequencies: bool  # Tells the network report which figures bear on the result.

    def judge(self, histogram: np.ndarray, fdr: float, conservative: bool) -> MixtureFit:
        """What the search needs to know of one histogram."""

    def scan(self, search: Search, lams: Sequence[float]) -> list[Candidate]:
        """The plain candidates, at l = 1, as far down `lams` as this rule needs."""

    def choose(self, search: Search, plain: list[Candidate], weaknesses: Sequence[float]) -> Choice:
        """Choose lambda and the weakness, starting from the `plain` candidates."""

    def q_values(self, table: Standardised, chosen: Candidate, conservative: bool) -> np.ndarray:
        """The smallest target FDR at which each pair is an edge, as a p x p matrix."""

    def cut(self, mixture: MixtureFit) -> dict[str, Any]:
        """A candidate's `cutoff`, `n_edges` and `estimated_true`, as `search_` shows them."""

    def describe(self, outcome: Outcome) -> str:
        """What was selected and how, or why nothing was and what to try."""

    def expectation(self, fdr: float) -> str:
        """What may be expected of the edges. It follows "If the data are as assumed,"."""


class PaperRule:
    """The paper's "BINCO procedure", with the randomised lasso of section 2.5."""

    name = "paper"
    origin = "the rule of Li, Hsu, Peng and Wang (2013), as we read their paper"
    min_variables = VARIABLES_FOR_A_HISTOGRAM
    why_min_variables = (
        "This rule reads the shape of a histogram of the pairs' selection frequencies, and so few "
        "pairs give it none. The calibrated rule works from 3 variables up."
    )
    weaknesses: Sequence[float] = PAPER_WEAKNESSES
    hubs_by_degree = False
    cuts_frequencies = True

    def judge(self, histogram: np.ndarray, fdr: float, conservative: bool) -> MixtureFit:
        return fit_quietly(histogram, fdr, self.name, conservative=conservative)

    def scan(self, search: Search, lams: Sequence[float]) -> list[Candidate]:
        return search.through_the_range(lams)

    def choose(self, search: Search, plain: list[Candidate], weaknesses: Sequence[float]) -> Choice:
        """The smallest U-shaped weakness for every U-shaped lambda, and eq. 2.10 over those."""
        lams = [candidate.tally.lam for candidate in u_shaped(plain)]
        found = plain + search.quickened().randomise(lams, weaknesses)
        return found, most_true_edges(most_randomised(found))

    def q_values(self, table: Standardised, chosen: Candidate, conservative: bool) -> np.ndarray:
        """Pairs that were selected equally often share one estimate of the FDR (eq. 2.7)."""
        return chosen.tally.spread_out(chosen.mixture.q_values, never=1)

    def cut(self, mixture: MixtureFit) -> dict[str, Any]:
        return {
            "cutoff": mixture.cutoff,
            "n_edges": mixture.n_selected,
            "estimated_true": mixture.estimated_true,
        }

    def describe(self, outcome: Outcome) -> str:
        if not outcome.search["u_shaped"].any():
            lams = outcome.search["lam"]
            return (
                f"No edges: the selection frequencies are not U-shaped at any lambda from "
                f"{lams.max():.4g} to {lams.min():.4g}, so edges do not stand out from noise. "
                "Try more samples, fewer variables (the most variable ones), or other lambdas. "
                "The calibrated rule needs less signal."
            )
        if not outcome.n_edges:
            return outcome.why_no_edges
        chosen = outcome.chosen
        return (
            f"{outcome.headline}: those with a selection frequency of {chosen['cutoff']:g} or more "
            f"at lambda {chosen['lam']:.4g} and weakness {chosen['weakness']:g}."
        )

    def expectation(self, fdr: float) -> str:
        return "the share of false edges should be near the target, though it varies widely."


class CranRule(PaperRule):
    """The null fit of the authors' R package, with lambda chosen before the weakness."""

    name = "cran"
    origin = "the rule of Li, Hsu, Peng and Wang (2013), with their R package's conventions"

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
