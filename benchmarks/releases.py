"""This checkout's waiting times beside another's: python -m benchmarks.releases OTHER [PART ...].

Each checkout needs its own .venv. They take turns, so run this on an idle machine.
"""

import argparse
import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.watch import Usage, watch
from binco.study.networks import make_network
from binco.study.paths import DATA, ROOT

TIMES = DATA / "replicate_times.csv"
Figures = dict[str, float]

# These run in either checkout. Each begins with a small fit, so that compiling is not timed.
_COMPILE = """
import numpy, binco
chain = numpy.random.default_rng(0).standard_normal((100, 40)).cumsum(axis=1)
for rule in ("paper", "calibrated"):
    binco.BINCO(rule=rule, n_resamples=20, n_jobs=1).fit(chain)
"""
_REPLICATES = """
import json, pathlib, sys, time
try:
    from binco.study.experiments import sources, store, tasks
except ImportError:  # Up to commit d937be7.
    from binco.study import replicates as tasks, sources, store
folder, count, *settings = sys.argv[1:]
seconds = {setting: [] for setting in settings}
for setting in settings:
    for path in sorted(pathlib.Path(folder, setting).glob("*.json"))[: int(count)]:
        key = store.read(path)[0]
        source = sources.source_of(key.setting, "")
        start = time.process_time()
        tasks.compute(key, source)
        seconds[setting].append(time.process_time() - start)
    assert seconds[setting], f"{folder} holds no replicate of {setting}"
print(json.dumps(seconds))
"""
_FIT = """
import sys, time, numpy, binco
X = numpy.load(sys.argv[1])
start = time.perf_counter()
binco.BINCO(n_jobs=2).fit(X)
print(time.perf_counter() - start)
"""


def table_2_replicate(checkout: Path, options: argparse.Namespace) -> Figures:
    """The first three replicates of Table 2's power-law network."""
    seconds = _time_replicates(checkout, ["grown"], 3)["grown"]
    return {"A Table 2 replicate, processor seconds": float(np.mean(seconds))}


def all_replicates(checkout: Path, options: argparse.Namespace) -> Figures:
    """The replicates of `make`, estimated from the first few of each setting."""
    times = pd.read_csv(TIMES)
    is_in_make = times["notebook"] < "08"
    is_written = options.write_times and checkout == ROOT
    if not is_written:
        times = times[is_in_make]
    seconds = _time_replicates(checkout, list(times["setting"].unique()), options.replicates)
    by_row = times["setting"].map(seconds)
    times = times.assign(cpu_seconds=by_row.map(np.mean), replicates_timed=by_row.map(len))
    if is_written:
        times.round({"cpu_seconds": 1}).to_csv(TIMES, index=False)
    once = times.loc[is_in_make].drop_duplicates("setting")  # Notebooks share some settings.
    return {"make's replicates, processor minutes": once["replicates"] @ once["cpu_seconds"] / 60}


def make_quick(checkout: Path, options: argparse.Namespace) -> Figures:
    """From an empty cache: `main` has checked that build/quick is absent."""
    _python(checkout, _COMPILE)
    try:
        return {"make quick, seconds": _make(checkout, "quick").seconds}
    finally:
        shutil.rmtree(checkout / "build" / "quick", ignore_errors=True)


def make_test(checkout: Path, options: argparse.Namespace) -> Figures:
    _python(checkout, _COMPILE)
    return {"make test, seconds": _make(checkout, "test").seconds}


def large_fit(checkout: Path, options: argparse.Namespace) -> Figures:
    """A default fit on two jobs, to 400 simulated rows."""
    _python(checkout, _COMPILE)
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/X.npy", make_network("power-law", options.p).sample(400, 0))
        used = _python(checkout, _FIT, f"{folder}/X.npy")
    name = f"A default fit at p = {options.p:,}"
    return {f"{name}, seconds": float(used.output), f"{name}, peak GB": used.peak_gigabytes}


PARTS: dict[str, Callable[[Path, argparse.Namespace], Figures]] = {
    "replicate": table_2_replicate,
    "make": all_replicates,
    "quick": make_quick,
    "test": make_test,
    "fit": large_fit,
}


def _time_replicates(checkout: Path, settings: list[str], count: int) -> dict[str, list[float]]:
    folder = checkout / "results" / "replicates"
    return json.loads(_python(checkout, _COMPILE + _REPLICATES, folder, count, *settings).output)


def _python(checkout: Path, program: str, *arguments: object) -> Usage:
    # Without -P, both would import the binco of the current folder.
    return watch([checkout / ".venv/bin/python", "-P", "-c", program, *map(str, arguments)])


def _make(checkout: Path, target: str) -> Usage:
    return watch(["make", "-C", checkout, target], MAKEFLAGS="")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.releases", description=__doc__)
    parser.add_argument("other", type=Path, help="the checkout to compare with")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--replicates", type=int, default=1, help="of each setting, in make")
    parser.add_argument("--p", type=int, default=5000, help="the variables, in fit")
    parser.add_argument(
        "--write-times", action="store_true", help=f"in make, also write data/{TIMES.name}"
    )
    options = parser.parse_args()
    checkouts, parts = (options.other.resolve(), ROOT), options.parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown part {', '.join(sorted(unknown))}; choose from {', '.join(PARTS)}")
    if options.replicates < 1:
        parser.error("--replicates must be at least 1")
    if options.write_times and "make" not in parts:
        parser.error("--write-times needs the part make")
    for checkout in checkouts:
        if not (checkout / ".venv/bin/python").exists():
            parser.error(f"{checkout} has no .venv; run make setup there")
        if "quick" in parts and (checkout / "build" / "quick").exists():
            parser.error(f"make quick must start from nothing; remove {checkout}/build/quick")

    print(f"{'':44}{'Other':>9}{'This':>9}{'Share':>9}")
    for part in parts:
        other, this = (PARTS[part](checkout, options) for checkout in checkouts)
        for name in this:
            share = this[name] / other[name]
            print(f"{name:44}{other[name]:9.2f}{this[name]:9.2f}{share:9.2f}", flush=True)


if __name__ == "__main__":
    main()
