"""How often a wrong network goes without a caution, and how often a clean table gets one.

All data are simulated. The design and its seeds were fixed after the checks, and before any run.
"""

from collections.abc import Iterator
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd

from binco import BINCO
from binco.study import paths
from binco.study.networks import Network, make_network
from binco.study.simulation import departures

SEED = 2028
SAMPLES = (30, 40, 60, 100, 200, 400)
VARIABLES = (50, 100, 200, 500)
BATCHES = (2, 3, 4, 6, 12, 20)
SHIFTS = (0.5, 1, 2, 3)  # The SD of a batch's shift in each variable, whose own SD is 1.
RIDGES = (0.1, 0.3, 1)
KINDS = ("grown", "power-law", "hub", "random", "chain", "band", "clusters", "dense")
SHARE_POSITIVE = 1 / 3
# Runs at each of the 24 sizes.
RUNS = {"clean": 10, "batches": 12, "other departures": 6, "batches, with auto": 6}
RESAMPLES = 20  # The checks do not use the resamples; only the true FDR does.
WRONG = 0.2  # The true FDR above which a network counts as wrong.


def missed_and_false_alarms() -> None:
    """Wrong networks with no caution, and clean tables with one. Writes a row for each run."""
    runs = pd.DataFrame(_runs())
    runs.to_csv(paths.ROOT / "results" / "cautions_panel.csv", index=False, float_format="%.3f")
    runs["cautioned"] = runs["cautions"] != ""
    runs["wrong"] = runs["fdr"] > WRONG
    runs["missed"] = runs["wrong"] & ~runs["cautioned"]
    counts = runs.groupby("data")[["cautioned", "wrong", "missed"]].sum()
    print(counts.assign(runs=runs.groupby("data").size()))


def _runs() -> Iterator[dict[str, Any]]:
    others = cycle(name for name in departures.DEPARTURES if name not in ("clean", "batches"))
    for n, p, (place, data) in product(SAMPLES, VARIABLES, enumerate(RUNS)):
        for index in range(RUNS[data]):
            rng = np.random.default_rng([SEED, n, p, place, index])
            departure = next(others) if data == "other departures" else "clean"
            yield {"data": data, "n": n, "p": p} | _run(data, departure, n, p, rng)


def _run(data: str, departure: str, n: int, p: int, rng: np.random.Generator) -> dict[str, Any]:
    name, network = _draw_network(p, rng)
    X = departures.simulate(departure, network, n, int(rng.integers(2**30))).X
    if data.startswith("batches"):
        count, shift = rng.choice(BATCHES), rng.choice(SHIFTS)
        X = X + rng.normal(0, shift, (count, p))[rng.permutation(n) % count]
        departure = f"{count} batches of SD {shift:g}"
    model = BINCO(n_resamples=RESAMPLES, hidden_factors="auto" if "auto" in data else 0).fit(X)
    has_truth = (model.edges_["target"] < p).to_numpy()  # A total has none.
    edges, fragile = model.edges_[has_truth], model.fragile_[has_truth]
    false = ~network.adjacency[edges["source"], edges["target"]]
    return {
        "network": name,
        "departure": departure,
        "edges": len(edges),
        "false": false.sum(),
        "fdr": false.sum() / max(len(edges), 1),
        "fragile": fragile.sum(),
        "fragile_and_false": (fragile & false).sum(),
        "cautions": "; ".join(model._cautions),
    }


def _draw_network(p: int, rng: np.random.Generator) -> tuple[str, Network]:
    kind = str(rng.choice(KINDS))
    network = make_network(kind, p, seed=SEED)
    if rng.random() > SHARE_POSITIVE:
        return kind, network
    # A Laplacian plus a ridge: the same edges, with every partial correlation positive.
    ridge = rng.choice(RIDGES)
    diagonal = network.adjacency.sum(axis=1) + ridge
    rho = network.adjacency / np.sqrt(np.outer(diagonal, diagonal))
    return f"{kind} positive (ridge {ridge:g})", Network(rho + np.eye(p))
