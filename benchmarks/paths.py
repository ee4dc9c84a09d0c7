"""Time per `space` fit along a path of penalties, on one core."""

import time
import timeit
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import binco
from benchmarks import peers
from binco import data
from binco._kernels import gram
from binco.resampling import Resampler, draw
from binco.selectors import QuickSpace, Space
from binco.solver import Perturbation, space_path
from binco.study.datasets import fitted
from binco.study.networks import make_network

_PEER_RESAMPLES = 2


def hub_path() -> None:
    """100 bootstrap resamples at 7 lambdas, n = 200, p = 500."""
    source = peers.REAL_DATA.parent / "authors" / "hub_data.csv.gz"
    print("The authors' hub data." if source.exists() else "A simulated hub data set.")
    X = pd.read_csv(source)[:200] if source.exists() else make_network("hub").sample(200, 0)
    values, lams = data.standardise(X).values, [160, 140, 120, 110, 100, 90, 80]
    ours = _beside_r_space(values, lams)
    if "huge" in peers.installed():
        # Its penalty is per sample and per regression, so lambda / 2n is equally dense.
        script = f"""for (lam in c({_listed(lams)})) keep(seconds(
            huge(X, lambda = lam / (2 * nrow(X)), method = "mb", verbose = FALSE)))"""
        theirs = np.mean(peers.run("huge", _resample(values, 0), script))
        print(f"R huge (mb): {theirs * 1e3:.0f} ms a fit, {theirs / ours:.0f} times binco")
    floor = _floor(values, len(lams))
    print(f"Floor, one Gram matrix a resample and two scans a fit: {floor * 1e3:.2f} ms a fit")
    print(f"binco is {ours / floor:.1f} times the floor")


def uppsala_path() -> None:
    """The same on the Uppsala set (n = 250, p = 1,000), in its U-shaped range."""
    if fitted.lacks_data("fitted-uppsala", str(peers.REAL_DATA)):
        print("Skipped: the Uppsala set is not in REAL_DATA.")
        return
    X = fitted.read_real_set("fitted-uppsala", str(peers.REAL_DATA))
    lams = binco.BINCO(n_jobs=-1).fit(X).search_.query("u_shaped")["lam"].tolist()
    print("U-shaped lambdas:", _listed(lams))
    _beside_r_space(data.standardise(X).values, lams, 1)


def quick_path() -> None:
    """The quick path beside the exact one: 6 lambdas, and 100 bootstrap resamples."""
    tables = {"Simulated, strong signal": (make_network("grown").sample(200, 0), 160)}
    if not fitted.lacks_data("fitted-uppsala", str(peers.REAL_DATA)):
        tumours = fitted.read_real_set("fitted-uppsala", str(peers.REAL_DATA))
        tables["Uppsala tumours, 500 probes"] = tumours.iloc[:, :500], 300
    for (name, (X, top)), weakness in product(tables.items(), (0.1, 0.3)):
        seconds, selections = [], []
        for selector in (Space(), QuickSpace()):
            resampler = Resampler(data.standardise(X), selector)
            replace(resampler, n_resamples=1).tally([top], weakness)  # Compiles.
            start = time.process_time()
            tallies = resampler.tally(top * 0.9 ** np.arange(6), weakness, rescale=True)
            seconds.append(time.process_time() - start)
            selections.append([found for tally in tallies for found in tally.selections])
        differing = sum(map(len, map(np.setxor1d, *selections))) / sum(map(len, selections[0]))
        times = f"exact {seconds[0]:.2f} s, quick {seconds[1]:.2f} s"
        print(f"{name}, l = {weakness}: {times}; {differing:.2%} of the selections differ")


def _beside_r_space(values: np.ndarray, lams: list, resamples: int = _PEER_RESAMPLES) -> float:
    binco.selection_frequencies(values, lams, 2)  # Compiling is not part of a fit.
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        binco.selection_frequencies(values, lams, 100)
        seconds.append((time.perf_counter() - start) / (100 * len(lams)))
    ours = float(np.median(seconds))
    print(f"binco: {ours * 1e3:.2f} ms a fit (median of 3 runs, Gram matrices included)")
    if "space" not in peers.installed():
        print("R space is not installed.")
        return ours
    script = f"""for (lam in c({_listed(lams)})) {{
        keep(seconds(fit <- space.joint(X, lam1 = lam, iter = 2)))
        keep(which(abs(fit$ParCor[lower.tri(fit$ParCor)]) > 1e-6) - 1) }}"""
    tallies = Resampler(data.standardise(values), Space(), resamples).tally(lams)
    seconds, common, either = [], 0, 0
    for index in range(resamples):
        kept = peers.run("space", _resample(values, index), script)
        seconds += kept[::2]
        for tally, edges in zip(tallies, kept[1::2], strict=True):
            common += len(np.intersect1d(tally.selections[index], edges))
            either += len(np.union1d(tally.selections[index], edges))
    theirs = float(np.mean(seconds))
    print(f"R space: {theirs * 1e3:.0f} ms a fit, {theirs / ours:.0f} times binco")
    print(f"On R's {len(seconds)} fits, the two share {common} of {either} edges")
    return ours


def _floor(values: np.ndarray, n_lams: int) -> float:
    """At a penalty that selects nothing, a fit is its two scans of the pairs and little else."""
    single, repeats = values.astype(np.float32), draw(len(values), "bootstrap", 0, 0)[0]
    C, huge = gram.correlation(single, repeats), np.full(n_lams, 1e6)

    def path() -> None:
        gram.correlation(single, repeats)
        space_path(C, len(values), huge, Perturbation())

    return min(timeit.repeat(path, number=20, repeat=5)) / 20 / n_lams


def _resample(values: np.ndarray, index: int) -> np.ndarray:
    repeats, _ = draw(len(values), "bootstrap", 0, index)
    return data.standardise(np.repeat(values, repeats, axis=0)).values


def _listed(lams: list) -> str:
    return ", ".join(f"{lam:g}" for lam in lams)
