"""How often a wrong network goes without a caution, and how often a clean table gets one.

All data are simulated. The design and its seeds were fixed after the checks, and before any run.
"""

from collections.abc import Callable, Iterator
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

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
HARD_RUNS = 40  # Of each kind in HARD_TABLES.
RESAMPLES = 20  # The checks do not use the resamples; only the true FDR does.
WRONG = 0.2  # The true FDR above which a network counts as wrong.

# The kind of network, what was done to its samples, the table, and the matrix of true edges.
Drawn = tuple[str, str, np.ndarray, np.ndarray]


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
            yield _run(data, *_usual_table(data, departure, n, p, rng))
    for (place, data), index in product(enumerate(HARD_TABLES), range(HARD_RUNS)):
        yield _run(data, *HARD_TABLES[data](np.random.default_rng([SEED, place, index])))


def _run(data: str, name: str, departure: str, X: np.ndarray, truth: np.ndarray) -> dict[str, Any]:
    model = BINCO(n_resamples=RESAMPLES, hidden_factors="auto" if "auto" in data else 0).fit(X)
    has_truth = (model.edges_["target"] < len(truth)).to_numpy()  # A total has none.
    edges, fragile = model.edges_[has_truth], model.fragile_[has_truth]
    false = ~truth[edges["source"], edges["target"]]
    return {
        "data": data,
        "n": len(X),
        "p": len(truth),
        "network": name,
        "departure": departure,
        "edges": len(edges),
        "false": false.sum(),
        "fdr": false.sum() / max(len(edges), 1),
        "fragile": fragile.sum(),
        "fragile_and_false": (fragile & false).sum(),
        "cautions": "; ".join(model._cautions),
    }


def _usual_table(data: str, departure: str, n: int, p: int, rng: np.random.Generator) -> Drawn:
    name, network = _draw_network(p, rng)
    X = departures.simulate(departure, network, n, int(rng.integers(2**30))).X
    if data.startswith("batches"):
        count, shift = rng.choice(BATCHES), rng.choice(SHIFTS)
        X = X + rng.normal(0, shift, (count, p))[rng.permutation(n) % count]
        departure = f"{count} batches of SD {shift:g}"
    return name, departure, X, network.adjacency


def _draw_network(p: int, rng: np.random.Generator) -> tuple[str, Network]:
    kind = str(rng.choice(KINDS))
    if rng.random() > SHARE_POSITIVE:
        return kind, make_network(kind, p, seed=SEED)
    return _positive_network(kind, p, rng)


def _positive_network(kind: str, p: int, rng: np.random.Generator) -> tuple[str, Network]:
    """A Laplacian plus a ridge: the same edges, with every partial correlation positive."""
    edges, ridge = make_network(kind, p, seed=SEED).adjacency, rng.choice(RIDGES)
    diagonal = edges.sum(axis=1) + ridge
    rho = edges / np.sqrt(np.outer(diagonal, diagonal))
    return f"{kind} positive (ridge {ridge:g})", Network(rho + np.eye(p))


def _short_time_course(rng: np.random.Generator) -> Drawn:
    """24 time points of 12 unrelated variables."""
    memory = rng.choice([0.5, 0.7, 0.9])
    X = lfilter([1], [1, -memory], rng.standard_normal((100, 12)), axis=0)[-24:]
    return "empty", f"successive samples correlate {memory:g}", X, np.zeros((12, 12), bool)


def _low_fills(rng: np.random.Generator) -> Drawn:
    """As in proteomics: low values go missing, and get draws from a narrow, low normal law."""
    name, network = _draw_network(60, rng)
    X = departures.simulate("clean", network, 150, int(rng.integers(2**30))).X
    X = X + rng.normal(0, 2, 60)  # Each variable has its own level.
    share = rng.choice([0.1, 0.2, 0.3])
    detected = X + rng.normal(0, 1, X.shape)
    is_gap = detected < np.quantile(detected, share)
    seen = X[~is_gap]
    fills = rng.normal(seen.mean() - 1.8 * seen.std(), 0.3 * seen.std(), X.shape)
    return name, f"{share:.0%} filled", np.where(is_gap, fills, X), network.adjacency


def _saturating_targets(rng: np.random.Generator) -> Drawn:
    """Five regulators, and six targets of each."""
    regulators, source = rng.standard_normal((150, 5)), np.arange(30) // 6
    noise = rng.choice([0.01, 0.05, 0.15, 0.3])
    targets = np.tanh(regulators[:, source] * rng.uniform(0.6, 1.2, 30))
    X = np.c_[regulators, targets + rng.normal(0, noise, targets.shape)]
    truth = np.zeros((35, 35), bool)
    truth[source, 5 + np.arange(30)] = True
    return "stars", f"noise of SD {noise:g}", X, truth | truth.T


def _dense_and_positive(rng: np.random.Generator) -> Drawn:
    name, network = _positive_network("dense", 50, rng)
    X = network.sample(int(rng.choice([60, 200, 1000])), int(rng.integers(2**30)))
    return name, "clean", X, network.adjacency


# Tables at the edge of what the checks can tell. A kind's place seeds it.
HARD_TABLES: dict[str, Callable[[np.random.Generator], Drawn]] = {
    "short time course": _short_time_course,
    "gaps filled with low draws": _low_fills,
    "saturating targets": _saturating_targets,
    "clean, dense and positive": _dense_and_positive,
}
