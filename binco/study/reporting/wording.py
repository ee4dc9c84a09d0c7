"""The sentences that are written from records: of claims, of findings and of tolerances."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from binco.study.evaluation import published
from binco.study.evaluation.claims import Claim, Condition, Estimate, Finding
from binco.study.reporting.table import ResultTable, Share

TOLERANCES = (
    f"{published.FDR_MARGIN} for an FDR, {published.POWER_MARGIN} for a power or an efficiency, "
    f"and a factor of {published.SD_FACTOR} or {published.SD_MARGIN} for a standard deviation"
)
IN_VIEW = "‡"
_FOUND = (
    "Found is the mean over the networks, with its 95% interval. A network counts as holding if "
    "its own means meet the criterion, however narrowly."
)


def number(value: float) -> str:
    """Three decimals for a rate, and fewer for a count."""
    if np.isnan(value):
        return "unknown"
    if value == round(value):
        return f"{value + 0:,.0f}"  # Adding 0 turns -0 into 0.
    return f"{value:,.{3 if abs(value) < 10 else 1}f}"


def listed(words: Iterable[object]) -> str:
    """As in "a, b and c"."""
    *first, last = map(str, words)
    return f"{', '.join(first)} and {last}" if first else last


def estimate(found: Estimate) -> str:
    if not found.low < found.high:
        return number(found.value)
    return f"{number(found.value)} ({number(found.low)} to {number(found.high)})"


def limits(condition: Condition) -> str:
    least, most = condition.least, condition.most
    if condition.every_run and (least == 1 or most == 0):
        return "1" if least == 1 else "0"
    if least is None or most is None:
        return f"at most {most:g}" if least is None else f"at least {least:g}"
    return f"between {least:g} and {most:g}"


def criterion(claim: Claim) -> str:
    conditions = claim.entry.conditions.values()
    return "; ".join(f"{condition.of}: {limits(condition)}" for condition in conditions)


def found(claim: Claim) -> str:
    """For each condition, its least favourable case, and by how much that misses."""
    if not claim.estimates:
        return claim.entry.untested or "It was not run with these parameters."
    texts = []
    for name in claim.entry.conditions:
        tightest = claim.deciding(name)
        text = estimate(tightest)
        if len({found.value for found in claim.on(None, name)}) > 1:
            text += f" at worst ({tightest.case})"
        if claim.room(tightest) < 0:
            text += f", which misses by {number(-claim.room(tightest))}"
        texts.append(text)
    return "; ".join(texts)


def claims_table(claims: Sequence[Claim], data: str = "") -> ResultTable:
    rows = {
        claim.entry.claim: {
            "Criterion": criterion(claim),
            "Found": found(claim),
            "Verdict": claim.verdict,
            "Place": claim.entry.place,
            "Networks": len(claim.networks),
            "Networks holding": claim.networks_holding,
        }
        for claim in claims
    }
    note = f"{data} {_FOUND}"
    values = pd.DataFrame.from_dict(rows, "index").rename_axis("Claim")
    return ResultTable("The paper's claims", values, note.strip())


def ledger_table(claims: Sequence[Claim]) -> ResultTable:
    """`claims_table` in fewer columns, to fit a page."""
    rows = {
        f"{claim.entry.claim} ({claim.entry.place})": {
            "Criterion": criterion(claim) + (IN_VIEW if claim.entry.in_view else ""),
            "Found": found(claim),
            "Verdict": claim.verdict,
            "Networks holding": (
                Share(claim.networks_holding, len(claim.networks)) if claim.networks else ""
            ),
        }
        for claim in claims
    }
    values = pd.DataFrame.from_dict(rows, "index").rename_axis("Claim")
    note = f"The data are simulated. {_FOUND} {IN_VIEW} set or kept after we had seen some results."
    return ResultTable("The claims that we tested", values, note)


def untested_table(claims: Sequence[Claim]) -> ResultTable:
    reasons = {f"{claim.entry.claim} ({claim.entry.place})": found(claim) for claim in claims}
    values = pd.Series(reasons).to_frame("Why not").rename_axis("Claim")
    return ResultTable("The claims that we did not test", values)


def caption(text: str, findings: Sequence[Finding]) -> str:
    """A figure's caption, followed by how it bears on what the paper states."""

    def ours(finding: Finding) -> str:
        if np.isnan(finding.value):
            return "This run cannot judge that."
        verdict = "agrees" if finding.agrees else "differs"
        return f"Ours {verdict}: {finding.measure} is {number(finding.value)}."

    sentences = [f"The paper states that {found.states}. {ours(found)}" for found in findings]
    if findings:
        sentences.append("We have no image of the original, so we compare only with its words.")
    return " ".join([text, *sentences])
