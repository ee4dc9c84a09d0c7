"""What a fit tells its user."""

import pandas as pd

from binco.rules import Rule

WHY_TWENTY_VARIABLES = (
    " This rule reads the shape of a histogram of the pairs' selection frequencies, and so few "
    "pairs give it none. The calibrated rule works from 3 variables up."
)
_FEWEST_TO_SEE_FACTORS = 50  # Variables.
# By the calibrated rule, on the networks fitted to tumours; see docs/calibrated-rule.md.
_LOWEST_TARGET_HELD = 0.05


def describe_outcome(
    rule: Rule, fdr: float, search: pd.DataFrame, n_edges: int, smallest_q: float, n_cautions: int
) -> str:
    """What was selected, or why nothing was and what to try. `search` is `BINCO.search_`."""
    see_cautions = "see the caution" if n_cautions == 1 else f"see the {n_cautions} cautions"
    if not n_edges:
        reason = _why_no_edges(rule, fdr, search, smallest_q)
        return f"{reason} Also {see_cautions}." if n_cautions else reason
    (chosen,) = search[search["chosen"]].to_dict("records")
    place = f"lambda {chosen['lam']:.4g}"
    if rule.cuts_frequencies or chosen["weakness"] < 1:
        place += f" and weakness {chosen['weakness']:g}"
    found = f"Selected {n_edges} edge{'' if n_edges == 1 else 's'} at a target FDR of {fdr:g}"
    withheld = f"cannot be promised on these data, and far more edges may be false: {see_cautions}"
    if rule.cuts_frequencies:
        cut = (
            f"{found}: those with a selection frequency of {chosen['cutoff']:g} or more at {place}."
        )
        return f"{cut} The target {withheld}." if n_cautions else cut
    method = f"Each pair was tested given its nodes' neighbours, with resamples at {place}."
    if n_cautions:
        return f"{found}, which {withheld}. {method}"
    promise = f"{found}: up to about {100 * fdr:g}% of them are expected to be false. {method}"
    if fdr < _LOWEST_TARGET_HELD:
        doubt = "So low a target may not be held: on strongly correlated data, expect 2% to 4%."
        return f"{promise} {doubt}"
    return promise


def beyond_the_checks(p: int, n_factors: int) -> str:
    """What may still be wrong where no check raised a caution."""
    if n_factors:
        return " The hidden factors are only estimated, and one that is missed gives false edges."
    if p < _FEWEST_TO_SEE_FACTORS:
        return " Among so few variables, the checks can miss a batch or another hidden factor."
    return ""


def _why_no_edges(rule: Rule, fdr: float, search: pd.DataFrame, smallest_q: float) -> str:
    if rule.cuts_frequencies and smallest_q == 1 and not search["u_shaped"].any():
        return (
            f"No edges: the selection frequencies are not U-shaped at any lambda from "
            f"{search['lam'].max():.4g} to {search['lam'].min():.4g}, so edges do not stand out "
            "from noise. Try more samples, fewer variables (the most variable ones), or other "
            "lambdas. The calibrated rule needs less signal."
        )
    if smallest_q == 1:
        return "No edges: no pair stands out from noise. Try more samples or fewer variables."
    return (
        f"No edges: a target FDR of {fdr:g} is out of reach, since the smallest estimate is "
        f"{smallest_q:.2g}. Try a larger target, more samples or fewer variables."
    )
