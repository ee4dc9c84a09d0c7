"""Time the GSE6532 notebook on a SIMULATED family file of the real one's size.

    python -m benchmarks.gse6532_full_size [--probes PLATFORMS.csv] [--folder DIR] [--jobs 2]

Nothing is downloaded, and nothing that this writes is a result about breast cancer.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.watch import watch
from binco.study.gse6532.genes import listed_probes, read_gene_list
from binco.study.gse6532.paths import STAND_IN_GENE_LIST
from binco.study.gse6532.simulated import PATIENTS, write_simulated_family_file
from binco.study.networks import make_network

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOK = str(ROOT / "notebooks" / "09_gse6532.ipynb")
PLANTED_NODES = 500
PARSE = """
import sys
from pathlib import Path
from binco.study.gse6532.cache import read_family_file_cached
read_family_file_cached(Path(sys.argv[1]), Path(sys.argv[2]), progress=False)
"""


def plant(platforms: pd.DataFrame) -> tuple[pd.DataFrame, set[frozenset[str]]]:
    """Put a power-law network on probes of listed genes; return its signal and its edges."""
    probes = platforms[platforms["platform"] != "GPL570"].drop_duplicates("probe")
    probes = probes.set_index("probe")
    genes = read_gene_list(STAND_IN_GENE_LIST)
    listed = probes.index[listed_probes(probes, genes)]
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


def report_recovery(results: Path, planted: set[frozenset[str]]) -> bool:
    """Print how the edges between probes compare with the planted ones."""
    edges = pd.read_csv(results / "edges.csv")
    probes = edges[["source", "target"]].apply(lambda node: node.str.extract(r"\((.+)\)$")[0])
    between_probes = probes.notna().all(axis=1)
    recovered = True
    for fdr in (0.05, 0.1, 0.2):
        found = {
            frozenset(pair) for pair in probes[between_probes & (edges["q_value"] <= fdr)].values
        }
        true = len(found & planted)
        false_share, power = 1 - true / max(len(found), 1), true / len(planted)
        print(f"Target FDR {fdr}: {len(found)} edges, {false_share:.3f} false, power {power:.3f}")
        recovered &= power >= 0.7 and false_share <= 2 * fdr
    return recovered


def run(probes: Path, folder: Path, jobs: int) -> None:
    platforms = pd.read_csv(probes, dtype=str, keep_default_na=False)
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
        notebook = [sys.executable, "-m", "papermill", NOTEBOOK, str(folder / "simulated.ipynb")]
        notebook += [word for name, value in settings.items() for word in ("-p", name, str(value))]
        rest = measure("Notebook, from the parsed matrix", [*notebook, "--no-progress-bar"])
    print(f"Whole: {parsing + rest:.0f} s wall")
    if not report_recovery(folder / "results" / "gse6532_simulated", planted):
        sys.exit("The planted network was not recovered: power under 0.7, or twice the target FDR.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--probes",
        type=Path,
        default=ROOT.parent / "shared" / "geo" / "u133_probes.csv.gz",
        help="CSV of platform, probe, symbol and entrez for GPL96, GPL97 and GPL570",
    )
    parser.add_argument("--folder", type=Path, help="keep the file and the output here")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    if not arguments.probes.is_file():
        parser.error(f"the probe names are not in {arguments.probes}; name them with --probes")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        run(arguments.probes, folder, arguments.jobs)


if __name__ == "__main__":
    main()
