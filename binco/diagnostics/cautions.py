"""The checks of every fit: what in the data breaks the promised FDR, and what mends it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from binco import data
from binco._utils import frames, neighbourhoods, regression
from binco.diagnostics import arithmetic, dependence
from binco.diagnostics.adjustment import Adjusted, normal_scores
from binco.diagnostics.components import strongest_factor

# The correlations of a variable with its own normal scores below which it is skewed.
STRONG_SKEW, MILD_SKEW = 0.85, 0.98
MANY_SKEWED = 0.1  # A share of the variables.
GAIN_FROM_RANKS = 0.05  # The share by which they shrink the residual variances.
# The mean z that taking components out of few variables may give unrelated pairs.
INDUCED_Z = 0.5

_COVARIATES = "covariates= (--adjust)"
_GROUPS = "groups= (--groups)"


def check(adjusted: Adjusted) -> dict[str, str]:
    """A caution for each kind of fault found. They depend on neither the rule nor the seed."""
    table, raw = adjusted.table, adjusted.raw
    tied = table.tied_variables
    cautions = {}
    if tied.any():
        cautions["ties"] = _ties(table.names[tied])
    if adjusted.transform != "clr" and arithmetic.are_proportions(raw):
        # Their skew and their shared level have the same remedy.
        return cautions | {"proportions": _PROPORTIONS}
    is_closed = adjusted.transform == "clr" or arithmetic.has_constant_sums(raw)
    if np.sqrt(table.n * (adjusted.n_factors + is_closed)) / len(tied) > INDUCED_Z:
        cautions["few variables"] = _few_variables(adjusted.n_factors, len(tied), len(table.values))
    if (~tied).sum() < 3:
        return cautions
    if tied.any():
        table = replace(table, values=table.values[:, ~tied], names=table.names[~tied], tied=None)
    found = neighbourhoods.find(table.values, table.n)
    determined = arithmetic.sums_of_others(raw[:, ~tied], found.graph)
    if determined.any() and not is_closed:
        cautions["sum"] = _sum(table.names[determined])
    scores = data.standardise_columns(normal_scores(table.values))
    skewed = skewed_variables(table.values, scores, found.graph)
    if skewed.mean() >= MANY_SKEWED:
        cautions["skew"] = _skew(table.names[skewed])
        found = neighbourhoods.find(scores, table.n)  # Skew can pass for a factor.
    if evidence := dependence.evidence(found):  # So can related samples.
        cautions["dependence"] = _dependence(evidence)
    elif strongest_factor(found):
        cautions["factors"] = _factors(adjusted.n_factors, adjusted.hidden_factors == "auto")
    return cautions


def skewed_variables(values: np.ndarray, scores: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """Mild skew counts only if it bends the relations, so that normal `scores` fit better."""
    normality = np.sum(scores * values, axis=0) / (len(values) - 1)
    gain = np.log(regression.unexplained(values, graph) / regression.unexplained(scores, graph))
    if gain.mean() > GAIN_FROM_RANKS:
        return normality < max(MILD_SKEW - 2 / len(values), STRONG_SKEW)  # Less what chance gives.
    return normality < STRONG_SKEW


_PROPORTIONS = (
    "Every sample sums to the same total, as proportions sum to 1, so one variable's rise is the "
    'others\' fall and false edges follow. Use transform="clr" (--transform clr), on values '
    "that are not logarithms."
)


def _ties(names: pd.Index) -> str:
    return (
        f"{_counted(names)} mostly zero, or mostly one value: {frames.some_names(names)}. Few "
        "samples speak for such a variable, so its edges are hard to find and it is a poor "
        "control for others. Drop such variables, or merge them into commoner ones."
    )


def _few_variables(n_factors: int, p: int, n: int) -> str:
    cause = "removing hidden factors" if n_factors else "centring each sample"
    remedy = "Adjust for known causes with " + _COVARIATES if n_factors else "Keep more variables"
    return (
        f"Among only {p} variables, {cause} itself ties them together enough for {n} samples "
        f"to give false edges. {remedy}, or use values on an absolute scale."
    )


def _sum(names: pd.Index) -> str:
    return (
        f"{_counted(names)} fixed by others, as a total is by its parts: "
        f"{frames.some_names(names)}. That joins the parts by false edges. "
        "Drop the derived variable."
    )


def _skew(names: pd.Index) -> str:
    return (
        f"{_counted(names)} skewed, or with wild values: {frames.some_names(names)}. That "
        'hides true edges and lets indirect ones through. Use transform="rank" (--transform '
        "rank), or take logarithms."
    )


def _dependence(evidence: str) -> str:
    return (
        f"The samples are not independent: {evidence}. Replicates, time courses and overlapping "
        f"pools give false edges. Name each sample's subject with {_GROUPS}, or its batch with "
        f"{_COVARIATES}. For a time course, analyse the differences of successive samples; of "
        "pools, keep only those that share no member."
    )


def _factors(n_removed: int, is_automatic: bool) -> str:
    remedy = 'use hidden_factors="auto" (--hidden-factors auto)'
    if n_removed:
        remedy = f"raise hidden_factors (--hidden-factors) above {n_removed}"
    elif is_automatic:
        remedy = 'mend any skew or ties first, since "auto" found none in the table as it is'
    return (
        "A hidden factor moves many variables at once, as a batch, a subtype or a level for each "
        f"sample (library size) does, and gives false edges. Name it with {_COVARIATES} if it is "
        f"known, or {remedy}."
    )


def _counted(names: pd.Index) -> str:
    return "1 variable is" if len(names) == 1 else f"{len(names)} variables are"
