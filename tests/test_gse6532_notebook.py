"""The notebook's own cells, run in this process so that their values and figures can be read."""

import copy
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pooch
import pytest
import rdata
import xarray
from gse6532_support import (
    SMALL_SEARCH,
    run_cells,
    sends,
    serving,
    start_notebook,
    write_small_family_file,
)
from matplotlib.colors import to_hex

from benchmarks.gse6532_full_size import recovery
from binco import plots
from binco.study import real_sets
from binco.study.gse6532.source import load_tumours, name_run
from binco.study.networks import make_network

NETWORK = make_network("hub", p=100)
HUB = int(NETWORK.adjacency.sum(axis=1).argmax())
SPOKE = int(NETWORK.partial_correlation[HUB].argsort()[-2])
LEAF = int(np.flatnonzero((NETWORK.adjacency.sum(axis=1) == 1) & ~NETWORK.adjacency[HUB])[0])
FIGURES = ("cohorts", "search", "figure6", "figure7", "hub_ranks")


@pytest.fixture(autouse=True)
def no_proxy_and_no_figures_left(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield
    plt.close("all")


def run_unsaved(names, first="= load_tumours(", last="replace_files(paths"):
    """Run cells, and keep their figures under `drawn`, by name, in place of saving them."""
    names = {**names, "drawn": {}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plots, "save_figure", lambda f, stem: names["drawn"].update({stem.name: f}))
        return run_cells(names, first, last)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Simulated, with MAP3K4 a hub joined to STAT3, ORC3 a leaf, and ER following age."""
    frame = pd.DataFrame(NETWORK.sample(300, seed=1)).rename(index="KIU_{}".format)
    frame = frame.rename(columns={HUB: "MAP3K4", SPOKE: "STAT3", LEAF: "ORC3"})
    frame = frame.rename(columns=lambda name: name if isinstance(name, str) else f"GENE{name}")
    age = np.random.default_rng(0).normal(60, 10, 300).round()
    frame = frame.assign(Age=age, ER=(age > 55) * 1, tamoxifen=1)
    frame.loc["KIU_7", "Age"] = np.nan
    path = tmp_path_factory.mktemp("table") / "simulated.csv"
    frame.to_csv(path, index_label="samplename")
    return path


@pytest.fixture(scope="module")
def run(table):
    grid = {"lam_min": 100, "lam_max": 140, "n_jobs": 1}
    return run_unsaved(start_notebook(table=str(table), out=str(table.parent), **grid))


def test_the_grid_is_the_papers():
    assert start_notebook()["lams"] == list(range(100, 581, 20))
    with pytest.raises(ValueError, match="lam_min <= lam_max"):
        start_notebook(lam_min=600)


def test_sources_are_checked_before_any_work(table):
    with serving(sends(b"")) as server:
        for given, cause in [
            ({"table": str(table), "family_file": str(table)}, "only one of"),
            ({"table": str(table), "subset": True}, "only one of"),
            ({"real_data": str(table)}, "needs subset=True"),
            ({"family_file": "absent.soft"}, r"no file absent\.soft"),
            ({"subset": True, "real_data": str(table.parent)}, "gse6532 set is not in"),
        ]:
            with pytest.raises((ValueError, FileNotFoundError), match=cause):
                load_tumours(**given, base_url=server.url, downloads=str(table.parent))
    assert server.requests == []


def test_a_ready_table_keeps_its_genes_and_reports_its_gaps(run):
    assert list(run["nodes"].columns[run["is_clinical"]]) == ["age", "er"]
    assert run["nodes"].shape == (300, 102)
    notes = " ".join(run["tumours"].notes)
    assert "'Age'" in notes and "'tamoxifen'" in notes and "--" not in notes


def test_levels_nest_and_meet_their_targets(run):
    levels = run["levels"]
    assert levels["edges"].is_monotonic_increasing and levels["edges"][0] > 50
    assert (levels["estimated_fdr"] <= levels["fdr"]).all()


def test_findings_tell_same_from_different_from_absent(run):
    verdict = run["findings"]["verdict"]
    assert set(verdict[["Hub MAP3K4", "Edge MAP3K4-STAT3", "Edge age-ER"]]) == {"same"}
    assert set(verdict[["Hub ORC3L", "Hub genes", "Penalty λ", "Probes analysed"]]) == {"differs"}
    assert verdict["Hub ATR"] == "not comparable"


def test_findings_follow_the_published_values(run):
    names = run_unsaved(run, "published = ", "def nodes_of")
    names["published"] = copy.deepcopy(run["published"]) | {"clinical_gene_frequency_below": 0}
    names["published"]["gene_edge"][1] = {"symbol": "ORC3", "entrez": ""}
    verdict = run_cells(names, "def highest", "findings = ")["findings"]["verdict"]
    assert set(verdict[["Edge MAP3K4-STAT3", "Highest clinical-to-gene frequency"]]) == {"differs"}


def test_probes_of_one_gene_count_as_one_hub(run):
    merged = run | {"about": run["about"].replace({"gene": {"STAT3": "MAP3K4"}})}
    ranking = run_unsaved(merged, "ranking = ", "ranking = ")["ranking"]
    assert len(ranking) == 99
    assert list(ranking.loc[ranking["gene"] == "MAP3K4", "node"]) == ["MAP3K4"]
    levels = run_unsaved(merged, "levels = ", "levels = ")["levels"]
    assert list(levels["edges_within_a_gene"]) == [1, 1, 1]


def test_figure6_marks_each_cutoff(run):
    (ax,) = run["drawn"]["figure6"].axes
    np.testing.assert_array_equal(ax.collections[0].get_offsets()[:, 1], run["mixture"].histogram)
    assert [line.get_xdata()[0] for line in ax.lines[1:]] == list(run["levels"]["cutoff"])


def test_figure7_has_the_papers_colours_and_labels(run):
    (ax,) = run["drawn"]["figure7"].axes
    lines, dots = ax.collections
    edges = run["loosest"].edges_
    ends = pd.Series(edges[["source", "target"]].to_numpy().ravel())
    degree = ends.value_counts()
    node_at = dict(zip(map(tuple, dots.get_offsets().tolist()), ends.unique(), strict=True))
    drawn = zip(lines.get_segments(), map(to_hex, lines.get_edgecolor()), strict=True)
    colour = {frozenset(node_at[tuple(end)] for end in line): c.upper() for line, c in drawn}
    strict = {frozenset(edge[:2]) for edge in run["model"].edges_.to_numpy()}
    assert {edge for edge in colour if colour[edge] == run["RED"]} == strict
    assert list(colour.values()).count(run["GREEN"]) == len(edges) - len(strict) > 0
    is_red = [to_hex(c).upper() == run["RED"] for c in dots.get_facecolor()]
    assert set(ends.unique()[is_red]) == set(degree.index[degree > 4])
    hubs = set(run["hubs"]["gene"])
    assert {text.get_text() for text in ax.texts} == hubs | set(degree.index[degree > 3])
    assert {text.get_text() for text in ax.texts if text.get_color() == run["BLUE"]} == hubs


def test_the_cohort_figure_measures_a_shift(run):
    values = run["nodes"].set_axis([f"{'AB'[k % 2]}_{k}" for k in range(300)])
    shifted = values.add(np.tile([1, -1], 150), axis=0) / np.sqrt(2)
    names = run_unsaved(run | {"nodes": shifted}, "between_cohorts =", "between_cohorts =")
    assert names["between_cohorts"] == pytest.approx(0.5, abs=0.03)


def test_the_exercises_refuse_near_misses(run):
    names = run_unsaved(run | {"answer": None}, "def is_the_strongest_unjoined", "def is_unrelated")
    edge = tuple(run["model"].edges_.loc[0, ["source", "target"]])
    for pair in (edge, ("age", "age"), ("age", "ORC3")):
        assert not names["is_the_strongest_unjoined"](pair)
    assert not names["is_unrelated"](run["nodes"].sample(frac=1, random_state=0))
    assert not names["is_unrelated"](np.random.default_rng(0).normal(size=run["nodes"].shape))


def test_without_a_network_every_output_says_so(table, tmp_path):
    grid = {"lam_min": 5000, "lam_max": 5000, "n_resamples": 20, "n_jobs": 1}
    names = run_unsaved(start_notebook(table=str(table), out=str(tmp_path), **grid))
    page = (tmp_path / "results" / "gse6532_table" / "findings.md").read_text(encoding="utf-8")
    assert "| Penalty λ | 340 | none | differs |" in page
    assert "| Edge age-ER | selected at FDR 0.2 | no network was found | differs |" in page
    assert names["ranking"].empty
    for name in FIGURES[2:]:
        assert names["drawn"][name].axes[0].texts[0].get_text() == "No network was found."


def test_only_the_real_series_is_named_as_it(run):
    assert name_run(run["tumours"], "", "") == ("gse6532_table", "the table simulated.csv")
    simulated = replace(run["tumours"], simulated=True)
    assert name_run(simulated, "mine", "Mine") == ("mine", "SIMULATED, not GSE6532. Mine")
    assert all("Data: the table simulated.csv" in run["drawn"][f].get_suptitle() for f in FIGURES)
    with pytest.raises(ValueError, match="label names a folder"):
        name_run(simulated, "../elsewhere", "")


def test_from_download_to_the_planted_network(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(real_sets, "ROOT", tmp_path)
    _, planted, _ = write_small_family_file(tmp_path / "served.gz")
    archive = (tmp_path / "served.gz").read_bytes()
    with serving(sends(archive, drop_after=100_000), sends(archive)) as server:
        names = start_notebook(base_url=server.url, out="~/out", **SMALL_SEARCH)
        run_cells(names, "= load_tumours(", "replace_files(paths")
    assert {path.suffix for path in tmp_path.glob("build/downloads/[!.]*")} == {".gz", ".npz"}

    results = tmp_path / "out" / "results" / "gse6532_simulated"
    strictest = recovery(results, planted).loc[0]
    assert strictest["power"] >= 0.8 and strictest["true_fdr"] <= 0.15
    assert recovery(results, {frozenset("ab")})["true_fdr"].tolist() == [1, 1, 1]
    findings = pd.read_csv(results / "findings.csv", index_col="finding")
    assert set(findings.loc[["Patients", "Edge age-ER"], "verdict"]) == {"same"}
    assert findings.loc["Nodes, with the clinical ones", "found"] == "104"
    assert findings.loc["Hub ORC3L", "found"].startswith("place")
    page = (results / "findings.md").read_text(encoding="utf-8")
    assert "SIMULATED, not GSE6532" in page and "stand-in" in page
    saved = {path.name for path in tmp_path.glob("out/figures/gse6532_simulated/*")}
    assert saved == {f"{name}.{suffix}" for name in FIGURES for suffix in ("png", "pdf")}


def test_the_subset_is_downloaded_and_has_no_clinical_nodes(tmp_path, monkeypatch):
    values = xarray.DataArray(np.random.default_rng(0).normal(size=(25, 30)))
    symbols = [f"GENE{k}" for k in range(25)]
    path = tmp_path / "made_up.rda"
    rdata.write_rda(path, {"exprLoi2008": values.to_numpy(), "annLoi2008": np.array(2 * symbols)})
    source = real_sets.SOURCES["gse6532"]

    def to_table(expression, annotation):  # rdata cannot write a matrix's row and column names.
        return source.to_table(xarray.DataArray(expression), annotation)

    monkeypatch.setitem(real_sets.SOURCES, "gse6532", replace(source, to_table=to_table))
    monkeypatch.setitem(real_sets.PINS[source.file_name], "sha256", pooch.file_hash(path))
    with serving(sends(path.read_bytes())) as server:
        names = start_notebook(subset=True, base_url=server.url, downloads=str(tmp_path))
        run_cells(names, "= load_tumours(", "nodes = ")
    assert list(names["nodes"].columns) == symbols
    assert (names["run_name"], names["data_name"]) == ("gse6532_subset", source.credit)


def test_the_real_subset_has_a_network(shared, tmp_path):
    grid = {"lam_min": 220, "lam_max": 240, "n_jobs": 1, "out": str(tmp_path)}
    names = start_notebook(subset=True, real_data=str(shared / "real"), **grid)
    names = run_unsaved(names, last="ranking = ")
    assert names["nodes"].shape == (255, 227)
    assert len(names["loosest"].edges_) > 20
    assert "LCK" in set(names["hubs"]["gene"])
