import copy
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from binco.study.gse6532 import figures
from binco.study.gse6532.analysis import analyse, penalty_grid
from binco.study.gse6532.findings import compare_network, read_published
from binco.study.gse6532.outputs import describe_run, write_results
from binco.study.gse6532.preprocess import prepare
from binco.study.gse6532.source import load_tumours
from binco.study.networks import make_network

NETWORK = make_network("hub", p=100)
HUB = int(NETWORK.adjacency.sum(axis=1).argmax())
SPOKE = int(NETWORK.partial_correlation[HUB].argsort()[-2])
LEAF = int(np.flatnonzero((NETWORK.adjacency.sum(axis=1) == 1) & ~NETWORK.adjacency[HUB])[0])
NO_SOURCE = {"table": "", "family_file": "", "base_url": "", "downloads": ""}
DRAWINGS = [figures.draw_search, figures.draw_figure6, figures.draw_figure7, figures.draw_hub_ranks]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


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
def nodes(table):
    return prepare(load_tumours(**{**NO_SOURCE, "table": str(table)}), None, normalise=False)


@pytest.fixture(scope="module")
def analysis(nodes):
    return analyse(nodes, penalty_grid(20, 200, 20), n_resamples=100, seed=0, n_jobs=1)


def findings_of(analysis, published=None):
    return compare_network(analysis, published or read_published()).set_index("finding")


def run_in(folder, **changes):
    options = {"label": "", "description": "", "table": "", "gene_list": "", "simulated": False}
    return describe_run(out=str(folder), **{**options, **changes})


def test_the_papers_grid():
    assert penalty_grid(100, 580, 20) == list(range(100, 581, 20))
    with pytest.raises(ValueError, match="not 580, 100 and 20"):
        penalty_grid(580, 100, 20)


def test_a_ready_table_keeps_its_genes_and_reports_its_gaps(nodes):
    assert list(nodes.about.index[nodes.about["is_clinical"]]) == ["age", "er"]
    assert nodes.values.shape == (300, 102)
    notes = " ".join(nodes.notes)
    assert "'Age'" in notes and "'tamoxifen'" in notes and "--" not in notes


def test_sources_are_checked_before_any_work(table):
    with pytest.raises(ValueError, match="not both"):
        load_tumours(**{**NO_SOURCE, "table": str(table), "family_file": str(table)})
    with pytest.raises(FileNotFoundError, match=r"no file absent\.soft"):
        load_tumours(**{**NO_SOURCE, "family_file": "absent.soft"})


def test_the_search_stops_below_the_u_shaped_range_and_levels_nest(analysis):
    assert analysis.strictest.search_["lam"].min() > 20
    levels = analysis.levels()
    assert levels["edges"].is_monotonic_increasing and levels["edges"][0] > 50
    assert (levels["estimated_fdr"] <= levels["fdr"]).all()


def test_findings_tell_same_from_different_from_absent(analysis):
    verdict = findings_of(analysis)["verdict"]
    assert set(verdict[["Hub MAP3K4", "Edge MAP3K4-STAT3", "Edge age-ER"]]) == {"same"}
    assert set(verdict[["Hub ORC3L", "Hub genes", "Penalty λ", "Probes analysed"]]) == {"differs"}
    assert verdict["Hub ATR"] == "not comparable"


def test_findings_follow_the_published_values(analysis):
    published = copy.deepcopy(read_published())
    published["lam"] = analysis.strictest.lam_
    published["gene_edge"][1] = {"symbol": "ORC3", "entrez": ""}
    verdict = findings_of(analysis, published)["verdict"]
    assert (verdict["Penalty λ"], verdict["Edge MAP3K4-ORC3"]) == ("same", "differs")


def test_probes_of_one_gene_count_as_one_hub(analysis):
    about = analysis.nodes.about.replace({"gene": {"STAT3": "MAP3K4"}})
    merged = replace(analysis, nodes=replace(analysis.nodes, about=about))
    hubs = merged.hub_genes()
    assert len(hubs) == 99
    assert list(hubs.loc[hubs["gene"] == "MAP3K4", "node"]) == ["MAP3K4"]
    assert list(merged.levels()["edges_within_a_gene"]) == [1, 1, 1]


def test_figure6_marks_each_cutoff(analysis):
    dots, _, *cutoffs = figures.draw_figure6(analysis, "simulated").axes[0].lines
    np.testing.assert_array_equal(dots.get_ydata(), analysis.strictest.mixture_.histogram)
    assert [line.get_xdata()[0] for line in cutoffs] == list(analysis.levels()["cutoff"])


def test_figure7_has_the_papers_colours_and_labels(analysis):
    ax = figures.draw_figure7(analysis, "simulated").axes[0]
    lines, dots = ax.collections
    edges = analysis.loosest.edges_
    ends = pd.Series(edges[["source", "target"]].to_numpy().ravel())
    degree = ends.value_counts()
    node_at = dict(zip(map(tuple, dots.get_offsets().tolist()), ends.unique(), strict=True))
    drawn = zip(lines.get_segments(), map(to_hex, lines.get_edgecolor()), strict=True)
    colour = {frozenset(node_at[tuple(end)] for end in line): c.upper() for line, c in drawn}
    strict = {frozenset(edge[:2]) for edge in analysis.strictest.edges_.to_numpy()}
    assert {edge for edge in colour if colour[edge] == figures.RED} == strict
    assert list(colour.values()).count(figures.GREEN) == len(edges) - len(strict) > 0
    is_red = [to_hex(c).upper() == figures.RED for c in dots.get_facecolor()]
    assert set(ends.unique()[is_red]) == set(degree.index[degree > 4])
    hubs = set(analysis.hub_genes()["gene"].head(10))
    assert {text.get_text() for text in ax.texts} == hubs | set(degree.index[degree > 3])
    assert {text.get_text() for text in ax.texts if text.get_color() == figures.BLUE} == hubs


def test_the_cohort_figure_measures_a_shift(nodes):
    values = nodes.values.set_axis([f"{'AB'[k % 2]}_{k}" for k in range(300)])
    shifted = values.add(np.tile([1, -1], 150), axis=0) / np.sqrt(2)
    title = figures.draw_cohorts(replace(nodes, values=shifted), "simulated").get_suptitle()
    assert float(title.split("explain ")[1].split("%")[0]) == pytest.approx(50, abs=3)


def test_without_a_network_every_output_says_so(nodes, tmp_path):
    empty = analyse(nodes, [5000], n_resamples=20, seed=0, n_jobs=1)
    write_results(run_in(tmp_path), empty, compare_network(empty, read_published()))
    page = (tmp_path / "results" / "gse6532" / "findings.md").read_text(encoding="utf-8")
    assert "| Penalty λ | 340 | none | differs |" in page
    assert "| Edge age-ER | selected at FDR 0.2 | no network was found | differs |" in page
    assert empty.hub_genes().empty
    for draw in DRAWINGS[1:]:
        assert draw(empty, "simulated").axes[0].texts[0].get_text() == "No network was found."


def test_only_the_real_series_is_named_as_it(tmp_path, analysis):
    assert run_in(tmp_path).results.name == "gse6532"
    assert run_in(tmp_path, table="mine.csv").results.name == "gse6532_table"
    simulated = run_in(tmp_path, simulated=True, label="mine", description="Mine")
    assert simulated.figures == tmp_path / "figures" / "mine"
    for draw in DRAWINGS:
        assert "SIMULATED, not GSE6532" in draw(analysis, simulated.description).get_suptitle()
    with pytest.raises(ValueError, match="label names a folder"):
        run_in(tmp_path, label="../elsewhere")


def test_the_real_subset_has_a_network(shared):
    path = shared / "real" / "gse6532_255x227.csv.gz"
    nodes = prepare(load_tumours(**{**NO_SOURCE, "table": str(path)}), None, normalise=False)
    analysis = analyse(nodes, [200, 220, 240], n_resamples=100, seed=0, n_jobs=1)
    assert nodes.values.shape == (255, 230)
    assert len(analysis.strictest.edges_) > 50
    assert analysis.hub_genes().loc[1, "gene"] == "LCK"
