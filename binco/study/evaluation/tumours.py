"""The numbers of a network of tumours, and those that the paper's section 4 gives of its own."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd

from binco import BINCO
from binco.study.datasets.gse6532.preparation import Nodes
from binco.study.paths import DATA

PUBLISHED = json.loads((DATA / "published_gse6532.json").read_bytes())
THEIR_LEVELS = pd.DataFrame(PUBLISHED["levels"])
TARGETS = THEIR_LEVELS["fdr"].tolist()
N_HUBS = len(PUBLISHED["hubs"])
DEFAULT = "default rule"  # The name of that fit. The others are the paper's rule, a seed each.


@dataclass(frozen=True)
class Fit:
    """A `model` that was fitted to `nodes`, at the strictest of the paper's targets."""

    model: BINCO
    nodes: Nodes

    @property
    def has_network(self) -> bool:
        """The paper's rule finds none where no histogram is U-shaped."""
        return self.model.lam_ is not None

    @cached_property
    def at_targets(self) -> list[BINCO]:
        return [self.model, *map(self.model.at_fdr, TARGETS[1:])]

    @property
    def loosest(self) -> BINCO:
        return self.at_targets[-1]

    @property
    def graph(self) -> nx.Graph:
        return nx.from_pandas_edgelist(self.loosest.edges_, edge_attr="q_value")

    @property
    def edge_set(self) -> set[frozenset[str]]:
        return set(map(frozenset, self.model.edges_[["source", "target"]].to_numpy()))

    @property
    def frequencies(self) -> pd.DataFrame:
        """By pair of nodes. With no network they are unknown, not 0."""
        known = self.model.frequencies_ if self.has_network else np.nan
        return pd.DataFrame(known, self.nodes.about.index, self.nodes.about.index)

    @cached_property
    def levels(self) -> pd.DataFrame:
        rows = []
        for at in self.at_targets:
            one, other = (at.edges_[e].map(self.nodes.about["gene"]) for e in ("source", "target"))
            rows.append((at.fdr, at.cutoff_, at.estimated_fdr_, len(one), (one == other).sum()))
        columns = ["fdr", "cutoff", "estimated_fdr", "edges", "edges_within_a_gene"]
        return pd.DataFrame(rows, columns=columns).astype({"cutoff": float, "estimated_fdr": float})

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The genes by mean rank, each by its best probe. `degree` is at the loosest target."""
        about = self.nodes.about.assign(
            mean_degree=self.frequencies.sum(), partners=(self.frequencies > 0).sum()
        )
        ranked = self.loosest.hubs_.join(about, on="node").dropna(subset="mean_rank")
        ranked = ranked[~ranked["is_clinical"]].sort_values("mean_rank", kind="stable")
        columns = ["gene", "node", "degree", "mean_rank", "sd_rank", "mean_degree", "partners"]
        best = ranked.drop_duplicates("gene")[columns]
        return best.set_axis(pd.RangeIndex(1, len(best) + 1, name="place"))

    @property
    def hubs(self) -> list[str]:
        return self.ranking["gene"].head(N_HUBS).tolist()


Fits = Mapping[str, Fit]  # By name, with the first seed first.


def clinical_pairs(fits: Fits) -> pd.DataFrame:
    """Every pair of clinical variables, and each one's most often selected gene."""
    first_name, first = next(iter(fits.items()))
    values, is_clinical = first.nodes.values, first.nodes.about["is_clinical"]
    pairs = [(a, b, "clinical") for a, b in combinations(values.columns[is_clinical], 2)]
    for name in values.columns[is_clinical]:
        # Many genes may tie, as at 0; the most correlated of them is then named.
        genes = values.loc[:, ~is_clinical].corrwith(values[name]).abs().sort_values().index[::-1]
        pairs.append((name, first.frequencies[name][genes].fillna(0).idxmax(), "strongest gene"))

    table = pd.DataFrame(pairs, columns=["variable", "partner", "kind"])
    places = [values.columns.get_indexer(pd.Index(table[end])) for end in ("variable", "partner")]
    table["correlation"] = [values[a].corr(values[b]) for a, b, _ in pairs]
    for name, fit in fits.items():
        table[f"frequency, {name}"] = fit.frequencies.to_numpy()[*places]
    for name in (first_name, DEFAULT):
        table[f"edge at {TARGETS[-1]}, {name}"] = fits[name].loosest.adjacency_[*places]
    return table
