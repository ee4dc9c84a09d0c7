"""What a fit tells its user: the words of each caution, and the message that sums them up.

A remedy that names an option is a `Wording`: it has a Python form and a command form.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from binco._utils import frames
from binco.diagnostics import values
from binco.diagnostics.wording import Text, Wording
from binco.rules import Outcome, Rule

FEWEST_FOR_FACTORS = 50  # Among fewer variables, a factor is hard to tell from a dense network.

_CONDITION = (
    "If the samples are independent, nothing unmeasured moves the variables, and their relations "
    "are roughly linear"
)
_COVARIATES = Wording("covariates=", "--adjust")
_GROUPS = Wording("groups=", "--groups")
_DROP_RARE = Wording("drop_rare=True", "--drop-rare")
_DROP_SAMPLES = Wording('missing="drop-samples"', "--missing drop-samples")
_RANKS = Wording('transform="rank"', "--transform rank")
_LOG_RATIOS = Wording('transform="clr"', "--transform clr")
_AUTO = Wording('hidden_factors="auto"', "--hidden-factors auto")

# Faults of single variables. Each follows "3 of the 40 variables are".
TIES = (
    "mostly zero, or mostly one value: {names}. Few samples speak for such a variable, so its "
    "edges are hard to find and it is a poor control for others. To leave them out, read the "
    "table with " + _DROP_RARE + "."
)
FILLED_GAPS = (
    "at one middling value in the same samples, as when gaps are filled in: {names}. Filled "
    "variables are poor controls for the others, so false edges follow. Read the table "
    "with " + _DROP_SAMPLES + "."
)
FEW_LEVELS = (
    f"on a scale of {values.FEW_LEVELS} levels or fewer: {{names}}. A rounded variable is a poor "
    "control, so its neighbours can be joined in error, the more so with many samples. No option "
    "undoes rounding: use finer measurements if you have them."
)
SUM = (
    "fixed by others, as a total is by its parts: {names}. That joins the parts by false edges. "
    "Drop the derived variable" + Wording(".", " with --drop.")
)
SKEW = (
    "skewed, or with wild values: {names}. That hides true edges, and joins variables that only "
    "share a neighbour by false ones. Use " + _RANKS + ", or take logarithms. If low values were "
    "filled in for gaps, neither helps: drop the variables that had many gaps."
)
CURVES = (
    "related to others by a curve, as targets that saturate are to their regulator: {names}. "
    "Variables that follow one source along a curve are joined to each other by false edges. Keep "
    "one of each such set, or undo the curve if you know its shape. Ranks do not mend it."
)

PROPORTIONS = (
    "Every sample sums to the same total, as proportions sum to 1, so one variable's rise is the "
    "others' fall and false edges follow. Use "
    + _LOG_RATIOS
    + ", on values that are not logarithms."
)

# What to do about a hidden factor that is not known.
USE_AUTO = "Otherwise use " + _AUTO + "."
TOO_SMALL_FOR_AUTO = "There are too few variables or samples to estimate it from the table."
AUTO_FELL_SHORT = '"auto" could not remove it all. If there is another caution, mend that first.'


def message(
    rule: Rule, outcome: Outcome, n_cautions: int, remarks: Iterable[str], p: int, n_factors: int
) -> str:
    """The rule's own account, and how far the checks of the data bear it out."""
    sentences = [rule.describe(outcome)]
    see_cautions = "see the caution" if n_cautions == 1 else f"see the {n_cautions} cautions"
    if n_cautions and outcome.n_edges:
        sentences.append(f"The target cannot be promised on these data: {see_cautions}.")
    elif n_cautions:
        sentences.append(f"Also {see_cautions}.")
    elif outcome.n_edges:
        sentences.append(f"{_CONDITION}, {rule.expectation(outcome.fdr)}")
        sentences.append(_beyond_the_checks(p, n_factors))
    return " ".join(filter(None, [*sentences, *remarks]))


def with_edges_in_doubt(cautions: Mapping[str, Text], fragile: np.ndarray) -> list[Text]:
    """The cautions. Those whose harm the second look can see also say how much it saw."""
    size = (
        f" Edges in doubt: {fragile.sum()} of {len(fragile)} fade at a second look, and are marked "
        '"fragile". Others may be false too, so dropping these is no remedy.'
    )
    sized = ("factors", "dependence", "skew") if fragile.any() else ()
    return [text + size if kind in sized else text for kind, text in cautions.items()]


def of_variables(names: pd.Index, p: int, fault: Text) -> Text:
    verb = "is" if len(names) == 1 else "are"
    named = fault.format(names=frames.some_names(names))
    return f"{len(names)} of the {p} variables {verb} " + named


def codes(numbers: np.ndarray) -> Text:
    typed = [f"{_before_log2(number):.12g}" for number in numbers]
    option = Wording(f"missing_values=[{', '.join(typed)}]", f"--missing-values {' '.join(typed)}")
    return (
        f"sometimes exactly {' or '.join(typed)}, far from all other values: {{names}}. If that "
        "stands for a gap, it hides true edges and makes false ones. Declare it with "
        + option
        + "."
    )


def _before_log2(number: float) -> float:
    """A code is declared as the file has it, so 999 where --log2 has made it 9.97."""
    unlogged = 2 ** min(number, 30) - 1
    is_logged = number % 1 and 1 < number < 30 and abs(unlogged - round(unlogged)) < 1e-5
    return round(unlogged) if is_logged else number


def too_small(n_factors: int, p: int, n: int) -> Text:
    cause = "centring each sample"
    remedy: Text = "Keep more variables, or use values on an absolute scale"
    if n_factors:
        cause = f"removing {n_factors} hidden factor{'' if n_factors == 1 else 's'}"
        remedy = "Adjust for known causes with " + _COVARIATES + " instead"
    return (
        f"In a table of only {p} variables and {n} samples, {cause} can itself give false edges. "
        + remedy
        + "."
    )


def dependence(evidence: str) -> Text:
    return (
        f"The samples do not look independent: {evidence}. Replicates, batches, time courses and "
        "overlapping pools do that, and give false edges. Name each sample's subject with "
        + _GROUPS
        + ", or its batch with "
        + _COVARIATES
        + ". For a time course, analyse the differences of successive samples; of pools, keep only "
        "those that share no member."
    )


def hidden_factor(remedy: Text) -> Text:
    return (
        "A hidden factor seems to move many variables at once, as subtypes, batches or a level for "
        "each sample (library size) do, and that gives false edges. If it is known, name it with "
        + _COVARIATES
        + ". "
        + remedy
    )


def _beyond_the_checks(p: int, n_factors: int) -> str:
    """What may still be wrong where no check raised a caution."""
    if n_factors:
        return "The hidden factors are only estimated, and one that is missed gives false edges."
    if p < FEWEST_FOR_FACTORS:
        return "Among so few variables, the checks can miss a batch or another hidden factor."
    return ""
