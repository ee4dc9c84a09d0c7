"""The mixture fit and Liu's test beside their R packages: time, and whether the answers agree."""

import time

import numpy as np

import binco
from benchmarks import peers
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Setting
from binco.study.networks import make_network


def mixture_fit() -> None:
    """The chosen histograms of the first 10 stored power-law replicates."""
    records = Study(10, simulate=False).records(Setting("grown"))
    chosen = [found for record in records for found in record["candidates"] if found["chosen"]]
    histograms = np.array([np.add(found["true"], found["null"]) for found in chosen])
    binco.fit_mixture(histograms[0])
    start = time.perf_counter()
    cutoffs = [binco.fit_mixture(histogram, rule="cran").cutoff for histogram in histograms]
    ours = (time.perf_counter() - start) / len(histograms)
    print(f"binco: {ours * 1e3:.1f} ms a fit; cutoffs", *cutoffs)
    if "BINCO" in peers.installed():
        script = """set.seed(0); for (k in 1:nrow(X)) {
            keep(seconds(fit <- try(BINCO(as.numeric(X[k, ]), (1:100) / 100, 100, FDR = 0.05))))
            keep(if (is.list(fit)) fit$cut_off else NaN) }"""
        kept = np.ravel(peers.run("BINCO", histograms, script))
        print(f"R BINCO: {kept[::2].mean() * 1e3:.0f} ms a fit; cutoffs", *kept[1::2])


def debiased_test() -> None:
    """DebiasedTest beside SILGGM's GFC_SL, on 3 simulated data sets a network, target 0.05."""
    if "SILGGM" not in peers.installed():
        print("Skipped: R SILGGM is not installed.")
        return
    script = """keep(seconds(fit <- SILGGM(X, method = "GFC_SL", alpha = 0.05)))
        keep(fit$global_decision[[1]][lower.tri(fit$T_stat)])"""
    binco.DebiasedTest().fit(make_network("chain", 20).sample(50, 0))
    for kind, signal in (
        ("power-law", "strong"),
        ("power-law", "very-weak"),
        ("hub", "strong"),
        ("band", "strong"),
    ):
        network, upper, rows = make_network(kind, signal=signal), np.triu_indices(500, 1), []
        truth = network.adjacency[upper]
        for seed in range(3):
            X, start = network.sample(200, seed), time.perf_counter()
            ours = binco.DebiasedTest().fit(X).adjacency_[upper], time.perf_counter() - start
            (seconds,), decisions = peers.run("SILGGM", X, script)
            rows.append(
                [
                    (np.mean(~truth[found]), np.mean(found[truth]), taken)
                    for found, taken in (ours, (decisions > 0, seconds))
                ]
            )
        means = ("FDR {:.3f}, power {:.3f}, {:.2f} s".format(*row) for row in np.mean(rows, axis=0))
        print("{}, {}: binco {}; SILGGM {}".format(kind, signal, *means))
