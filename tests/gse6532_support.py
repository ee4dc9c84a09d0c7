"""A loopback file server, small SIMULATED family files, and small settings for the notebooks."""

import threading
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.gse6532_simulated import PATIENTS, write_simulated_family_file
from binco.study.datasets.gse6532 import preparation
from binco.study.datasets.real_sets import GENE_LIST
from binco.study.networks import make_network

NOTEBOOK = Path(__file__).resolve().parents[1] / "notebooks" / "09_gse6532.ipynb"
SMALL_SEARCH = {"n_jobs": 1, "lam_min": 140, "lam_max": 180, "lam_step": 40, "n_resamples": 50}
FEW_GENES = {"n_jobs": 1, "n_genes": 20, "n_seeds": 1}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers.get("Range")))
        replies = self.server.replies
        (replies.pop(0) if len(replies) > 1 else replies[0])(self)

    def log_message(self, *args):
        pass


@contextmanager
def serving(*replies):
    """Answer requests with `replies` in turn, repeating the last."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.replies, server.requests = list(replies), []
    server.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


def sends(body, *, drop_after=None, ranges=True, length=True, headers=()):
    def reply(handler):
        asked = handler.headers.get("Range") if ranges else None
        start = int(asked.removeprefix("bytes=").rstrip("-")) if asked else 0
        if asked and start >= len(body):
            return handler.send_error(416)
        handler.send_response(206 if asked else 200)
        if length:
            handler.send_header("Content-Length", str(len(body) - start))
        for header in headers:
            handler.send_header(*header)
        handler.end_headers()
        handler.wfile.write(body[start:][:drop_after])

    return reply


def fails(status):
    return lambda handler: handler.send_error(status)


def write_small_family_file(path):
    """Return the planted signal, its edges as pairs of probes, and the clinical values.

    Of 400 probes, the first 100 are of listed genes and carry the network.
    """
    content, planted, edges, clinical = _small_family_file()
    path.write_bytes(content)
    return planted.copy(), edges, clinical.copy()


@cache
def _small_family_file():
    genes = pd.read_csv(GENE_LIST, dtype=str).sort_values("named_in_paper", kind="stable").tail(100)
    probes = pd.DataFrame(
        {
            "probe": [f"{200000 + k}_at" for k in range(400)],
            "symbol": [*genes["symbol"].replace("ORC3", "ORC3L"), *[""] * 300],
            "entrez": [*genes["entrez_id"], *[""] * 300],
        }
    )
    probes.loc[0, "entrez"] = f"999999 /// {probes.loc[0, 'entrez']}"
    on_both = probes.index >= 390
    platforms = pd.concat(
        [
            probes[(probes.index % 2 == 0) | on_both].assign(platform="GPL96"),
            probes[(probes.index % 2 == 1) | on_both].assign(platform="GPL97"),
            probes.drop([397, 398]).sample(frac=1, random_state=0).assign(platform="GPL570"),
        ]
    )
    network = make_network("power-law", p=100)
    planted = pd.DataFrame(network.sample(len(PATIENTS), 1), PATIENTS, probes["probe"][:100])
    pairs = zip(*network.adjacency.nonzero(), strict=True)
    edges = {frozenset(planted.columns[[i, j]]) for i, j in pairs}
    with TemporaryDirectory() as folder:
        path = Path(folder, "family.soft.gz")
        clinical = write_simulated_family_file(path, platforms, planted)
        return path.read_bytes(), planted, edges, clinical


def small_parameters(folder):
    """Parameters that run the notebook on a small simulated series, written into `folder`."""
    family_file = folder / "simulated_family.soft.gz"
    write_small_family_file(family_file)
    return {**SMALL_SEARCH, "family_file": str(family_file), "downloads": str(folder)}


def small_clinical_parameters(folder):
    """The same series, for the notebook on the clinical edge."""
    family_file = small_parameters(folder)["family_file"]
    return {**FEW_GENES, "family_file": family_file, "downloads": str(folder)}


def prepare(tumours, genes=None, normalise_table=False):
    """The four steps, in the order of notebook 09."""
    centred = preparation.centre(preparation.scale_arrays(tumours, normalise_table))
    return preparation.make_nodes(preparation.choose_probes(centred, genes, normalise_table))
