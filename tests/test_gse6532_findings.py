"""What notebook 09 imports to judge, describe and draw its fits, on a SIMULATED table."""

import copy
import json
import re
import warnings
from dataclasses import replace

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from gse6532_support import prepare
from matplotlib.colors import to_hex

from binco import BINCO, plots
from binco.study.datasets.gse6532 import load_tumours, preparation
from binco.study.datasets.gse6532.tumours import FAMILY_FILE, SCAN_B, SUBSET
from binco.study.evaluation import carry_over
from binco.study.evaluation.carry_over import CARRIES, DEPENDS, FAILS, UNJUDGED, UNTESTABLE
from binco.study.evaluation.tumours import DEFAULT, PUBLISHED, Fit, clinical_pairs
from binco.study.experiments import kept_fits
from binco.study.networks import make_network
from binco.study.reporting import tumour_figures as draw
from binco.study.reporting import tumour_tables as tables
from binco.study.reporting.tumours import Output, words

NETWORK = make_network("hub", p=100)
HUB = int(NETWORK.adjacency.sum(axis=1).argmax())
SPOKE = int(NETWORK.partial_correlation[HUB].argsort()[-2])
LEAF = int(np.flatnonzero((NETWORK.adjacency.sum(axis=1) == 1) & ~NETWORK.adjacency[HUB])[0])


@pytest.fixture(autouse=True)
def no_figures_left():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def tumours(tmp_path_factory):
    """MAP3K4 is a hub joined to STAT3, ORC3 is a leaf, and ER follows age."""
    frame = pd.DataFrame(NETWORK.sample(300, seed=1)).rename(index="KIU_{}".format)
    frame = frame.rename(columns={HUB: "MAP3K4", SPOKE: "STAT3", LEAF: "ORC3"})
    frame = frame.rename(columns=lambda name: name if isinstance(name, str) else f"GENE{name}")
    age = np.random.default_rng(0).normal(60, 10, 300).round()
    frame = frame.assign(Age=age, ER=(age > 55) * 1, tamoxifen=1)
    frame.loc["KIU_7", "Age"] = np.nan
    path = tmp_path_factory.mktemp("table") / "simulated.csv"
    frame.to_csv(path, index_label="samplename")
    return load_tumours(table=str(path))


def fitted(nodes, lam, **settings):
    model = BINCO(**{"rule": "paper", **settings}, lams=[lam], weaknesses=[1])
    return Fit(model.fit(nodes.values), nodes)


@pytest.fixture(scope="module")
def fits(tumours):
    nodes = prepare(tumours)
    seeds = {f"seed {seed}": fitted(nodes, 100, random_state=seed) for seed in (0, 1)}
    return seeds | {DEFAULT: fitted(nodes, 100, rule="calibrated", n_resamples=20)}


@pytest.fixture(scope="module")
def fit(fits):
    return fits["seed 0"]


@pytest.fixture(scope="module")
def empty(fit):
    return fitted(fit.nodes, 5000, n_resamples=20)


@pytest.fixture(scope="module")
def record(fits, tumours):
    return carry_over.summarise(fits, tumours)


def test_a_ready_table_keeps_its_genes_and_reports_its_gaps(fit):
    assert list(fit.nodes.about.query("is_clinical").index) == ["age", "er"]
    assert fit.nodes.values.shape == (300, 102)
    notes = " ".join(fit.nodes.notes)
    assert "'Age'" in notes and "'tamoxifen'" in notes and "--" not in notes


def test_levels_nest_and_meet_their_targets(fit):
    assert fit.levels["edges"].is_monotonic_increasing and fit.levels["edges"][0] > 50
    assert (fit.levels["estimated_fdr"] <= fit.levels["fdr"]).all()


def test_findings_tell_same_from_different_from_absent(record):
    verdict = tables.one_by_one(record)["verdict"]
    assert set(verdict[["Hub MAP3K4", "Edge MAP3K4-STAT3", "Edge age-ER"]]) == {"same"}
    assert set(verdict[["Hub ORC3L", "Hub genes", "Penalty λ", "Probes analysed"]]) == {"differs"}
    assert verdict["Hub ATR"] == "not comparable"


def test_findings_follow_the_published_values(fits, tumours, monkeypatch):
    monkeypatch.setitem(PUBLISHED, "clinical_gene_frequency_below", 0)
    other_edge = [PUBLISHED["gene_edge"][0], {"symbol": "ORC3", "entrez": ""}]
    monkeypatch.setitem(PUBLISHED, "gene_edge", other_edge)
    record = carry_over.summarise(fits, tumours)
    verdict = tables.one_by_one(record)["verdict"]
    assert set(verdict[["Edge MAP3K4-STAT3", "Highest clinical-to-gene frequency"]]) == {"differs"}
    changed = ["the edge MAP3K4-STAT3", "the lack of clinical-to-gene edges"]
    assert set(tables.verdicts(record)["verdict"][changed]) == {FAILS}


def test_a_finding_carries_over_only_at_every_seed(record):
    for key in ("gene_edge", "age_er"):
        judged = record["findings"][key]
        assert (judged["verdict"], judged["seeds_holding"]) == (CARRIES, 2)
        assert (
            "| seed 1 | selected (frequency 1) | True |" in tables.finding(record, key).markdown()
        )
    holds, fails, no_network = {"holds": True}, {"holds": False}, carry_over.NO_NETWORK
    assert carry_over.verdict([holds, fails, holds]) == DEPENDS
    assert carry_over.verdict([holds, no_network]) == DEPENDS
    assert carry_over.verdict([fails, no_network]) == FAILS
    assert carry_over.verdict([carry_over.NO_NODES]) == UNTESTABLE


def test_the_criteria_tell_a_like_network_from_an_unlike_one(fit, monkeypatch):
    for theirs, holds in [(fit.levels, True), (fit.levels.assign(edges=10, cutoff=0.1), False)]:
        monkeypatch.setattr(carry_over, "THEIR_LEVELS", theirs)
        assert {carry_over.measure(key, fit)["holds"] for key in ("edges", "cutoffs")} == {holds}

    def stars(*sizes):
        return carry_over.two_components(nx.disjoint_union_all(map(nx.star_graph, sizes)))["holds"]

    assert stars(20, 15, 1, 1)
    assert not any([stars(60, 4, 1), stars(9, 9, 9, 9, 9), stars(20)])


def test_the_spread_is_over_the_seeds_alone(fits, record):
    first, second = fits["seed 0"].edge_set, fits["seed 1"].edge_set
    spread = record["spread"]
    assert first != second
    assert [spread[end][0] for end in ("fewest_edges", "most_edges")] == sorted(
        [len(first), len(second)]
    )
    assert f"Of the {len(first | second)} edges" in words.movement(spread)
    assert f"selects {len(first & second)}." in words.movement(spread)
    assert list(tables.seeds(record).index) == ["seed 0", "seed 1", "default rule"]


@pytest.mark.parametrize(
    ("verdicts", "pattern"),
    [
        ([CARRIES] * 3 + [UNTESTABLE] * 4, "as far as they can be tested"),
        ([FAILS] * 7, "None of the paper's findings carries over"),
        ([DEPENDS] * 2 + [FAILS] * 5, "Most of the paper's findings do not"),
        ([CARRIES] * 4 + [FAILS] * 3, "only in part"),
    ],
)
def test_the_summary_gives_the_pattern_before_the_count(record, tumours, verdicts, pattern):
    record = copy.deepcopy(record)
    for judged, verdict in zip(record["findings"].values(), verdicts, strict=True):
        judged["verdict"] = verdict
    summary = words.summary(record, tumours)
    assert summary.index("neither confirm") < summary.index(pattern) < summary.index("300 tumours")
    assert all(name in summary for name in tables.verdicts(record).index)


def test_the_limits_are_those_of_the_source_and_the_search(fit, record, tumours):
    def said(label):
        source = replace(tumours, label=label)
        return words.summary(record, source) + words.limits(source, "a list", fit)

    assert "has not run the full GSE6532" in said(SCAN_B) and "in view" in said(SUBSET)
    assert not any(text in said(FAMILY_FILE) for text in ("refute", "in view", "l = 1"))
    model = copy.copy(fit.model)
    model.search_ = model.search_.assign(weakness=0.9)
    assert "has λ = 100, l = 0.9" in words.limits(tumours, "a list", Fit(model, fit.nodes))


def test_a_fit_is_kept_for_the_same_data_settings_and_code(tmp_path, monkeypatch):
    fitted_seeds = []

    def fit(model, values):
        fitted_seeds.append(model.random_state)
        warnings.warn("Twins.", stacklevel=1)
        return model

    def fit_once(values, **settings):
        with pytest.warns(UserWarning, match="Twins"):
            kept_fits.fit_once(BINCO(**settings), pd.DataFrame([values]), tmp_path / "study")
        return len(fitted_seeds)

    monkeypatch.setattr(BINCO, "fit", fit)
    monkeypatch.setattr(kept_fits, "PACKAGE", tmp_path)
    assert [fit_once(1), fit_once(1, n_jobs=2), fit_once(2)] == [1, 1, 2]
    assert fit_once(1, random_state=5) == 3
    (tmp_path / "cautions.py").write_text("changed = True")
    assert fit_once(1) == 4


def test_every_clinical_pair_and_each_strongest_gene_is_listed(fits, fit):
    clinical = clinical_pairs(fits).set_index(["variable", "partner"])
    assert clinical["kind"].tolist() == ["clinical", "strongest gene", "strongest gene"]
    assert clinical.loc[("age", "er"), "frequency, seed 0"] == 1
    of_genes = fit.frequencies.loc[["age", "er"]].drop(columns=["age", "er"])
    assert clinical["frequency, seed 0"][1:].tolist() == of_genes.max(axis=1).tolist()


def test_probes_of_one_gene_count_as_one_hub(fit):
    about = fit.nodes.about.replace({"gene": {"STAT3": "MAP3K4"}})
    merged = Fit(fit.model, replace(fit.nodes, about=about))
    assert len(merged.ranking) == 99
    assert list(merged.ranking.query("gene == 'MAP3K4'")["node"]) == ["MAP3K4"]
    assert list(merged.levels["edges_within_a_gene"]) == [1, 1, 1]


def test_the_first_hub_has_more_partners_than_edges(fit):
    hub = fit.ranking.iloc[0]
    frequencies = fit.model.frequencies_[fit.nodes.values.columns.get_loc(hub["node"])]
    assert hub["mean_degree"] == pytest.approx(frequencies.sum())
    assert hub["degree"] < hub["partners"] == np.count_nonzero(frequencies)
    assert f"has {hub['partners']} different partners" in words.first_hub(fit.ranking)


def test_figure6_marks_each_cutoff(fit):
    (ax,) = draw.histogram(fit).axes
    dots = ax.collections[0].get_offsets()
    np.testing.assert_array_equal(dots[:, 1], fit.model.mixture_.histogram)
    assert [line.get_xdata()[0] for line in ax.lines[1:]] == list(fit.levels["cutoff"])


def test_figure7_has_the_papers_colours_and_labels(fit):
    (ax,) = draw.network(fit).axes
    lines, dots = ax.collections
    edges = fit.loosest.edges_
    ends = pd.Series(edges[["source", "target"]].to_numpy().ravel())
    degree = ends.value_counts()
    node_at = dict(zip(map(tuple, dots.get_offsets().tolist()), ends.unique(), strict=True))
    drawn = zip(lines.get_segments(), map(to_hex, lines.get_edgecolor()), strict=True)
    colour = {frozenset(node_at[tuple(end)] for end in line): c.upper() for line, c in drawn}
    assert {edge for edge in colour if colour[edge] == draw.ORANGE} == fit.edge_set
    assert list(colour.values()).count(draw.GREEN) == len(edges) - len(fit.edge_set) > 0
    is_orange = [to_hex(c).upper() == draw.ORANGE for c in dots.get_facecolor()]
    assert set(ends.unique()[is_orange]) == set(degree.index[degree > 4])
    named = {*fit.hubs, *degree.index[degree > 3], "age", "er"}
    assert {text.get_text() for text in ax.texts} == named
    assert {text.get_text() for text in ax.texts if text.get_color() == draw.BLUE} == set(fit.hubs)


def test_the_cohort_figure_shows_a_shift_before_and_after_centring(fit, tumours):
    values = fit.nodes.values.set_axis([f"{'AB'[k % 2]}_{k}" for k in range(300)])
    shifted = replace(tumours, expression=values.add(np.tile([1, -1], 150), axis=0))
    shifted = replace(shifted, label=FAMILY_FILE)
    before, after = draw.patients(shifted, preparation.centre(shifted), values.columns).axes
    shares = [float(re.findall(r"([\d.]+)%", ax.get_title())[0]) for ax in (before, after)]
    assert shares == pytest.approx([50, 0], abs=3)
    (ax,) = draw.patients(tumours, tumours, tumours.expression.columns).axes
    assert ax.get_legend().get_title().get_text() == "ER status"


def test_without_a_network_no_finding_is_judged(fits, empty, tumours, tmp_path):
    fits = {"seed 0": empty, DEFAULT: fits[DEFAULT]}
    record = carry_over.summarise(fits, tumours)
    assert set(tables.verdicts(record)["verdict"]) == {UNJUDGED}
    numbers = tables.one_by_one(record)
    assert set(numbers["verdict"]["Penalty λ":]) == {UNJUDGED}
    assert numbers["found"]["Frequency of age-ER"] == "no network was found"
    assert clinical_pairs(fits)["frequency, seed 0"].isna().all()
    assert empty.ranking.empty and "no hubs" in words.first_hub(empty.ranking)

    summary = words.summary(record, tumours)
    assert "could not be judged" in summary and "carr" not in summary
    Output.of(tumours, str(tmp_path), "").results(record, summary, {"levels": empty.levels}, {})
    stored = (tmp_path / "results" / "gse6532_table" / "summary.json").read_text("utf-8")
    assert "NaN" not in stored and json.loads(stored)["fits"]["seed 0"]["lam"] is None


def test_without_a_network_every_figure_says_so(empty, tumours, monkeypatch):
    monkeypatch.setattr(plots, "save_figure", lambda figure, stem: None)
    for figure in (draw.histogram(empty), draw.hub_ranks(empty), draw.network(empty)):
        Output.of(tumours, "", "").figure(figure, "name", "title")
        assert figure.axes[0].texts[0].get_text() == "No network was found."


def test_only_the_real_series_is_named_as_it(tumours):
    output = Output.of(tumours, "", "")
    assert (output.name, output.data) == ("gse6532_table", "the table simulated.csv")
    simulated = replace(tumours, simulated=True)
    output = Output.of(simulated, "", "mine", "Mine")
    assert (output.name, output.data) == ("mine", "SIMULATED, not GSE6532. Mine")
    with pytest.raises(ValueError, match="label names a folder"):
        Output.of(simulated, "", "../elsewhere")
