"""Set what was found beside what section 4 of the paper reports."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from binco.study.gse6532.analysis import N_HUBS, Analysis
from binco.study.gse6532.genes import probes_of_genes
from binco.study.gse6532.paths import PUBLISHED
from binco.study.gse6532.tumours import Tumours

Published = dict[str, Any]


class Finding(NamedTuple):
    finding: str
    published: str
    found: str
    verdict: str


def read_published() -> Published:
    return json.loads(PUBLISHED.read_text(encoding="utf-8"))


def compare_sizes(tumours: Tumours, published: Published) -> pd.DataFrame:
    """Patients and probes as read, before any preprocessing."""
    n, p = tumours.expression.shape
    return pd.DataFrame(
        [_number("Patients", published["patients"], n), _number("Probes", published["probes"], p)]
    )


def compare_network(analysis: Analysis, published: Published) -> pd.DataFrame:
    """The verdict is "same" only for equal values: the paper gives no margin for them."""
    parts = (_selection, _hubs, _gene_edge, _clinical_edges)
    return pd.DataFrame([row for part in parts for row in part(analysis, published)])


def _selection(analysis: Analysis, published: Published) -> Iterator[Finding]:
    is_clinical = analysis.nodes.about["is_clinical"]
    yield _number("Probes analysed", published["probes_analysed"], (~is_clinical).sum())
    yield _number("Nodes, with the clinical ones", published["nodes"], len(is_clinical))
    yield _number("Penalty λ", published["lam"], analysis.strictest.lam_)
    yield _number("Weakness l", published["weakness"], analysis.strictest.weakness_)
    for level in published["levels"]:
        model = analysis.by_fdr[level["fdr"]]
        yield _number(f"Cutoff at FDR {level['fdr']}", level["cutoff"], model.cutoff_)
        yield _number(f"Edges at FDR {level['fdr']}", level["edges"], len(model.edges_))


def _hubs(analysis: Analysis, published: Published) -> Iterator[Finding]:
    symbols = ", ".join(hub["symbol"] for hub in published["hubs"])
    if analysis.strictest.lam_ is None:
        yield _without_network("Hub genes", symbols)
        return
    ranked = analysis.hub_genes()
    each = []
    for hub in published["hubs"]:
        name, claim = f"Hub {hub['symbol']}", f"in the first {N_HUBS}"
        own = analysis.nodes.about.loc[_nodes_of(analysis, hub), "gene"]
        if own.empty:
            each.append(_absent(name, claim))
        else:
            place = ranked.index[ranked["gene"].isin(own)][0]
            found = f"place {place:,} of {len(ranked):,}"
            each.append(Finding(name, claim, found, _verdict(place <= N_HUBS)))
    verdicts = {row.verdict for row in each}
    yield Finding(
        "Hub genes",
        symbols,
        ", ".join(ranked["gene"].head(N_HUBS)),
        verdicts.pop() if len(verdicts) == 1 else "differs",
    )
    yield from each


def _gene_edge(analysis: Analysis, published: Published) -> Iterator[Finding]:
    name = "Edge " + "-".join(gene["symbol"] for gene in published["gene_edge"])
    yield _edge(analysis, name, *(_nodes_of(analysis, gene) for gene in published["gene_edge"]))


def _clinical_edges(analysis: Analysis, published: Published) -> Iterator[Finding]:
    about = analysis.nodes.about
    clinical = about["is_clinical"]
    age, er = (clinical & (about["gene"] == name) for name in ("age", "er"))
    yield _edge(analysis, "Edge age-ER", age, er)

    name, claim = "Frequency of age-ER", published["age_er_frequency"]
    yield _untestable(analysis, name, f"{claim:g}", age, er) or _number(
        name, claim, analysis.largest_frequency(age, er)
    )
    name, bound = "Highest clinical-to-gene frequency", published["clinical_gene_frequency_below"]
    if untestable := _untestable(analysis, name, f"below {bound:g}", clinical, ~clinical):
        yield untestable
    else:
        highest = analysis.largest_frequency(clinical, ~clinical)
        yield Finding(name, f"below {bound:g}", f"{highest:g}", _verdict(highest < bound))


def _edge(analysis: Analysis, name: str, some: pd.Series, others: pd.Series) -> Finding:
    claim = f"selected at FDR {max(analysis.by_fdr)}"
    if untestable := _untestable(analysis, name, claim, some, others):
        return untestable
    frequency, cutoff = analysis.largest_frequency(some, others), analysis.loosest.cutoff_
    selected = cutoff is not None and frequency >= cutoff - 1e-6
    found = f"{'selected' if selected else 'not selected'} (frequency {frequency:g})"
    return Finding(name, claim, found, _verdict(selected))


def _untestable(analysis: Analysis, name: str, claim: str, *ends: pd.Series) -> Finding | None:
    if not all(end.any() for end in ends):
        return _absent(name, claim)
    return _without_network(name, claim) if analysis.strictest.lam_ is None else None


def _nodes_of(analysis: Analysis, gene: dict[str, str]) -> pd.Series:
    symbols = [gene["symbol"], gene.get("symbol_now", gene["symbol"])]
    return probes_of_genes(analysis.nodes.about, [gene["entrez"]], symbols)


def _number(name: str, published: float, found: float | None) -> Finding:
    text = "none" if found is None else f"{found:,g}"
    return Finding(name, f"{published:,g}", text, _verdict(text == f"{published:,g}"))


def _absent(name: str, claim: str) -> Finding:
    return Finding(name, claim, "not among the nodes", "not comparable")


def _without_network(name: str, claim: str) -> Finding:
    return Finding(name, claim, "no network was found", "differs")


def _verdict(same: bool) -> str:
    return "same" if same else "differs"
