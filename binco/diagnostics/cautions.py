"""The checks of every fit: what in the data puts the target FDR in doubt, and what mends it.

The checks look first at the values themselves, and then at the network that they suggest. They
depend on neither the rule nor the seed. Their words are in `messages.py`.
"""

from typing import NamedTuple

import numpy as np

from binco import data
from binco._utils import neighbourhoods, ranks
from binco.diagnostics import (
    arithmetic,
    dependence,
    factors,
    linearity,
    messages,
    second_look,
    values,
)
from binco.diagnostics.adjustment import Adjusted
from binco.diagnostics.wording import Text

A_FEW_FACTORS = 3  # "auto" is advised only where the table could bear the removal of so many.


class Findings(NamedTuple):
    """A sentence for each kind of fault that was found.

    `cautions` put the whole network in doubt. `remarks` concern only a few variables.
    """

    cautions: dict[str, Text]
    remarks: dict[str, Text]


def check(adjusted: Adjusted) -> Findings:
    cautions: dict[str, Text] = {}
    remarks: dict[str, Text] = {}
    for kind, (marked, fault) in _faults_of_variables(adjusted).items():
        if marked.any():
            said = cautions if marked.mean() >= ranks.MANY else remarks
            said[kind] = messages.of_variables(adjusted.table.names[marked], len(marked), fault)
    if adjusted.transform != "clr" and arithmetic.are_proportions(adjusted.raw):
        cautions["proportions"] = messages.PROPORTIONS
    # Codes and proportions pass for skew and for a factor, so mend them before looking further.
    if cautions.keys().isdisjoint({"codes", "proportions"}):
        cautions |= _faults_of_the_network(adjusted)
    return Findings(cautions, remarks)


def _faults_of_variables(adjusted: Adjusted) -> dict[str, tuple[np.ndarray, Text]]:
    """For each kind, a mark for each variable that has it, and what to say of those."""
    raw, tied = adjusted.raw, adjusted.table.tied_variables
    codes, has_code = values.codes_for_gaps(raw)
    return {
        "ties": (tied, messages.TIES),
        "codes": (has_code & ~tied, messages.codes(codes)),
        "gaps": (values.filled_together(raw) & ~tied, messages.FILLED_GAPS),
        "levels": (values.has_few_levels(raw) & ~tied, messages.FEW_LEVELS),
    }


def _faults_of_the_network(adjusted: Adjusted) -> dict[str, Text]:
    table, raw = adjusted.table, adjusted.raw
    p = len(table.names)
    cautions = {}
    is_closed = adjusted.transform == "clr" or arithmetic.has_constant_sums(raw)
    n = table.n + adjusted.n_factors  # The samples that the factors were estimated from.
    if factors.is_too_small(n, p, adjusted.n_factors + is_closed):
        cautions["few variables"] = messages.too_small(adjusted.n_factors, p, len(table.values))

    untied = ~table.tied_variables
    if untied.sum() < 3:
        return cautions
    measured, names = table.values[:, untied], table.names[untied]
    scores = data.standardise_columns(ranks.normal_scores(measured))
    found = neighbourhoods.find(scores, table.n)
    determined = arithmetic.sums_of_others(raw[:, untied], found.graph)
    if determined.any() and not is_closed:
        cautions["sum"] = messages.of_variables(names[determined], p, messages.SUM)

    skewed = linearity.skewed_variables(measured, scores, found.graph)
    if skewed.mean() >= ranks.MANY:
        cautions["skew"] = messages.of_variables(names[skewed], p, messages.SKEW)
        measured = scores  # Look only for the curves that its remedy would leave.

    # Related samples can pass for a factor, and a few strong batches for a curve.
    if evidence := dependence.evidence(found):
        cautions["dependence"] = messages.dependence(evidence)
    elif second_look.finds_a_factor(found):
        cautions["factors"] = messages.hidden_factor(_remedy_for_factors(adjusted))
    elif (curved := linearity.curved_variables(measured, found.graph)).any():
        cautions["curves"] = messages.of_variables(names[curved], p, messages.CURVES)
        cautions.pop("sum", None)  # Several curves of one source can fix it, but it is no total.
    return cautions


def _remedy_for_factors(adjusted: Adjusted) -> Text:
    if adjusted.hidden_factors == "auto":
        return messages.AUTO_FELL_SHORT
    if factors.is_too_small(adjusted.table.n, len(adjusted.table.names), A_FEW_FACTORS):
        return messages.TOO_SMALL_FOR_AUTO
    return messages.USE_AUTO
