"""The size of a large network's report, and the time that a browser takes over it."""

import json
import statistics
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from playwright.sync_api import Browser, Page
from scipy import linalg

from benchmarks.chromium import MISSING, chromium, find_chromium
from binco import BINCO
from binco.io.writing.record import record_of_fit
from binco.io.writing.report import graph_library, render_report

VARIABLES, DEGREE, SAMPLES = 5000, 4, 800
_REPEATS = 5
_PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def large_report() -> None:
    """report.html for 5,000 simulated variables and 10,000 edges, beside vis-network alone."""
    if not find_chromium():
        print(f"Skipped: {MISSING}.")
        return
    measure(BINCO(n_resamples=20, lams=[0.3 * SAMPLES]).fit(_simulated()))


def measure(model: BINCO) -> None:
    labels = {name: f"GENE{k}" for k, name in enumerate(model.feature_names_in_)}
    start = time.perf_counter()
    fit = model.snapshot()
    report = render_report(fit, record_of_fit(fit), labels).html.encode()
    print(
        f"{len(model.edges_):,} edges: {len(report) / 1e6:.1f} MB, "
        f"made in {time.perf_counter() - start:.0f} s"
    )
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        ours, bare = Path(folder, "report.html"), Path(folder, "bare.html")
        ours.write_bytes(report)
        bare.write_text(_bare_page(model.edges_), encoding="utf-8")
        runs = [_time_once(browser, ours, bare) for _ in range(_REPEATS)]
    print(f"Chromium, no GPU; median (slowest) of {_REPEATS}, until painted")
    for step in runs[0]:
        seconds = [run[step] for run in runs]
        print(f"  {step:28} {statistics.median(seconds):.2f} ({max(seconds):.2f}) s")


def _time_once(browser: Browser, ours: Path, bare: Path) -> dict[str, float]:
    steps = {
        "open vis-network alone": lambda page: page.goto(bare.as_uri()),
        "open the report": lambda page: page.goto(ours.as_uri()),
        "move the slider": lambda page: page.press("#fdr", "ArrowRight"),
        "find a gene": _find_a_gene,
    }
    seconds = {}
    with browser.new_page() as page:
        for name, step in steps.items():
            if name.startswith("open"):
                page.goto("about:blank")
            start = time.perf_counter()
            step(page)
            page.evaluate(_PAINTED)
            seconds[name] = time.perf_counter() - start
        assert page.inner_text("#gene-name").startswith("GENE1234")
    return seconds


def _find_a_gene(page: Page) -> None:
    page.fill("#search", "GENE1234")
    page.press("#search", "Enter")


def _simulated() -> pd.DataFrame:
    """Normal data from one connected random graph, with partial correlations of 0.24."""
    graph = nx.random_regular_graph(DEGREE, VARIABLES, seed=0)
    precision = np.eye(VARIABLES) - 0.24 * nx.to_numpy_array(graph)
    noise = np.random.default_rng(0).standard_normal((VARIABLES, SAMPLES))
    values = linalg.solve_triangular(linalg.cholesky(precision), noise)
    return pd.DataFrame(values.T, columns=[f"ENSG{k:011}" for k in range(VARIABLES)])


def _bare_page(edges: pd.DataFrame) -> str:
    """The same edges among dots at random places, with no labels or tables."""
    names = sorted({*edges["source"], *edges["target"]})
    places = np.random.default_rng(0).integers(4000, size=(len(names), 2)).tolist()
    network = {
        "nodes": [{"id": name, "x": x, "y": y} for name, (x, y) in zip(names, places, strict=True)],
        "edges": [{"from": a, "to": b} for a, b in edges[["source", "target"]].to_numpy()],
    }
    options = {
        "physics": False,
        "layout": {"improvedLayout": False},
        "nodes": {"shape": "dot", "size": 9},
        "edges": {"smooth": False},
    }
    return f"""<!DOCTYPE html><meta charset="utf-8"><div id="box" style="height: 600px"></div>
        <script>{graph_library()}</script>
        <script>new vis.Network(box, {json.dumps(network)}, {json.dumps(options)})</script>"""
