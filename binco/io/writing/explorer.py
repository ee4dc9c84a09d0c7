"""What the report shows at each stop of its slider. All of it comes from `BINCO.at_fdr`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from binco._utils.layout import node_positions
from binco.io.snapshot import Snapshot
from binco.io.writing.exports import disarm

Pair = tuple[Hashable, Hashable]

TARGETS = [percent / 100 for percent in range(1, 21)]
SELDOM = 0.5
HUBS_LISTED = 15  # Where the page cannot scroll through them all.
# GEO's way to list the genes of a probe that matches several.
_GENE_SEPARATOR = "///"


@dataclass(frozen=True)
class Stop:
    """The network at one target. It keeps none of a model's p x p matrices."""

    fdr: float
    edges: pd.DataFrame
    hubs: pd.DataFrame
    message: str
    cautions: list[str]

    @classmethod
    def of(cls, fit: Snapshot) -> Stop:
        connected = fit.hubs[fit.hubs["degree"] > 0]
        return cls(float(fit.parameters["fdr"]), fit.edges, connected, fit.message, fit.cautions)

    def facts(self) -> dict[str, str]:
        """The text of each element of the page that has a `data-fact`."""
        frequency = self.edges["frequency"]
        return {
            "fdr": f"{100 * self.fdr:g}%",
            "edges": f"{len(self.edges):,}",
            "connected": f"{len(self.hubs):,}",
            "seldom": f"{(frequency < SELDOM).sum():,}",
            "never": f"{(frequency == 0).sum():,}",
            "fragile": f"{self.edges['fragile'].sum():,}",
            "message": self.message,
            **{f"caution{k}": caution for k, caution in enumerate(self.cautions)},
        }


class Explorer:
    """A fitted model at every target of the slider, with one place for each node."""

    def __init__(self, fit: Snapshot, labels: Mapping[Any, str]) -> None:
        self.fitted = Stop.of(fit)
        others = [Stop.of(fit.at_fdr(fdr)) for fdr in TARGETS if fdr != self.fitted.fdr]
        self.stops = sorted([self.fitted, *others], key=lambda stop: stop.fdr)
        # Surest first, so the edges of every stop are the first rows of these.
        self.edges = self.stops[-1].edges.sort_values("q_value", kind="stable")
        self.nodes = fit.hubs
        self.symbols = {
            node: str(labels[node])
            for node in self.nodes["node"]
            if pd.notna(labels.get(node)) and labels[node] not in ("", node)
        }
        self.positions = self._positions()

    def same_gene(self, source: Hashable, target: Hashable) -> bool:
        """Whether two variables have a symbol in common, or one is named as the other's."""
        has_symbol = source in self.symbols or target in self.symbols
        return has_symbol and not self._genes(source).isdisjoint(self._genes(target))

    def data(self) -> dict[str, Any]:
        """What the page's scripts read. Edges and hubs refer to nodes by number."""
        number = {node: k for k, node in enumerate(self.nodes["node"])}
        pairs = _pairs(self.edges)
        return {
            "nodes": [self._node(hub) for hub in self.nodes.itertuples()],
            "edges": {
                "source": [number[source] for source, _ in pairs],
                "target": [number[target] for _, target in pairs],
                "frequency": self.edges["frequency"].tolist(),
                "q": self.edges["q_value"].tolist(),
                "sameGene": [int(self.same_gene(*pair)) for pair in pairs],
            },
            "stops": [
                {
                    "fdr": stop.fdr,
                    "facts": stop.facts(),
                    "hubs": [number[node] for node in stop.hubs["node"]],
                    "rho": _in_order(stop.edges, "partial_correlation", pairs).tolist(),
                    "fragile": np.flatnonzero(_in_order(stop.edges, "fragile", pairs)).tolist(),
                }
                for stop in self.stops
            ],
            "start": [stop.fdr for stop in self.stops].index(self.fitted.fdr),
        }

    def _genes(self, node: Hashable) -> set[str]:
        listed = self.symbols.get(node, str(node)).split(_GENE_SEPARATOR)
        return {gene.strip() for gene in listed} - {""}

    def _node(self, hub: Any) -> dict[str, Any]:
        name, symbol = str(hub.node), self.symbols.get(hub.node, "")
        entry: dict[str, Any] = {"name": name, "symbol": symbol}
        if hub.node in self.positions:
            entry["x"], entry["y"] = self.positions[hub.node].round(2).tolist()
            entry["meanRank"], entry["sdRank"] = round(hub.mean_rank, 1), round(hub.sd_rank, 1)
        if (disarm(name), disarm(symbol)) != (name, symbol):
            entry["csv"] = {"name": disarm(name), "symbol": disarm(symbol)}
        return entry

    def _positions(self) -> dict[Hashable, np.ndarray]:
        """The fitted network's layout. A node that joins later hangs from its surest edge."""
        graph = nx.Graph(_pairs(self.fitted.edges))
        for source, target in _pairs(self.edges):
            if source not in graph or target not in graph:
                graph.add_edge(source, target)
        return node_positions(graph) if graph else {}


def _pairs(edges: pd.DataFrame) -> list[Pair]:
    return list(zip(edges["source"], edges["target"], strict=True))


def _in_order(edges: pd.DataFrame, column: str, order: list[Pair]) -> np.ndarray:
    """A column that is refitted on each network, so that every stop has its own."""
    refitted = dict(zip(_pairs(edges), edges[column], strict=True))
    return np.array([refitted[pair] for pair in order[: len(edges)]])
