"""What a setting's data sets are drawn from: a generator's network, or one from outside data."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from binco.study import modules
from binco.study.networks import DIVISORS, KINDS, Network, make_network
from binco.study.paths import outside_file
from binco.study.settings import Setting

_AUTHORS_P, _AUTHORS_MODULE = 500, 100


@cache
def source_of(setting: Setting, real_data: str) -> Any:
    """Raises FileNotFoundError where outside data are not at hand. It never downloads."""
    if setting.kind in KINDS:
        return make_network(
            setting.kind, setting.p, setting.signal, setting.network_seed, setting.module_size
        )
    if setting.kind in _AUTHORS:
        rho = _AUTHORS[setting.kind](setting, real_data)
        return Network(rho[: setting.p, : setting.p])
    from binco.study import comparison

    return comparison.source_of(setting, real_data)


def is_at_hand(setting: Setting, real_data: str) -> bool:
    try:
        source_of(setting, real_data)
    except FileNotFoundError:
        return False
    return True


def _authors_hub(setting: Setting, real_data: str) -> np.ndarray:
    """The true network of the data set spaceSimu, of the R package space."""
    edges = pd.read_csv(outside_file(real_data, "hub_true_edges.csv"))
    return modules.precision(edges[["i", "j"]].to_numpy(), -edges["value"].to_numpy(), _AUTHORS_P)


def _authors_tree(setting: Setting, real_data: str) -> np.ndarray:
    """Each node hangs from its most frequent earlier partner in the R package BINCO's example.

    The counts hold no weights, so these are drawn by the recipe.
    """
    counts = pd.read_csv(outside_file(real_data, "powerlaw_selection_counts.csv.gz"))
    inside = counts[counts["i"] // _AUTHORS_MODULE == counts["j"] // _AUTHORS_MODULE]
    edges = inside.loc[inside.groupby("j")["count"].idxmax(), ["i", "j"]].to_numpy()
    rng = np.random.default_rng(setting.network_seed)
    while True:
        raw = modules.raw_weights(len(edges), rng)
        strongest = modules.peng_weights(edges, raw, _AUTHORS_P)
        if modules.smallest_eigenvalue(edges, strongest, _AUTHORS_P) > 0:
            rho = modules.peng_weights(edges, raw, _AUTHORS_P, DIVISORS[setting.signal])
            return modules.precision(edges, -rho, _AUTHORS_P)


_AUTHORS = {"authors-hub": _authors_hub, "authors-tree": _authors_tree}
