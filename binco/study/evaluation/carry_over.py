"""Whether each finding of the paper's section 4 carries over to a run of notebook 09.

The paper gives no margins, so these are ours. They were written after a first look at SCAN-B.
"""

from collections.abc import Callable, Sequence

import networkx as nx
import numpy as np
import pandas as pd

from binco.study.datasets.gse6532.genes import probes_of
from binco.study.datasets.gse6532.tumours import Tumours
from binco.study.evaluation.tumours import DEFAULT, PUBLISHED, THEIR_LEVELS, Fit, Fits
from binco.study.experiments.settings import Record

EDGES_FACTOR, CUTOFF_MARGIN = 2, 0.1
WELL_CONNECTED = 3  # The paper names the nodes that have more edges than this.
CARRIES, DEPENDS, FAILS = "carries over", "depends on the seed", "does not carry over"
UNTESTABLE, UNJUDGED = "cannot be tested", "could not be judged"
NO_NODES, NO_NETWORK, NO_CUTOFFS = (
    {"holds": None, "lacks": what} for what in ("nodes", "network", "cutoffs")
)


def _edges(fit: Fit) -> Record:
    ratios = fit.levels["edges"] / THEIR_LEVELS["edges"]
    holds = ratios.between(1 / EDGES_FACTOR, EDGES_FACTOR).all()
    return {"holds": bool(holds), "edges": fit.levels["edges"].tolist()}


def _cutoffs(fit: Fit) -> Record:
    if fit.model.rule == "calibrated":
        return NO_CUTOFFS
    holds = ((fit.levels["cutoff"] - THEIR_LEVELS["cutoff"]).abs() <= CUTOFF_MARGIN + 1e-9).all()
    return {"holds": bool(holds), "cutoffs": fit.levels["cutoff"].tolist()}


def two_components(graph: nx.Graph) -> Record:
    components: list[set[str]] = sorted(nx.connected_components(graph), key=len, reverse=True)
    first, second = [*components, set(), set()][:2]
    busy = {node for node, degree in graph.degree if degree > WELL_CONNECTED}
    inside = len(busy & (first | second))
    holds = inside > len(busy) / 2 and len(second) >= len(graph) / 10
    sizes = {"components": len(components), "first": len(first), "second": len(second)}
    return {"holds": holds, **sizes, "nodes": len(graph), "busy": len(busy), "inside": inside}


def _nodes_of(fit: Fit, gene: Record) -> pd.Series:
    symbols = [gene["symbol"], gene.get("symbol_now", "")]
    return probes_of(fit.nodes.about, [gene["entrez"]], symbols)


def _edge(fit: Fit, some: pd.Series | np.ndarray, others: pd.Series | np.ndarray) -> Record:
    """Whether any of `some` nodes is joined to any of the `others`, and their highest frequency."""
    if not (some.any() and others.any()):
        return NO_NODES
    pairs = np.ix_(some, others)
    holds = bool(fit.loosest.adjacency_[pairs].any())
    return {"holds": holds, "frequency": float(fit.model.frequencies_[pairs].max())}


def _hubs(fit: Fit) -> Record:
    genes, places = fit.ranking["gene"], {}
    for hub in PUBLISHED["hubs"]:
        if len(names := fit.nodes.about["gene"][_nodes_of(fit, hub)]):
            places[hub["symbol"]] = min(genes.index[genes.isin(names)].tolist(), default=0)
    high = sum(place <= len(genes) / 10 for place in places.values())
    found = {"holds": high >= len(places) / 2, "places": places, "high": high, "genes": len(genes)}
    return found if places else NO_NODES


def _no_clinical_gene(fit: Fit) -> Record:
    found = _edge(fit, fit.nodes.about["is_clinical"], ~fit.nodes.about["is_clinical"])
    bound = PUBLISHED["clinical_gene_frequency_below"]
    return found if found is NO_NODES else found | {"holds": found["frequency"] < bound}


FINDINGS: dict[str, Callable[[Fit], Record]] = {
    "edges": _edges,
    "cutoffs": _cutoffs,
    "components": lambda fit: two_components(fit.graph),
    "gene_edge": lambda fit: _edge(fit, *(_nodes_of(fit, g) for g in PUBLISHED["gene_edge"])),
    "hubs": _hubs,
    "age_er": lambda fit: _edge(fit, *(fit.nodes.about.index == name for name in ("age", "er"))),
    "no_clinical_gene": _no_clinical_gene,
}


def measure(finding: str, fit: Fit) -> Record:
    """Whether the finding `holds` in one fit, with its numbers; or else what the fit `lacks`."""
    found = FINDINGS[finding](fit)
    return found if fit.has_network or found is NO_NODES else NO_NETWORK


def verdict(seeds: Sequence[Record]) -> str:
    holds = [found["holds"] for found in seeds]
    if set(holds) == {None}:
        return UNTESTABLE if NO_NODES in seeds else UNJUDGED
    return CARRIES if all(holds) else DEPENDS if any(holds) else FAILS


def by_verdict(record: Record) -> list[list[str]]:
    """The findings that carry over, depend on the seed, fail, are untestable and are unjudged."""
    findings, order = record["findings"], (CARRIES, DEPENDS, FAILS, UNTESTABLE, UNJUDGED)
    return [[key for key in findings if findings[key]["verdict"] == kind] for kind in order]


def summarise(fits: Fits, tumours: Tumours) -> Record:
    """The record of a run, which `Output.results` saves as summary.json.

    sizes : patients, probes, probes_analysed and nodes, as in data/published_gse6532.json.
    fits : by name ("seed 0", ..., "default rule"): rule, seed, lam, weakness, levels (fdr, cutoff
        and edges at each target), hubs, cautions (how many), and shared_edges and shared_hubs,
        which it has in common with the first seed.
    spread : over the seeds, the fewest_edges and most_edges at each target; the edges_at_any_seed
        and edges_at_every_seed at the strictest; and the hubs_at_every_seed.
    findings : by key of `FINDINGS`: verdict (one of the five keywords above), seeds_holding,
        seeds_judged, and found, which is what `measure` gives for each fit.
    """
    seeds = {name: fit for name, fit in fits.items() if name != DEFAULT}
    first = next(iter(seeds.values()))
    sizes = {
        "patients": len(first.nodes.values),
        "probes": tumours.expression.shape[1],
        "probes_analysed": int((~first.nodes.about["is_clinical"]).sum()),
        "nodes": len(first.nodes.about),
    }
    counts = np.array([fit.levels["edges"] for fit in seeds.values()])
    edge_sets = [fit.edge_set for fit in seeds.values()]
    spread = {
        "seeds": len(seeds),
        "fewest_edges": counts.min(axis=0).tolist(),
        "most_edges": counts.max(axis=0).tolist(),
        "edges_at_any_seed": len(set.union(*edge_sets)),
        "edges_at_every_seed": len(set.intersection(*edge_sets)),
        "hubs_at_every_seed": [g for g in first.hubs if all(g in s.hubs for s in seeds.values())],
    }
    findings = {}
    for finding in FINDINGS:
        found = {name: measure(finding, fit) for name, fit in fits.items()}
        findings[finding] = {
            "verdict": verdict([found[name] for name in seeds]),
            "seeds_holding": sum(found[name]["holds"] is True for name in seeds),
            "seeds_judged": sum(found[name]["holds"] is not None for name in seeds),
            "found": found,
        }
    described = {name: _describe(fit, first) for name, fit in fits.items()}
    return {"sizes": sizes, "fits": described, "spread": spread, "findings": findings}


def _describe(fit: Fit, first: Fit) -> Record:
    return {
        "rule": fit.model.rule,
        "seed": fit.model.random_state,
        "lam": fit.model.lam_,
        "weakness": fit.model.weakness_,
        "levels": fit.levels[["fdr", "cutoff", "edges"]].to_dict("records"),
        "hubs": fit.hubs,
        "cautions": len(fit.model.cautions_),
        "shared_edges": len(fit.edge_set & first.edge_set),
        "shared_hubs": len(set(fit.hubs) & set(first.hubs)),
    }
