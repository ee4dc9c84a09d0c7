"""Networks that other people published. Each reader raises FileNotFoundError without its file."""

import numpy as np
import pandas as pd

from binco.study import modules
from binco.study.networks import DIVISORS, Network
from binco.study.paths import outside_file

GAUSSIAN = ("ecoli70", "arth150")
# Published data, with the edges of a directed graph.
DIRECTED = {"dream4": [f"dream4_{k}" for k in range(1, 6)], "sachs": ["sachs"]}
_AUTHORS_P, _AUTHORS_MODULE = 500, 100


def authors_hub(real_data: str) -> np.ndarray:
    """The partial correlations behind the data set spaceSimu, of the R package space."""
    edges = pd.read_csv(outside_file(real_data, "hub_true_edges.csv"))
    return modules.precision(edges[["i", "j"]].to_numpy(), -edges["value"].to_numpy(), _AUTHORS_P)


def authors_tree(real_data: str, signal: str, seed: int) -> np.ndarray:
    """Each node hangs from its most frequent earlier partner in the R package BINCO's example.

    The counts hold no weights, so these are drawn by the recipe.
    """
    counts = pd.read_csv(outside_file(real_data, "powerlaw_selection_counts.csv.gz"))
    inside = counts[counts["i"] // _AUTHORS_MODULE == counts["j"] // _AUTHORS_MODULE]
    edges = inside.loc[inside.groupby("j")["count"].idxmax(), ["i", "j"]].to_numpy()
    rng = np.random.default_rng(seed)
    while True:
        raw = modules.raw_weights(len(edges), rng)
        strongest = modules.peng_weights(edges, raw, _AUTHORS_P)
        if modules.smallest_eigenvalue(edges, strongest, _AUTHORS_P) > 0:
            rho = modules.peng_weights(edges, raw, _AUTHORS_P, DIVISORS[signal])
            return modules.precision(edges, -rho, _AUTHORS_P)


def gaussian_network(name: str, real_data: str) -> Network:
    table = pd.read_csv(outside_file(real_data, f"{name}_precision.csv.gz"))
    precision = table.iloc[:, -len(table) :].to_numpy()
    scale = np.sqrt(np.diag(precision))
    rho = -precision / np.outer(scale, scale)
    rho[np.abs(rho) < 1e-10] = 0
    np.fill_diagonal(rho, 1)
    return Network(rho)


def data_with_edges(name: str, real_data: str) -> tuple[np.ndarray, np.ndarray]:
    table = pd.read_csv(outside_file(real_data, f"{name}_data.csv.gz"))
    edges = pd.read_csv(outside_file(real_data, f"{name}_edges.csv"))
    i, j = (table.columns.get_indexer(pd.Index(edges[end])) for end in ("source", "target"))
    truth = np.zeros((table.shape[1],) * 2, bool)
    truth[i, j] = truth[j, i] = True
    values = table.to_numpy()
    return np.log(values) if name == "sachs" else values, truth  # Sachs's are raw intensities.
