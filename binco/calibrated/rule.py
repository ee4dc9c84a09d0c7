"""The calibrated rule: test every pair given its nodes' neighbours, and select by a step-up.

1. Choose each variable's neighbours by forward selection (`_utils/neighbourhoods.py`).
2. Resample at one lambda. How often a pair is selected says how far to trust its test.
3. Test each pair in the regressions of its two variables on their neighbours (`pair_tests.py`).
4. Weight the p-values (`weights.py`), and turn them into q-values by Benjamini and Hochberg's
   step-up. A pair is an edge if its q-value is within the target.

docs/calibrated-rule.md explains each step. The constants of this package were fixed on the
development seeds of the comparison, and are the same for every network.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.distance import squareform

from binco import data
from binco._utils import neighbourhoods, ranks
from binco._utils.edges import step_up_q_values, step_up_selection
from binco.calibrated import pair_tests
from binco.calibrated.weights import prior_weights
from binco.mixture import MixtureFit, find_range
from binco.rules import Choice, Outcome, randomise_one
from binco.search import Candidate, Search

DENSITY = 3  # Edges a variable, in a resample at the chosen lambda.
FIRST_PASS = 0.1  # The level of the unweighted step-up that the weights are learnt from.
OVERWHELMING = 0.005  # Some pair must have a q-value this small, or none is reported.
_LONGEST_BLOCK, _GROWTH_A_STEP = 6, 1.3
# On the networks fitted to tumours; see docs/calibrated-rule.md.
_LOWEST_TARGET_HELD = 0.05


class CalibratedRule:
    name = "calibrated"
    origin = "this package's own rule, not the one that Li et al. (2013) published"
    min_variables = 3
    why_min_variables = ""
    weaknesses: Sequence[float] = ()
    hubs_by_degree = True
    cuts_frequencies = False

    def judge(self, histogram: np.ndarray, fdr: float, conservative: bool) -> MixtureFit:
        return find_range(histogram, self.name)  # It needs no null.

    def scan(self, search: Search, lams: Sequence[float]) -> list[Candidate]:
        """Candidates from the largest lambda down to the first that is dense enough."""
        return search.unrandomised(lams, _next_block)

    def choose(self, search: Search, plain: list[Candidate], weaknesses: Sequence[float]) -> Choice:
        """The first lambda that is dense enough. A U-shape's end would depend on the seed."""
        best = next(filter(_is_dense, plain), plain[-1])
        return randomise_one(search, plain, best, weaknesses)

    def q_values(
        self, table: data.Standardised, chosen: Candidate, conservative: bool
    ) -> np.ndarray:
        return q_values(table, chosen.tally.frequencies(), conservative)

    def cut(self, mixture: MixtureFit) -> dict[str, Any]:
        """This rule cuts no frequencies."""
        return {"cutoff": None, "n_edges": np.nan, "estimated_true": np.nan}

    def describe(self, outcome: Outcome) -> str:
        if not outcome.n_edges:
            return outcome.why_no_edges
        place = f"lambda {outcome.chosen['lam']:.4g}"
        if outcome.chosen["weakness"] < 1:
            place += f" and weakness {outcome.chosen['weakness']:g}"
        method = f"Each pair was tested given its nodes' neighbours, with resamples at {place}."
        return f"{outcome.headline}. {method}"

    def expectation(self, fdr: float) -> str:
        promise = f"up to about {100 * fdr:g}% of the edges are expected to be false."
        if fdr >= _LOWEST_TARGET_HELD:
            return promise
        doubt = "So low a target may not be held: on strongly correlated data, expect 2% to 4%."
        return f"{promise} {doubt}"


def q_values(
    table: data.Standardised, frequencies: np.ndarray, conservative: bool = False
) -> np.ndarray:
    """The smallest target FDR at which each pair is an edge, as a p x p matrix."""
    p = len(table.names)
    trust = pair_tests.trust_in(np.zeros_like(frequencies) if conservative else frequencies)
    z = _statistics(table.values, table, trust)
    scores = ranks.normal_scores(table.values)
    skewed = (ranks.normality(table.values, scores) < ranks.STRONG_SKEW) & ~table.tied_variables
    if skewed.mean() >= ranks.MANY:
        # Two extreme values that meet by chance look like an edge, but not among the ranks.
        z = np.minimum(z, _statistics(data.standardise_columns(scores), table, trust))
    matrix = squareform(step_up(z, p))
    np.fill_diagonal(matrix, 1)
    return matrix


def step_up(z: np.ndarray, p: int) -> np.ndarray:
    """The weighted q-values of the pairs' statistics."""
    p_values = pair_tests.p_values(z)
    p_values /= prior_weights(step_up_selection(p_values, FIRST_PASS), p)
    levels = step_up_q_values(p_values)
    # Among many pairs, a few marginal edges and no clear one are what pure noise gives.
    is_noise = p >= data.VARIABLES_FOR_A_HISTOGRAM and levels.min() > OVERWHELMING
    return np.ones_like(levels) if is_noise else levels


def _statistics(values: np.ndarray, table: data.Standardised, trust: np.ndarray) -> np.ndarray:
    found = neighbourhoods.find(values, table.n)
    return pair_tests.statistics(found, trust, table.tied_variables)


def _next_block(found: Sequence[Candidate]) -> int:
    """About as many steps of the grid as it takes to get dense enough."""
    if not found:
        return _LONGEST_BLOCK
    if any(map(_is_dense, found)):
        return 0
    last = found[-1].tally
    shortfall = DENSITY * last.p / max(last.mean_size, 1)
    return min(math.ceil(math.log(shortfall, _GROWTH_A_STEP)), _LONGEST_BLOCK)


def _is_dense(candidate: Candidate) -> bool:
    return candidate.tally.mean_size >= DENSITY * candidate.tally.p
