"""Run the GSE6532 notebook on a SIMULATED family file of the real one's size.

    python -m benchmarks.gse6532_full_size [--out .] [--folder DIR] [--jobs 2]

It prints the time and memory used, and saves the true FDR and the recovery at each target as
OUT/results/gse6532_simulated/levels.csv. Nothing is downloaded, and nothing that this writes is a
result about breast cancer.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.gse6532_simulated import PATIENTS, write_simulated_family_file
from benchmarks.watch import watch
from binco._utils.atomic import write_atomically
from binco.study import paths
from binco.study.datasets.real_sets import GENE_LIST
from binco.study.networks import make_network

NOTEBOOK = str(paths.ROOT / "notebooks" / "09_gse6532.ipynb")
PLANTED_NODES = 500
ON_U133A, ON_U133B, ON_BOTH, ON_PLUS2 = 22_283, 22_645, 168, 54_675
PARSE = """
import sys
from binco.study.datasets.gse6532.source import load_tumours
load_tumours(family_file=sys.argv[1], downloads=sys.argv[2])
"""

Edges = set[frozenset[str]]


def make_platforms() -> pd.DataFrame:
    """As many probes as the three chips have, with two for each gene of the list."""
    genes = pd.read_csv(GENE_LIST, dtype=str).rename(columns={"entrez_id": "entrez"})
    listed = pd.concat(2 * [genes[["symbol", "entrez"]]], ignore_index=True)
    distinct = ON_U133A + ON_U133B - ON_BOTH
    listed.index = np.random.default_rng(0).choice(distinct, len(listed), replace=False)
    probes = listed.reindex(range(ON_PLUS2), fill_value="")
    probes["probe"] = [f"{200_000 + k}_at" for k in probes.index]
    chips = {"GPL96": probes[:ON_U133A], "GPL97": probes[:distinct][-ON_U133B:], "GPL570": probes}
    return pd.concat(rows.assign(platform=name) for name, rows in chips.items())


def plant(platforms: pd.DataFrame) -> tuple[pd.DataFrame, Edges]:
    """Put a power-law network on probes of listed genes; return its signal and its edges."""
    listed = platforms.loc[platforms["entrez"] != "", "probe"].drop_duplicates()
    chosen = np.random.default_rng(0).choice(listed, PLANTED_NODES, replace=False)
    network = make_network("power-law", p=PLANTED_NODES, seed=0)
    signal = pd.DataFrame(network.sample(len(PATIENTS), seed=1), PATIENTS, chosen)
    return signal, {frozenset(chosen[pair]) for pair in np.argwhere(network.adjacency)}


def measure(name: str, command: list[str]) -> float:
    """Run a command; print its time and the peak memory of all its processes together."""
    used = watch(command)
    times = f"{used.seconds:.0f} s wall, {used.cpu_seconds:.0f} s CPU"
    print(f"{name}: {times}, {used.peak_gigabytes:.2f} GB", flush=True)
    return used.seconds


def recovery(results: Path, planted: Edges) -> pd.DataFrame:
    """At each target, how the edges between two probes compare with the planted ones."""
    edges = pd.read_csv(results / "edges.csv", dtype={"source": str, "target": str})
    probes = edges[["source", "target"]].apply(lambda node: node.str.extract(r"\((.+)\)$")[0])
    between_probes = probes.notna().all(axis=1)
    levels = pd.read_csv(results / "levels.csv")[["fdr", "cutoff", "estimated_fdr"]]
    found = [
        set(map(frozenset, probes[between_probes & (edges["q_value"] <= fdr)].to_numpy()))
        for fdr in levels["fdr"]
    ]
    levels["edges"] = [len(pairs) for pairs in found]
    levels["false_edges"] = [len(pairs - planted) for pairs in found]
    levels["planted_edges"] = len(planted)
    levels["true_fdr"] = levels["false_edges"] / levels["edges"].clip(lower=1)
    levels["power"] = (levels["edges"] - levels["false_edges"]) / len(planted)
    return levels.round(4).assign(data="SIMULATED, not GSE6532")


def run(out: Path, folder: Path, jobs: int) -> None:
    platforms = make_platforms()
    signal, planted = plant(platforms)
    family_file = folder / "simulated_family.soft.gz"
    if not family_file.exists():
        partial = family_file.with_suffix(".part")
        write_simulated_family_file(partial, platforms, signal)
        partial.replace(family_file)
    print(f"Simulated family file: {family_file.stat().st_size / 1e6:.0f} MB", flush=True)
    with tempfile.TemporaryDirectory(dir=folder) as cache:
        parsing = measure("Parsing", [sys.executable, "-c", PARSE, str(family_file), cache])
        settings = {"family_file": family_file, "downloads": cache, "out": folder, "n_jobs": jobs}
        settings["centre_cohorts"] = False  # The simulated cohorts differ by only 0.1 SD.
        notebook = [sys.executable, "-m", "papermill", NOTEBOOK, str(folder / "simulated.ipynb")]
        notebook += [word for name, value in settings.items() for word in ("-p", name, str(value))]
        rest = measure("Notebook, from the parsed matrix", [*notebook, "--no-progress-bar"])
    print(f"Whole: {parsing + rest:.0f} s wall")
    levels = recovery(folder / "results" / "gse6532_simulated", planted)
    print(levels.to_string(index=False))
    saved = out / "results" / "gse6532_simulated" / "levels.csv"
    write_atomically(saved, levels.to_csv(index=False, lineterminator="\n"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", default="", help="holds results/; under build/ by default")
    parser.add_argument("--folder", help="keep the family file and the notebook's output here")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(arguments.folder or scratch).expanduser().resolve()
        folder.mkdir(parents=True, exist_ok=True)
        run(paths.output_folder(arguments.out), folder, arguments.jobs)


if __name__ == "__main__":
    main()
