"""A loopback file server and small SIMULATED family files, for the GSE6532 tests."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pandas as pd

from binco.study.gse6532.paths import STAND_IN_GENE_LIST
from binco.study.gse6532.simulated import PATIENTS, write_simulated_family_file
from binco.study.networks import make_network

ROOT = Path(__file__).resolve().parents[1]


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
    genes = (
        pd.read_csv(STAND_IN_GENE_LIST, dtype=str)
        .sort_values("named_in_paper", kind="stable")
        .tail(100)
    )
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
    return planted, edges, write_simulated_family_file(path, platforms, planted)
