"""`python -m benchmarks.cost`: the processor times that notebook 17 reads.

Times do not repeat, so they are measured here once, and kept in data/cost.json.
"""

import json
import re
from itertools import product
from time import process_time

import binco
from binco._utils.atomic import write_atomically
from binco._utils.threads import one_blas_thread
from binco.mixture import fit_quietly
from binco.study.experiments.store import origin
from binco.study.experiments.theory_tasks import FIGURE_1_LAM
from binco.study.networks import make_network
from binco.study.paths import DATA

SIZES = [(200, 250), (200, 500), (200, 1000), (800, 500), (3200, 500)]
NETWORKS, REPLICATES, N_RESAMPLES = range(1, 9), range(2), 100


def measure(network: int, replicate: int, n: int, p: int) -> dict[str, float]:
    """The seconds that one penalty takes, for its resamples and for its mixture fit."""
    X = make_network("grown", p, seed=network).sample(n, replicate)
    start = process_time()
    (histogram,) = binco.selection_frequencies(X, [FIGURE_1_LAM * n / 200], N_RESAMPLES).histograms
    resampled = process_time()
    fit_quietly(histogram)
    seconds = {"resampling": resampled - start, "mixture": process_time() - resampled}
    place = {"network": network, "replicate": replicate, "n": n, "p": p}
    return place | {step: round(taken, 4) for step, taken in seconds.items()}


def main() -> None:
    with one_blas_thread():
        measure(0, 0, *SIZES[0])  # The first call loads the compiled solver.
        runs = product(NETWORKS, REPLICATES, SIZES)
        times = [measure(network, replicate, *size) for network, replicate, size in runs]
    stored = {"format_version": 1, "origin": origin(), "n_resamples": N_RESAMPLES, "times": times}
    a_run_to_a_line = re.sub(r' ?(?=\{"network")', "\n", json.dumps(stored))
    write_atomically(DATA / "cost.json", a_run_to_a_line + "\n")


if __name__ == "__main__":
    main()
