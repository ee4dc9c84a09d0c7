"""The notebook's own cells, run in this process so that their values and figures can be read."""

import copy
from dataclasses import replace
from types import SimpleNamespace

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
from sklearn.base import clone

from benchmarks.gse6532_full_size import recovery
from binco import BINCO, plots
from binco.study.datasets import real_sets
from binco.study.datasets.gse6532 import load_tumours
from binco.study.networks import make_network
from binco.study.reporting.tumours import Output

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


def run_unsaved(names, first="= load_tumours(", last="output.results("):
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
    grid = {"lam_min": 100, "lam_max": 140, "n_jobs": 1, "n_seeds": 2}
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
            ({"luminal": "download", "scan_b": True}, "only one of"),
            ({"luminal": "absent.RData"}, r"no file absent\.RData"),
            ({"scan_b": True, "real_data": str(table.parent)}, r"exprBC\.rda is not in"),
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
    names = run_unsaved(run, "published = ", "published = ")
    names["published"] = copy.deepcopy(run["published"]) | {"clinical_gene_frequency_below": 0}
    names["published"]["gene_edge"][1] = {"symbol": "ORC3", "entrez": ""}
    run_cells(names, "def nodes_of", "verdicts = ")
    verdict = names["findings"]["verdict"]
    assert set(verdict[["Edge MAP3K4-STAT3", "Highest clinical-to-gene frequency"]]) == {"differs"}
    verdict = names["verdicts"]["verdict"]
    changed = ["the edge MAP3K4-STAT3", "the lack of clinical-to-gene edges"]
    assert set(verdict[changed]) == {"does not carry over"}


def test_a_finding_carries_over_only_at_every_seed(run):
    verdict = run["verdicts"]["verdict"]
    assert set(verdict[["the edge MAP3K4-STAT3", "the edge age-ER"]]) == {"carries over"}
    assert run["verdict_on"]([True, False, True]) == "depends on the seed (holds at 2 of 3)"
    assert run["verdict_on"]([None]) == "cannot be tested"


def test_the_criteria_tell_a_like_network_from_an_unlike_one(run):
    names = run_unsaved(run, "def similar_size", "def two_components")
    model, levels = run["model"], run["levels"]
    for theirs, holds in [(levels, True), (levels.assign(edges=10, cutoff=0.1), False)]:
        names["theirs"] = theirs
        assert names["similar_size"](model)[1] == names["similar_cutoffs"](model)[1] == holds

    def stars(*sizes):
        edges = [(k, f"{k}.{leaf}") for k, size in enumerate(sizes) for leaf in range(size)]
        level = SimpleNamespace(edges_=pd.DataFrame(edges, columns=["source", "target"]))
        return names["two_components"](SimpleNamespace(at_fdr=lambda fdr: level))[1]

    assert stars(20, 15, 1, 1) and not stars(60, 4, 1) and not stars(9, 9, 9, 9, 9)


def test_further_seeds_differ_and_are_fitted_once(run, monkeypatch):
    first, second = run["by_seed"].values()
    assert (first.frequencies_ != second.frequencies_).any()
    assert list(run["seeds"].index) == ["seed 0", "seed 1", "default rule"]
    monkeypatch.setattr(BINCO, "fit", lambda model, nodes: "fitted anew")
    fit_once, again = run["output"].fit_once, clone(second).set_params(n_jobs=2)
    np.testing.assert_array_equal(fit_once(again, run["nodes"]).frequencies_, second.frequencies_)
    assert fit_once(again, -run["nodes"]) == "fitted anew"
    assert fit_once(again.set_params(random_state=2), run["nodes"]) == "fitted anew"


def test_every_clinical_pair_and_each_strongest_gene_is_listed(run):
    clinical = run["clinical"].set_index(["variable", "partner"])
    assert clinical["kind"].tolist() == ["clinical", "strongest gene", "strongest gene"]
    assert clinical.loc[("age", "er"), "frequency, seed 0"] == 1
    of_genes = run["frequencies"].loc[["age", "er"], ~run["is_clinical"]]
    assert clinical["frequency, seed 0"][1:].tolist() == of_genes.max(axis=1).tolist()


def test_cautions_reach_the_output_the_findings_and_the_figures(run, tmp_path, capsys):
    model = copy.copy(run["model"])
    model.cautions_ = ["The samples are made up. Use real ones."]
    names = run | {"model": model, "output": replace(run["output"], root=tmp_path)}
    names = run_unsaved(names, "This fit has no cautions", "graph = ")
    run_cells(names, "output.results(", "output.results(")
    assert model.cautions_[0] in capsys.readouterr().out
    assert model.cautions_[0] in next(tmp_path.glob("results/*/findings.md")).read_text("utf-8")
    for name in FIGURES[2:]:
        assert "Caution: The samples are made up." in names["drawn"][name].get_suptitle()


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
    named = hubs | set(degree.index[degree > 3]) | {"age", "er"}
    assert {text.get_text() for text in ax.texts} == named
    assert {text.get_text() for text in ax.texts if text.get_color() == run["BLUE"]} == hubs


def test_the_cohort_figure_shows_a_shift_before_and_after_centring(run):
    values = run["nodes"].set_axis([f"{'AB'[k % 2]}_{k}" for k in range(300)])
    shifted = values.add(np.tile([1, -1], 150), axis=0)
    names = run | {"scaled": shifted, "is_ready_table": False, "steps": []}
    names = run_unsaved(names, "is_centred_here =", "is_centred_here =")
    names = run_unsaved(names, "def plot_patients", "def plot_patients")
    shares = {"Before centring": 0.5, "After centring": 0}
    assert names["between_groups"] == pytest.approx(shares, abs=0.03)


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
    assert (run["output"].name, run["output"].data) == ("gse6532_table", "the table simulated.csv")
    simulated = replace(run["tumours"], simulated=True)
    output = Output.of(simulated, "", "mine", "Mine")
    assert (output.name, output.data) == ("mine", "SIMULATED, not GSE6532. Mine")
    assert all("Data: the table simulated.csv" in run["drawn"][f].get_suptitle() for f in FIGURES)
    with pytest.raises(ValueError, match="label names a folder"):
        Output.of(simulated, "", "../elsewhere")


def test_from_download_to_the_planted_network(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(real_sets, "ROOT", tmp_path)
    _, planted, _ = write_small_family_file(tmp_path / "served.gz")
    archive = (tmp_path / "served.gz").read_bytes()
    with serving(sends(archive, drop_after=100_000), sends(archive)) as server:
        names = start_notebook(base_url=server.url, out="~/out", **SMALL_SEARCH)
        run_cells(names, "= load_tumours(", "output.results(")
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
    assert (names["output"].name, names["output"].data) == ("gse6532_subset", source.credit)


def test_the_real_subset_has_a_network(shared, tmp_path):
    grid = {"lam_min": 220, "lam_max": 240, "n_jobs": 1, "out": str(tmp_path)}
    names = start_notebook(subset=True, real_data=str(shared / "real"), **grid)
    names = run_unsaved(names, last="ranking = ")
    assert names["nodes"].shape == (255, 227)
    assert len(names["loosest"].edges_) > 20
    assert "LCK" in set(names["hubs"]["gene"])


def test_scan_b_is_downloaded_from_its_pinned_addresses(tmp_path, monkeypatch):
    stored = {
        "exprBC": np.arange(6.0).reshape(2, 3),
        "samplesBC": pd.DataFrame(
            {
                "er_status": pd.Categorical(["0", "1", "1"]),
                "age_at_diagnosis": [50.0, 60.0, 70.0],
                "endocrine_treated": pd.Categorical(["0", "0", "1"]),
            }
        ),
    }
    for name, value in stored.items():
        rdata.write_rda(tmp_path / name, {name: value})
        monkeypatch.setitem(
            real_sets.PINS[f"{name}.rda"], "sha256", pooch.file_hash(tmp_path / name)
        )
    read = real_sets.pinned_objects

    def with_names(*arguments):  # rdata cannot write a matrix's row and column names.
        return [xarray.DataArray(x) if isinstance(x, np.ndarray) else x for x in read(*arguments)]

    monkeypatch.setattr(real_sets, "pinned_objects", with_names)
    with serving(*(sends((tmp_path / name).read_bytes()) for name in stored)) as server:
        tumours = load_tumours(scan_b=True, base_url=server.url, downloads=str(tmp_path / "got"))
    folder = "/LanyingWei/cosinet/842601cd35ad4ef6a9a6a35db6e08bd66d264155/data"
    assert [path for path, _ in server.requests] == [f"{folder}/{name}.rda" for name in stored]
    assert tumours.expression.shape == (3, 2) and "ANOTHER COHORT" in tumours.description
    assert tumours.clinical.iloc[1].to_dict() == {"age": 60, "er": 1, "endocrine": 0}

    (tmp_path / "got" / "samplesBC.rda").write_bytes(b"changed")
    with pytest.raises(ValueError, match=r"samplesBC\.rda fails its checksum"):
        load_tumours(scan_b=True, real_data=str(tmp_path / "got"))


def test_the_real_scan_b_files_are_as_the_notebook_says(shared, tmp_path):
    files = [shared / "real" / name for name in ("exprBC.rda", "samplesBC.rda")]
    with serving(*(sends(path.read_bytes()) for path in files)) as server:
        names = start_notebook(scan_b=True, base_url=server.url, downloads=str(tmp_path))
        run_cells(names, "= load_tumours(", "nodes = ")
    assert names["nodes"].shape == (400, 1339)
    assert list(rdata.read_rda(files[1])["samplesBC"]["title"]) == list(names["nodes"].index)
    named = pd.read_csv(real_sets.GENE_LIST).query("named_in_paper == 1")["symbol"]
    assert len(named) == 11 and (names["spread"].reindex(named) > names["threshold"]).sum() == 1
    treated = names["tumours"].clinical.groupby("er")["endocrine"].mean()
    assert treated.tolist() == [0.06, 1]
