"""`binco simulate`: a table whose true edges are known."""

import shlex
from argparse import Namespace

import numpy as np
import pandas as pd

from binco._utils.memory import available_memory
from binco.data import VARIABLES_FOR_A_HISTOGRAM
from binco.io.writing.folder import check_folder, replace_files
from binco.io.writing.record import SIMULATED_PREFIX, make_record, to_json
from binco.study.networks import make_network

DATA, TRUE_EDGES, RECORD = "simulated_data.csv", "simulated_true_edges.csv", "simulation.json"


def simulate(options: Namespace) -> None:
    n, p = options.samples, options.variables
    if p < VARIABLES_FOR_A_HISTOGRAM:
        raise ValueError(f"--variables must be at least {VARIABLES_FOR_A_HISTOGRAM}, not {p}.")
    if (needed := 40 * p * (p + n)) > (available := available_memory()):
        raise ValueError(
            f"{n:,} samples of {p:,} variables need about {needed / 1e9:,.1f} GB, and "
            f"{available / 1e9:.1f} GB is free. Ask for fewer --samples or --variables."
        )
    check_folder(options.out, [DATA, TRUE_EDGES, RECORD])
    network = make_network(options.network, p, options.signal, options.seed)
    genes = _numbered("gene", p)
    samples = pd.Index(_numbered(SIMULATED_PREFIX, n), name="sample")
    table = pd.DataFrame(network.sample(n, options.seed), samples, genes)
    i, j = np.nonzero(np.triu(network.adjacency))
    edges = pd.DataFrame(
        {
            "source": genes[i],
            "target": genes[j],
            "partial_correlation": network.partial_correlation[i, j],
        }
    )
    record = make_record(vars(options), simulated=True, result={"true_edges": len(edges)})
    files = {
        DATA: table.to_csv(float_format="%.6g", lineterminator="\n").encode(),
        TRUE_EDGES: edges.to_csv(index=False, lineterminator="\n").encode(),
        RECORD: to_json(record),
    }
    replace_files(options.out, files)
    print(
        f"Simulated {n:,} samples of {p:,} variables from a network ({options.network}, "
        f"{options.signal} signal) with {len(edges):,} edges."
    )
    print(f"Wrote {', '.join(files)} in {options.out}")
    print(
        "Next:", shlex.join(["binco", "infer", str(options.out / DATA), "--out", str(options.out)])
    )


def _numbered(prefix: str, count: int) -> np.ndarray:
    return np.array([f"{prefix}{i:0{len(str(count))}}" for i in range(1, count + 1)])
