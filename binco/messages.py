"""What a fit tells its user."""

import pandas as pd

from binco.rules import Rule

# By the calibrated rule, on the networks fitted to tumours; see docs/calibrated-rule.md.
_LOWEST_TARGET_HELD = 0.05


def describe_outcome(
    rule: Rule, fdr: float, search: pd.DataFrame, n_edges: int, smallest_q: float
) -> str:
    """What was selected, or why nothing was and what to try. `search` is `BINCO.search_`."""
    u_shaped = search["u_shaped"].any()
    if not n_edges and not u_shaped and smallest_q == 1:
        other = " The calibrated rule needs less signal." if rule.cuts_frequencies else ""
        return (
            f"No edges: the selection frequencies are not U-shaped at any lambda from "
            f"{search['lam'].max():.4g} to {search['lam'].min():.4g}, so edges do not stand out "
            "from noise. Try more samples, fewer variables (the most variable ones), or other "
            f"lambdas.{other}"
        )
    if not n_edges:
        return (
            f"No edges: a target FDR of {fdr:g} is out of reach, since the smallest estimate is "
            f"{smallest_q:.2g}. Try a larger target, more samples or fewer variables."
        )
    (chosen,) = search[search["chosen"]].to_dict("records")
    place = f"lambda {chosen['lam']:.4g}"
    if rule.cuts_frequencies or chosen["weakness"] < 1:
        place += f" and weakness {chosen['weakness']:g}"
    found = f"Selected {n_edges} edge{'' if n_edges == 1 else 's'} at a target FDR of {fdr:g}"
    if rule.cuts_frequencies:
        return (
            f"{found}: those with a selection frequency of {chosen['cutoff']:g} or more at {place}."
        )
    sentences = [
        f"{found}: up to about {100 * fdr:g}% of them are expected to be false.",
        f"Each pair was tested given its nodes' stable neighbours at {place}.",
    ]
    if fdr < _LOWEST_TARGET_HELD:
        sentences.append(
            "So low a target may not be held: on strongly correlated data, expect 3% to 4%."
        )
    if not u_shaped:
        sentences.append(
            "No lambda was U-shaped: edges are few or weak, or else the data have outlying "
            "samples or are not normalised."
        )
    return " ".join(sentences)
