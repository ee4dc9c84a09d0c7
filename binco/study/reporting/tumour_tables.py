"""The tables of notebook 09, from the record of `evaluation.carry_over`."""

import pandas as pd

from binco.study.evaluation.carry_over import NO_NETWORK, NO_NODES, UNJUDGED
from binco.study.evaluation.tumours import DEFAULT, N_HUBS, PUBLISHED, TARGETS
from binco.study.experiments.settings import Record
from binco.study.reporting.table import ResultTable, Share
from binco.study.reporting.tumours import plain, words


def finding(record: Record, key: str) -> ResultTable:
    """One finding in every fit."""
    (_, published, criterion), judged = words.findings[key], record["findings"][key]
    rows = {name: (words.found(key, it), it["holds"]) for name, it in judged["found"].items()}
    values = pd.DataFrame(rows, ["found", "holds"]).T.rename_axis("fit")
    note = f"Published: {published}. Criterion: {criterion}."
    return ResultTable(f"Verdict: {judged['verdict']}", values, note)


def verdicts(record: Record) -> pd.DataFrame:
    rows = {}
    for key, judged in record["findings"].items():
        name, published, criterion = words.findings[key]
        first, *_, default = (words.found(key, found) for found in judged["found"].values())
        counted = judged["seeds_judged"]
        share = str(Share(judged["seeds_holding"], counted)) if counted else ""
        rows[name] = (published, first, judged["verdict"], default, criterion, share)
    columns = ["published", "found", "verdict", DEFAULT, "criterion", "seeds holding"]
    return pd.DataFrame(rows, columns).T.rename_axis("finding")


def seeds(record: Record) -> pd.DataFrame:
    first = next(iter(record["fits"]))
    rows = {
        name: {
            "λ": plain(fit["lam"]),
            "l": plain(fit["weakness"]),
            **{f"edges at {level['fdr']}": level["edges"] for level in fit["levels"]},
            f"shared with {first} at {TARGETS[0]}": fit["shared_edges"],
            f"hubs shared with {first}": fit["shared_hubs"],
            "first three hubs": ", ".join(fit["hubs"][:3]),
        }
        for name, fit in record["fits"].items()
    }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("fit")


def one_by_one(record: Record) -> pd.DataFrame:
    """Every number of section 4 beside the first seed's. "same" asks for an equal value."""
    name, fit = next(iter(record["fits"].items()))
    found = {key: judged["found"][name] for key, judged in record["findings"].items()}
    network = NO_NETWORK if fit["lam"] is None else {}
    rows = {}

    def add(label: str, published: str, ours: str, is_same: bool, source: Record) -> None:
        verdicts = {None: "same" if is_same else "differs", "nodes": "not comparable"}
        rows[label] = (published, ours, verdicts.get(source.get("lacks"), UNJUDGED))

    def compare(label: str, published: float, ours: float, source: Record) -> None:
        text = words.lacks.get(source.get("lacks"), plain(ours))
        add(label, plain(published), text, published == ours, source)

    labels = ["Patients", "Probes", "Probes analysed", "Nodes, with the clinical ones"]
    for label, (key, size) in zip(labels, record["sizes"].items(), strict=True):
        compare(label, PUBLISHED[key], size, {})
    compare("Penalty λ", PUBLISHED["lam"], fit["lam"], network)
    compare("Weakness l", PUBLISHED["weakness"], fit["weakness"], network)
    for theirs, ours in zip(PUBLISHED["levels"], fit["levels"], strict=True):
        for key in ("cutoff", "edges"):
            compare(f"{key.title()} at FDR {ours['fdr']}", theirs[key], ours[key], network)
    places = found["hubs"].get("places", {})
    for hub in (gene["symbol"] for gene in PUBLISHED["hubs"]):
        place = places.get(hub, 0)
        source = NO_NODES if places and not place else found["hubs"]
        text = f"place {place:,} of {source['genes']:,}" if place else words.found("hubs", source)
        add(f"Hub {hub}", f"in the first {N_HUBS}", text, place <= N_HUBS, source)
    all_same = sum(place <= N_HUBS for place in places.values()) == N_HUBS
    add("Hub genes", words.their_hubs, ", ".join(fit["hubs"]) or "none", all_same, found["hubs"])

    def judge(label: str, published: str, key: str) -> None:
        add(label, published, words.found(key, found[key]), found[key]["holds"], found[key])

    judge(f"Edge {words.gene_edge}", words.selected, "gene_edge")
    judge("Edge age-ER", words.selected, "age_er")
    frequency = found["age_er"].get("frequency")
    compare("Frequency of age-ER", PUBLISHED["age_er_frequency"], frequency, found["age_er"])
    bound = PUBLISHED["clinical_gene_frequency_below"]
    judge("Highest clinical-to-gene frequency", f"below {bound}", "no_clinical_gene")
    return pd.DataFrame(rows, ["published", "found", "verdict"]).T.rename_axis("finding")
