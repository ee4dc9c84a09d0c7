"""Whole fits and whole runs: time, memory and the gain from a second core."""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import binco
from benchmarks import peers
from benchmarks.watch import watch
from binco.study.datasets import real_sets
from binco.study.datasets.fitted import REAL_SETS
from binco.study.networks import make_network

_FIT = """
import sys, time, numpy, binco
X, truth = numpy.load(sys.argv[1]).values()
binco.space(X[:, :20], 100)
start = time.perf_counter()
found = binco.BINCO(n_jobs=2).fit(X).adjacency_
seconds, fdr, power = time.perf_counter() - start, (~truth[found]).mean(), found[truth].mean()
print(f"{seconds:.1f} s, FDR {fdr:.3f}, power {power:.3f}", end="")
"""


def default_fit() -> None:
    """BINCO().fit on simulated power-law data, n = 200, p = 500; medians of 7 runs."""
    X = make_network("power-law").sample(200, 0)

    def alone() -> None:
        binco.selection_frequencies(X, [120, 100], 100)

    def twice() -> None:
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(lambda _: alone(), range(2)))

    runs = [
        lambda: binco.BINCO(n_jobs=1).fit(X),
        lambda: binco.BINCO(n_jobs=2).fit(X),
        lambda: binco.BINCO(rule="paper", n_jobs=2).fit(X),
        alone,
        twice,
    ]
    alone()
    one, two, paper, single, double = np.median([list(map(_timed, runs)) for _ in range(7)], axis=0)
    print(f"Two cores: {two:.2f} s; the paper's rule: {paper:.2f} s")
    print(f"One core: {one:.2f} s, {one / two:.2f} times two cores")
    print(f"Two wholly independent runs gain {2 * single / double:.2f} times on this machine")


def infer_real_sets() -> None:
    """binco infer with default settings on two cores, from start to exit."""
    for name in (real_sets.SOURCES[name].csv_name for name in REAL_SETS.values()):
        if not (peers.REAL_DATA / name).exists():
            print(f"Skipped: {name} is not in REAL_DATA.")
            continue
        with tempfile.TemporaryDirectory() as out:
            command = [
                "-m",
                "binco",
                "infer",
                peers.REAL_DATA / name,
                "--out",
                out,
                "--jobs",
                "2",
            ]
            for run in ("first run, which compiles", "later run"):
                used = watch([sys.executable, *command], NUMBA_CACHE_DIR=f"{out}/numba")
                with open(f"{out}/edges.csv", encoding="utf-8") as edges:
                    count = len(edges.readlines()) - 1
                cost = f"{used.seconds:.1f} s, {used.peak_gigabytes:.2f} GB"
                print(f"{name}, {run}: {count} edges, {cost}")


def growth_with_p() -> None:
    """A default fit on two cores, simulated power-law data, n = 400."""
    for p in (500, 1000, 2000, 5000):
        network = make_network("power-law", p)
        with tempfile.TemporaryDirectory() as folder:
            np.savez(f"{folder}/data.npz", network.sample(400, 0), network.adjacency)
            used = watch([sys.executable, "-c", _FIT, f"{folder}/data.npz"])
        print(f"p = {p}: {used.output}, {used.peak_gigabytes:.2f} GB", flush=True)


def whole_study() -> None:
    """make from an empty cache on two cores, into a temporary folder."""
    with tempfile.TemporaryDirectory() as out:
        used = watch(["make", "JOBS=2", f"OUT={out}"], MAKEFLAGS="")
    print(f"{used.seconds / 60:.1f} minutes, {used.peak_gigabytes:.2f} GB")


def _timed(run) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start
