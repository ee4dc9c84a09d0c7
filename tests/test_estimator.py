import gzip
import json
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from binco import BINCO, DebiasedTest, StabilitySelection, selection_frequencies, space
from binco.hubs import rank_hubs
from binco.io import write_results
from binco.resampling import Resampler, Tally
from binco.study.networks import make_network

RULES = ["paper", "calibrated"]
WEAKNESSES = [0.2, 0.5, 0.8]  # The cran fixture searches the default ones.
NETWORK = make_network("power-law", 100)
X = pd.DataFrame(NETWORK.sample(200, 0)).add_prefix("g")
SMALL = pd.DataFrame(make_network("power-law", 50).sample(150, 0)).add_prefix("g")


@pytest.fixture(scope="module")
def paper():
    return BINCO(rule="paper", n_resamples=40, weaknesses=WEAKNESSES).fit(X)


@pytest.fixture(scope="module")
def calibrated():
    return BINCO().fit(X)


@pytest.fixture(params=RULES)
def model(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module", params=RULES)
def small(request):
    """For the tests that fit again with one thing changed."""
    short_search = {"lams": [95, 85, 75], "weaknesses": [0.5]} if request.param == "paper" else {}
    return BINCO(rule=request.param, n_resamples=40, **short_search).fit(SMALL)


def test_finds_most_edges_and_few_false_ones(model):
    true = (model.adjacency_ & NETWORK.adjacency).sum() / 2
    assert true > 0.7 * 99 and true > 0.88 * len(model.edges_)


def test_the_fitted_attributes_agree(model):
    edges = model.edges_
    assert list(edges) == ["source", "target", "frequency", "q_value", "partial_correlation"]
    i, j = X.columns.get_indexer(edges["source"]), X.columns.get_indexer(edges["target"])
    listed = np.zeros((100, 100), bool)
    listed[i, j] = listed[j, i] = True
    np.testing.assert_array_equal(model.adjacency_, listed, strict=True)
    np.testing.assert_array_equal(model.frequencies_[i, j], edges["frequency"])
    assert (i < j).all() and edges["q_value"].is_monotonic_increasing
    assert edges["q_value"].max() == model.estimated_fdr_ <= 0.05
    assert np.abs(edges["partial_correlation"] - NETWORK.partial_correlation[i, j]).mean() < 0.07
    assert model.n_features_in_ == 100 and list(model.feature_names_in_) == list(X)
    assert model.message_.startswith(f"Selected {len(edges)} edges at a target FDR of 0.05")
    weakness = f" and weakness {model.weakness_:g}" if model.rule == "paper" else ""
    assert f"lambda {model.lam_:.4g}{weakness}." in model.message_


def test_the_papers_rule_takes_the_smallest_weakness_for_every_lambda_and_then_the_best(paper):
    search = paper.search_
    finalists = search.query("u_shaped").sort_values("weakness").drop_duplicates("lam")
    assert len(finalists) > 1
    assert set(finalists["lam"]) == set(search.query("weakness == 1 and u_shaped")["lam"])
    for lam, weakness in zip(finalists["lam"], finalists["weakness"], strict=True):
        smaller = search[(search["lam"] == lam) & (search["weakness"] < weakness)]
        assert smaller["weakness"].tolist() == [other for other in WEAKNESSES if other < weakness]
    best = finalists.loc[finalists["estimated_true"].idxmax()]
    assert (paper.lam_, paper.weakness_) == (best["lam"], best["weakness"])
    np.testing.assert_array_equal(paper.adjacency_, paper.frequencies_ >= paper.cutoff_)


@pytest.fixture(scope="module")
def cran():
    return BINCO(rule="cran").fit(X)


@pytest.mark.slow
def test_the_cran_rule_takes_lambda_then_weakness_then_cutoff(cran):
    plain = cran.search_.query("weakness == 1 and u_shaped")
    assert cran.lam_ == plain.loc[plain["estimated_true"].idxmax(), "lam"]
    tried = cran.search_.query("weakness < 1")
    assert (tried["lam"] == cran.lam_).all()
    assert tried["weakness"].tolist() == [k / 10 for k in range(1, len(tried) + 1)]
    assert tried["u_shaped"].tolist() == [False] * (len(tried) - 1) + [True]
    assert cran.weakness_ == tried["weakness"].max()
    base = 2 * cran.lam_ / (1 + 1 / cran.weakness_)
    counts = selection_frequencies(X, base, weakness=cran.weakness_).counts[0]
    selected = cran.adjacency_[np.triu_indices(100, 1)]
    np.testing.assert_array_equal(selected, counts / 100 >= cran.cutoff_)


def test_the_weakness_stays_one_when_no_other_is_u_shaped(cran):
    model = BINCO(rule="paper", lams=[cran.lam_], weaknesses=[1e-4]).fit(X)
    assert model.search_["u_shaped"].tolist() == [True, False]
    assert model.weakness_ == 1 and len(model.edges_)


@pytest.mark.slow
def test_the_search_descends_and_stops_past_the_u_shaped_range():
    lams = np.geomspace(200, 25, 14)
    early, whole = (
        BINCO(rule="paper", lams=lams[::-1], weaknesses=[], n_resamples=40, stop_early=flag).fit(X)
        for flag in (True, False)
    )
    assert whole.search_["lam"].tolist() == lams.tolist()
    assert early.search_["lam"].tolist() == lams[: len(early.search_)].tolist() != lams.tolist()
    assert early.search_["u_shaped"].sum() == whole.search_["u_shaped"].sum() > 0
    assert early.lam_ == whole.lam_


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_pure_noise_has_no_u_shape_and_no_edges(rule):
    noise = np.random.default_rng(0).standard_normal((100, 300))
    model = BINCO(rule=rule).fit(noise)
    assert not model.search_["u_shaped"].any() and not model.adjacency_.any()
    assert model.edges_.shape == (0, 5) and model.cutoff_ is None and model.estimated_fdr_ is None
    assert "Try more samples" in model.message_
    assert ("not U-shaped" in model.message_) == (rule != "calibrated")  # It needs no U-shape.
    assert model.at_fdr(0.5).edges_.empty


def test_a_target_out_of_reach_selects_nothing_and_says_so(model):
    strict = model.at_fdr(model.edges_["q_value"].min() / 2)
    assert strict.edges_.empty and strict.cutoff_ is None and not strict.hubs_["degree"].any()
    assert "out of reach" in strict.message_ and "Try a larger target" in strict.message_


def test_other_targets_need_no_resampling_and_leave_the_fit_alone(model, monkeypatch):
    monkeypatch.delattr(Resampler, "tally")
    before = pickle.dumps(model)
    strict, loose = model.at_fdr(0.0005), model.at_fdr(0.3)
    assert pickle.dumps(model) == before
    assert len(strict.edges_) < len(model.edges_) < len(loose.edges_)
    assert (strict.adjacency_ <= model.adjacency_).all()
    assert (model.adjacency_ <= loose.adjacency_).all()
    assert (loose.fdr, loose.lam_) == (0.3, model.lam_) and "FDR of 0.3" in loose.message_
    pd.testing.assert_frame_equal(loose.at_fdr(0.05).edges_, model.edges_)
    with pytest.raises(ValueError, match="fdr"):
        model.at_fdr(5)
    with pytest.raises(NotFittedError):
        clone(model).at_fdr(0.1)


def test_units_and_jobs_do_not_change_the_network(small):
    units = 10.0 ** np.random.default_rng(0).integers(-200, 200, 50) * np.tile([1, -1], 25)
    other = clone(small).set_params(n_jobs=2).fit((SMALL + 3) * units)
    np.testing.assert_array_equal(other.frequencies_, small.frequencies_)
    np.testing.assert_array_equal(other.adjacency_, small.adjacency_)
    assert small.adjacency_.any() and (small.weakness_ < 1) == (small.rule == "paper")


def test_the_conservative_option_selects_fewer(small):
    careful = clone(small).set_params(conservative=True).fit(SMALL)
    assert 0 < len(careful.at_fdr(0.2).edges_) < len(small.at_fdr(0.2).edges_)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["cran", "calibrated"])
@pytest.mark.parametrize(
    "settings",
    [
        {"n_resamples": 20},
        pytest.param({"n_resamples": 1000, "lams": [140, 120, 100]}, marks=pytest.mark.slow),
        {"resample": "half"},
    ],
    ids=str,
)
def test_other_resampling_finds_the_network_too(settings, rule):
    network = make_network("power-law", 60)
    model = BINCO(rule=rule, **settings).fit(network.sample(200, 0))
    true = (model.adjacency_ & network.adjacency).sum() / 2
    assert true > 59 / 2 and true > 0.85 * len(model.edges_)


@pytest.mark.filterwarnings("error")
def test_a_rare_trait_and_a_duplicate_break_nothing(small):
    awkward = SMALL.assign(rare=np.arange(150) < 2, twin=SMALL["g0"])
    with pytest.warns(UserWarning, match="'g0' and 'twin' are nearly identical"):
        edges = clone(small).fit(awkward).edges_.set_index(["source", "target"])
    assert ("g0", "twin") in edges.index and np.isfinite(edges).all(axis=None)
    assert len(edges) > 0.8 * len(small.edges_)


ESTIMATORS = [
    BINCO(0.1, lams=[90, 75], n_resamples=20),
    StabilitySelection(0.1, lams=[70], n_resamples=20),
    DebiasedTest(0.1, lam=0.2),
]


@pytest.fixture(scope="module", params=ESTIMATORS, ids=lambda estimator: type(estimator).__name__)
def fitted(request):
    return clone(request.param).fit(SMALL)


def test_sparse_matrices_are_taken(fitted):
    names = dict(enumerate(SMALL))
    for convert in (sparse.csr_array, sparse.csc_matrix):
        edges = clone(fitted).fit(convert(SMALL.to_numpy())).edges_
        named = edges.assign(source=edges["source"].map(names), target=edges["target"].map(names))
        pd.testing.assert_frame_equal(named, fitted.edges_)


@pytest.mark.slow
def test_anndata_objects_are_taken_with_their_names(fitted):
    cells = pytest.importorskip("anndata").AnnData(SMALL.rename(index=str))
    cells.X = sparse.csr_matrix(cells.X)
    other = clone(fitted).fit(cells)
    assert list(other.feature_names_in_) == list(SMALL) and len(other.edges_)
    np.testing.assert_array_equal(other.adjacency_, fitted.adjacency_)


@cache
def pickled_by(release):
    """Made by that release, from simulated data."""
    path = Path(__file__).parent / "stored" / f"models_{release}.pickle.gz"
    return pickle.loads(gzip.decompress(path.read_bytes()))


def test_models_pickled_by_the_first_release_load_and_move_to_another_target():
    stored = pickled_by("a2ccea4")
    models = stored["models"]
    assert [models[name].rule for name in ("calibrated", "paper")] == ["calibrated", "cran"]
    for name, expected in stored["edges_at_0.2"].items():
        looser = models[name].at_fdr(0.2)
        pd.testing.assert_frame_equal(looser.edges_, expected)
        assert looser.cautions_ == [] and clone(looser).hidden_factors == 0
        assert len(models[name].fragile_) == len(models[name].edges_)
    assert len(models["debiased"].edges_) == 21 and clone(models["stability"]).fdr == 0.2


@pytest.mark.slow
def test_everything_pickled_by_the_second_release_loads_and_is_written_out(tmp_path):
    stored = pickled_by("e0a610b")
    for name, model in stored["models"].items():
        pd.testing.assert_frame_equal(model.edges_, stored["edges"][name])
        assert clone(model).fdr == model.fdr
    for name, expected in stored["edges_at_0.2"].items():
        pd.testing.assert_frame_equal(stored["models"][name].at_fdr(0.2).edges_, expected)
    assert stored["models"]["paper"].rule == "paper"
    assert len(stored["models"]["cautioned"].cautions_) == 1
    assert len(stored["models"]["cautioned"].fragile_) == len(stored["edges"]["cautioned"])
    assert stored["table"].data.shape == (30, 5) and list(stored["table"].covariates) == ["batch"]
    assert stored["space"].converged and stored["frequencies"].histograms.any()
    assert len(stored["network"].sample(5, seed=0)) == 5
    assert written_record(stored["models"]["adjusted"], tmp_path)["result"]["edges"] == 27


@pytest.mark.parametrize("name", [*RULES, "cran", "cautioned", "adjusted"])
def test_a_model_of_the_third_release_keeps_its_results_and_moves_to_another_target(name):
    stored = pickled_by("d937be7")
    model = stored["models"][name]
    assert model.rule == (name if name in ("paper", "cran") else "calibrated")
    assert model.cautions_ == stored["cautions"][name]
    for same in (model, model.at_fdr(model.fdr)):
        pd.testing.assert_frame_equal(same.edges_, stored["edges"][name])
        assert same.fragile_.tolist() == stored["fragile"][name]
        assert len(same.cautions_) == (name == "cautioned")
    pd.testing.assert_frame_equal(model.at_fdr(0.2).edges_, stored["edges_at_0.2"][name])
    assert clone(model).get_params() == model.get_params()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper", "cran", "cautioned", "adjusted"])
def test_a_model_of_the_third_release_is_written_out_and_shown(name, tmp_path):
    """The last two are of the calibrated rule."""
    stored = pickled_by("d937be7")
    model, expected = stored["models"][name], stored["edges"][name]
    table = stored["table"] if name == "adjusted" else None
    assert written_record(model, tmp_path, table)["settings"]["rule"] == model.rule
    written = pd.read_csv(tmp_path / "edges.csv")
    pd.testing.assert_frame_equal(written[list(expected)], expected, check_dtype=False, atol=1e-4)
    assert written["fragile"].tolist() == stored["fragile"][name]
    assert ("QZ19" in (tmp_path / "report.html").read_text("utf-8")) == (table is not None)
    shown = model.explore()._repr_html_()
    assert "<iframe" in shown and "gene19" in shown


def test_a_table_and_the_other_estimators_of_the_third_release_work():
    stored = pickled_by("d937be7")
    table = stored["table"]
    assert table.data.shape == (100, 20) and table.labels["gene3"] == "QZ3"
    model = BINCO(n_resamples=20).fit(table.data, covariates=table.covariates, groups=table.groups)
    assert len(model.edges_) and list(model.feature_names_in_) == list(table.data)
    for name, estimator in stored["others"].items():
        pd.testing.assert_frame_equal(estimator.edges_, stored["edges"][name])
        assert len(clone(estimator).fit(table.data).edges_)


def written_record(model, folder, table=None):
    write_results(model, folder, table=table)
    return json.loads((folder / "run.json").read_text())


@pytest.mark.slow
def test_the_record_holds_the_parameters_and_the_drawn_seed_that_made_the_edges(tmp_path):
    model = BINCO(n_resamples=20, random_state=np.random.default_rng(0)).fit(SMALL)
    changed = model.at_fdr(0.1).set_params(fdr=0.2, n_resamples=7)
    record = written_record(changed, tmp_path)
    assert record["settings"]["fdr"] == 0.1 and record["settings"]["n_resamples"] == 20
    assert record["result"]["edges"] == len(changed.edges_) and changed.fdr == 0.2
    again = BINCO(n_resamples=20, random_state=record["settings"]["random_state"]).fit(SMALL)
    np.testing.assert_array_equal(again.frequencies_, model.frequencies_)


def test_space_keeps_the_names_of_an_anndata_object():
    cells = pytest.importorskip("anndata").AnnData(X.rename(index=str))
    fit = space(cells, lam=100)
    assert list(fit.partial_correlation) == list(fit.sigma.index) == list(X)


def test_the_default_rule_lists_hubs_by_the_network_that_it_reports(calibrated, paper):
    for fdr in (1e-12, 0.05):
        assert calibrated.at_fdr(fdr).hubs_["degree"].is_monotonic_decreasing
    assert list(calibrated.hubs_) == ["node", "degree", "mean_rank", "sd_rank"]
    assert paper.hubs_["mean_rank"].is_monotonic_increasing


def test_it_ends_a_pipeline_that_keeps_the_names():
    pipeline = make_pipeline(StandardScaler(), BINCO(n_resamples=20)).set_output(transform="pandas")
    assert list(pipeline.fit(SMALL)[-1].feature_names_in_) == list(SMALL)


@pytest.mark.slow
def test_a_notebook_shows_the_network():
    assert "<iframe" in BINCO(n_resamples=20).fit(SMALL).explore()._repr_html_()


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda estimator: type(estimator).__name__)
def test_follows_scikit_learns_conventions(estimator):
    fitted = clone(estimator)
    assert fitted.fit(SMALL, SMALL["g0"]) is fitted and len(fitted.edges_)
    assert fitted.get_params() == estimator.get_params() == vars(clone(fitted))
    assert list(fitted.feature_names_in_) == list(SMALL)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fitted)).edges_, fitted.edges_)
    fitted.fit(SMALL.to_numpy()[:, :40])
    assert fitted.n_features_in_ == 40 and not hasattr(fitted, "feature_names_in_")


def test_hubs_are_ranked_by_the_mean_and_sd_of_their_degrees_rank():
    # Of four nodes: a star on a, and then the pairs a-b and b-c.
    tally = Tally(1.0, 1.0, 4, [np.array([0, 1, 2]), np.array([0, 3])])
    hubs, ranks = rank_hubs(tally, pd.Index(list("abcd"))), [[1, 3, 3, 3], [2.5, 1, 2.5, 4]]
    np.testing.assert_allclose(hubs["mean_rank"], np.mean(ranks, axis=0))
    np.testing.assert_allclose(hubs["sd_rank"], np.std(ranks, axis=0, ddof=1))


@pytest.mark.slow
def test_planted_hubs_rank_first():
    network = make_network("hub", 100)
    model = BINCO().fit(network.sample(400, 0))
    assert set(model.hubs_["node"][:3]) == set(np.flatnonzero(network.adjacency.sum(axis=0) == 16))
    assert model.hubs_["degree"].tolist() == model.adjacency_.sum(0)[model.hubs_["node"]].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_finds_a_network_in_real_tumours(shared, rule):
    table = pd.read_csv(shared / "real" / "gse6532_255x227.csv.gz").iloc[:, 5:]
    assert len(BINCO(rule=rule).fit(table).edges_) > 50


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        *[("fdr", fdr, "fdr") for fdr in (0, 1, "5%", None, np.nan)],
        ("rule", "best", "'calibrated', 'paper'"),
        ("lams", [], "positive"),
        ("weaknesses", [0.5, 2], "weakness"),
        ("n_resamples", 19, "at least 20"),
        ("resample", "jackknife", "resample"),
        ("selector", "ridge", "selector"),
        ("transform", "log", "'rank', 'clr'"),
        *[("hidden_factors", k, "hidden_factors") for k in (-1, 1.5, "all", None, True, 99)],
    ],
)
def test_bad_parameters_are_named_at_fit(name, value, message):
    model = BINCO(**{name: value})
    with pytest.raises(ValueError, match=message):
        model.fit(X)


@pytest.mark.parametrize(
    ("rule", "table", "message"),
    [
        ("calibrated", X[:19], "at least 20 samples and 3 variables"),
        ("calibrated", X.iloc[:, :2], "at least 20 samples and 3 variables"),
        ("paper", X.iloc[:, :19], "20 samples and 20 variables.*histogram.*from 3 variables up"),
    ],
    ids=["samples", "variables", "paper"],
)
def test_too_small_a_table_is_refused_with_the_limit(rule, table, message):
    with pytest.raises(ValueError, match=message):
        BINCO(rule=rule).fit(table)


def test_the_calibrated_rule_warns_of_a_target_below_those_that_it_holds(model):
    assert "may not be held" not in model.message_
    assert ("may not be held" in model.at_fdr(0.02).message_) == (model.rule == "calibrated")
