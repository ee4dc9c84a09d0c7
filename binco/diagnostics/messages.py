"""A fit's message: its rule's own account, and how far the checks of the data bear it out."""

from binco.rules import Outcome, Rule

_FEWEST_TO_SEE_FACTORS = 50  # Variables.


def message(rule: Rule, outcome: Outcome, n_cautions: int, p: int, n_factors: int) -> str:
    sentences = [rule.describe(outcome)]
    see_cautions = "see the caution" if n_cautions == 1 else f"see the {n_cautions} cautions"
    if n_cautions and outcome.n_edges:
        doubt = "The target cannot be promised on these data, and far more edges may be false"
        sentences.append(f"{doubt}: {see_cautions}.")
    elif n_cautions:
        sentences.append(f"Also {see_cautions}.")
    elif outcome.n_edges:
        sentences += [rule.expectation(outcome.fdr), _beyond_the_checks(p, n_factors)]
    return " ".join(filter(None, sentences))


def _beyond_the_checks(p: int, n_factors: int) -> str:
    """What may still be wrong where no check raised a caution."""
    if n_factors:
        return "The hidden factors are only estimated, and one that is missed gives false edges."
    if p < _FEWEST_TO_SEE_FACTORS:
        return "Among so few variables, the checks can miss a batch or another hidden factor."
    return ""
