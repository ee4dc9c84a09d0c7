"""The checks and their remedies, on simulated tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from binco import BINCO
from binco.diagnostics import cautions, dependence, factors, linearity, second_look, sheet, values
from binco.diagnostics.adjustment import adjust
from binco.io import read_table
from binco.study.experiments import default_rule_tasks
from binco.study.experiments.settings import Key, Setting
from binco.study.networks import make_network
from binco.study.simulation.departures import DEPARTURES, simulate

NETWORK = make_network("power-law", 100, seed=99)
RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal((120, 40))
TABLE = pd.DataFrame(NOISE).add_prefix("g").add_prefix("s", axis=0)
SHEET = pd.DataFrame({"age": RNG.normal(50, 9, 120), "site": list("abc") * 40}, TABLE.index)


def adjusted(X, covariates=None, groups=None, **options):
    return adjust(*sheet.separate(X, covariates, groups), **options)


def kinds(X, **options):
    return list(cautions.check(adjusted(X, **options)).cautions)


def replicate(departure):
    setting = Setting("power-law", p=100, distribution=departure, task="departure")
    return default_rule_tasks.TASKS["departure"](Key(setting, 0, 0, 20, 0.05), NETWORK)


@pytest.fixture(scope="module")
def clean_edges():
    return replicate("clean")["true_and_false"]["calibrated"][2][0]


@pytest.mark.slow
@pytest.mark.parametrize("departure", list(DEPARTURES)[1:])
def test_a_departure_raises_its_caution_and_the_remedy_mends_it(departure, clean_edges):
    record = replicate(departure)
    assert record["cautions"] == [DEPARTURES[departure][1]]
    if departure not in ("pooled", "zeros", "rounded"):
        true, false = record["true_and_false"]["remedied"][2]
        assert record["cautions_after"] == [] and false <= 0.1 * (true + false)
        assert true > (0.7 if departure in ("repeated", "coded-gaps") else 0.85) * clean_edges


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["power-law", "hub", "band", "dense", "cliques", "empty"])
def test_clean_networks_raise_no_caution(kind):
    network = make_network(kind, 100)
    assert [kinds(network.sample(n, seed=n)) for n in (50, 200, 1000)] == [[], [], []]


@pytest.mark.parametrize("distribution", ["t", "skewed"])
def test_tails_that_the_rule_bears_raise_no_caution(distribution):
    assert kinds(make_network("hub", 100).sample(200, 0, distribution)) == []


CLEAN = simulate("clean", NETWORK, 200, 0).X
SHARES = np.exp(NOISE) / np.exp(NOISE).sum(axis=1, keepdims=True)
ANSWERS = NOISE.round().clip(-2, 2) + 3
PANEL = TABLE.mask(np.outer(np.arange(120) < 20, np.arange(40) < 20))
FAULTS = {
    "shuffled random walks": (RNG.permutation(NOISE.cumsum(axis=0)), "dependence"),
    "a time course of few variables": (NOISE[:, :5].cumsum(axis=0), "dependence"),
    "a third of the rows twice": (np.r_[NOISE, NOISE[:40]], "dependence"),
    "rounded percentages": ((100 * SHARES).round(1), "proportions"),
    "logged counts per million": (np.log2(1e6 * SHARES + 1), "proportions"),
    "a total of more variables than samples": (np.c_[NOISE.T, NOISE.sum(axis=0)], "sum"),
    "a score of many": (np.c_[NOISE, NOISE[:, :25] @ RNG.uniform(1, 2, 25)], "sum"),
    "a difference": (np.c_[CLEAN, CLEAN[:, 0] - CLEAN[:, 50]], "sum"),
    "a floor": (np.c_[NOISE, NOISE[::-1, :5].clip(0.6) + 5], "ties"),
    "gaps filled with the mean": (PANEL.fillna(PANEL.mean()), "gaps"),
    "zeros among logarithms": (np.where(RNG.random(NOISE.shape) < 0.1, 0, NOISE + 20), "codes"),
    "9 on a scale of 1 to 5": (np.where(RNG.random(NOISE.shape) < 0.1, 9, ANSWERS), "codes"),
    "mild skew": (np.exp(CLEAN / 2), "skew"),
    "few centred variables": (stats.zscore(NOISE[:, :8], axis=1), "few variables"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_other_faults_of_each_kind_are_found(fault):
    X, kind = FAULTS[fault]
    assert kind in kinds(X)


def test_a_short_time_course_is_found_by_its_order():
    rng = np.random.default_rng(0)
    for _ in range(5):
        course = signal.lfilter([1], [1, -0.6], rng.standard_normal((24, 12)), axis=0)
        assert kinds(course) == ["dependence"]
        assert "dependence" not in kinds(rng.permutation(course))


def test_an_order_that_shuffles_can_match_is_no_time_course(monkeypatch):
    tables = np.random.default_rng(0).standard_normal((40, 20, 3))
    assert not any(map(dependence.follows_the_rows_order, tables))
    monkeypatch.setattr(dependence, "SHUFFLES", 1)
    assert any(map(dependence.follows_the_rows_order, tables))


def test_rows_sorted_by_one_variable_are_no_time_course():
    assert kinds(NOISE[NOISE[:, 0].argsort(), :4]) == []


def targets_of_regulators(response, noise):
    """Four regulators, and six targets of each."""
    rng = np.random.default_rng(0)
    regulators = rng.standard_normal((150, 4))
    targets = response(regulators.repeat(6, axis=1) * rng.uniform(0.6, 1.2, 24))
    return np.c_[regulators, targets + rng.normal(0, noise, targets.shape)]


@pytest.mark.parametrize("noise", [0.01, 0.15])
def test_saturating_targets_are_called_curves_and_not_totals(noise):
    found = cautions.check(adjusted(targets_of_regulators(np.tanh, noise))).cautions
    assert list(found) == ["curves"] and "joined to each other" in found["curves"]


def test_targets_on_a_straight_line_are_no_curves():
    assert kinds(targets_of_regulators(lambda x: x, 0.15)) == []


def test_one_wild_sample_is_no_curve(monkeypatch):
    X = NOISE[:, :6] + 2 * NOISE[:, 6:7]
    X[0] = [30, 10] * 3
    graph = np.kron(np.eye(3), [[0, 1], [1, 0]]).astype(bool)
    assert not linearity.curved_variables(stats.zscore(X), graph).any()
    monkeypatch.setattr(linearity, "CURVE_BY_CHANCE", 1)
    assert linearity.curved_variables(stats.zscore(X), graph).any()


def test_mild_skew_in_a_few_variables_counts_if_it_bends_their_relations():
    assert kinds(np.c_[np.exp(CLEAN[:, :15] / 2), CLEAN[:, 15:]]) == ["skew"]


def test_a_gain_from_ranks_must_be_both_large_and_beyond_chance():
    steady, erratic = np.array([0.09, 0.1, 0.11] * 2), np.array([-0.2, 0.1, 0.4] * 2)
    assert linearity._is_clear_gain(steady)
    assert not linearity._is_clear_gain(erratic) and not linearity._is_clear_gain(steady / 5)


def test_quantile_normalised_samples_are_not_taken_for_proportions():
    assert "proportions" not in kinds(8 + np.sort(NOISE[0])[NOISE.argsort(axis=1)])


def test_log_ratios_of_few_parts_raise_a_caution():
    assert kinds(SHARES[:, :6], transform="clr")[0] == "few variables"


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["calibrated", "paper", "cran"])
def test_every_rule_names_the_remedy_and_withholds_the_promise(rule):
    X = simulate("level", NETWORK, 200, 0).X
    model = BINCO(0.2, rule=rule, n_resamples=20, weaknesses=[]).fit(X).at_fdr(0.3)
    (caution,) = model.cautions_
    assert 'hidden_factors="auto"' in caution and "--" not in caution
    assert "--hidden-factors auto" in model.snapshot("command").cautions[0]
    assert "see the caution" in model.message_ and "expected to be false" not in model.message_


@pytest.mark.slow
def test_the_number_of_hidden_factors_is_chosen_from_the_data():
    tables = [simulate(name, NETWORK, 200, 0).X for name in ("clean", "level", "factors")]
    none, one, three = (adjusted(X, hidden_factors="auto").n_factors for X in tables)
    assert (none, one) == (0, 1) and three in (3, 4)  # A network's own component may lie between.
    assert kinds(tables[2], hidden_factors=1) == ["factors"]


@pytest.mark.slow
def test_auto_is_not_advised_again_nor_among_too_few_variables():
    def advice(X, **options):
        return cautions.check(adjusted(X, **options)).cautions["factors"].command

    assert kinds(in_batches(50, 100, 20, 3), hidden_factors="auto")  # More than it may remove.
    fell_short = replace(adjusted(in_batches(100, 200, 4, 2)), hidden_factors="auto")
    assert "could not remove it" in cautions.check(fell_short).cautions["factors"].python
    for n, p in [(100, 30), (1000, 60)]:
        assert "too few variables" in advice(in_batches(p, n, 4, 2))
    assert "--hidden-factors auto" in advice(in_batches(100, 200, 4, 2))


def in_batches(p, n, count, shift):
    rng = np.random.default_rng(0)
    clean = stats.zscore(make_network("power-law", p, seed=99).sample(n, 0))
    return clean + rng.normal(0, shift, (count, p))[rng.permutation(n) % count]


@pytest.mark.slow
@pytest.mark.parametrize("design", [(200, 200, 12, 1), (60, 120, 4, 3), (200, 40, 2, 1)])
def test_many_strong_or_small_batches_are_seen(design):
    assert kinds(in_batches(*design)) == ["factors"]


@pytest.mark.parametrize(
    ("design", "safeguard", "without"),
    [((50, 50, 2, 3), "TRUST", 1), ((20, 120, 4, 2), "LEAST_Z", 0)],
)
def test_false_neighbours_would_hide_a_strong_batch(design, safeguard, without, monkeypatch):
    X = in_batches(*design)
    assert kinds(X) == ["factors"]
    monkeypatch.setattr(second_look, safeguard, without)
    assert kinds(X) == []


@pytest.mark.slow
def test_a_weak_network_seen_through_many_samples_is_no_factor():
    assert kinds(make_network("power-law", 500, "very-weak", seed=99).sample(1000, 0)) == []


@pytest.mark.slow
def test_auto_removes_a_set_of_batches_in_one_step():
    table = adjusted(in_batches(200, 400, 6, 2)).table
    assert factors.counts_to_try(table)[0] == 5


def test_removing_many_factors_from_few_samples_raises_a_caution(monkeypatch):
    X = in_batches(200, 40, 8, 2)
    assert kinds(X, hidden_factors=7) == ["few variables"]
    monkeypatch.setattr(factors, "MOST_LOAD", 1)
    assert kinds(X, hidden_factors=7) == []


@pytest.mark.parametrize("ridge", [0.1, 1])
def test_a_network_of_positive_partial_correlations_is_no_factor(ridge):
    edges = make_network("random", 100).adjacency
    precision = np.diag(edges.sum(axis=1) + ridge) - edges
    rng = np.random.default_rng(0)
    assert kinds(rng.multivariate_normal(np.zeros(100), np.linalg.inv(precision), 200)) == []


def test_the_second_look_is_a_regression_on_components_without_either_end():
    values = stats.zscore(in_batches(40, 100, 3, 1), ddof=1)
    network = np.zeros((40, 40), bool)
    network[0, [1, 2]] = True
    loadings = second_look.leading_loadings(values, 100)
    predictors = np.c_[values[:, 1:3], np.ones(100), values[:, 2:] @ loadings[2:]]
    slopes, (squares,), *_ = np.linalg.lstsq(predictors, values[:, 0])
    variance = np.linalg.inv(predictors.T @ predictors)[0, 0] * squares / (100 - len(slopes))
    t = second_look.look_again(values, 100, network).t[0, 1]
    assert abs(t) == pytest.approx(abs(slopes[0]) / np.sqrt(variance), rel=1e-4)


def test_fragile_edges_are_mostly_false_and_are_counted_at_every_target():
    fitted = BINCO(n_resamples=20).fit(in_batches(100, 200, 4, 1))
    for model in (fitted.at_fdr(0.2), fitted):
        is_true = NETWORK.adjacency[model.edges_["source"], model.edges_["target"]]
        assert model.fragile_[~is_true].mean() > 0.3 > 0.1 > model.fragile_[is_true].mean()
        assert f"{model.fragile_.sum()} of {len(model.edges_)} fade" in model.cautions_[0]


def test_batches_that_pass_for_related_samples_have_their_edges_in_doubt_counted():
    model = BINCO(n_resamples=20).fit(in_batches(200, 200, 20, 1))
    (caution,) = model.cautions_
    assert "not look independent" in caution and f"in doubt: {model.fragile_.sum()} of" in caution


def test_the_message_states_its_condition_and_two_clinical_variables_are_only_remarked_on():
    X = pd.DataFrame(CLEAN).assign(er=CLEAN[::-1, 0] > -1, treated=CLEAN[::-1, 1] > 0)
    model = BINCO(n_resamples=20).fit(X.astype(float))
    assert model.cautions_ == [] and "If the samples are independent" in model.message_
    assert "1 of the 102 variables is mostly" in model.message_ and "'treated'" in model.message_


def test_samples_of_many_faint_subtypes_are_not_called_related(monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 1000)) + rng.normal(0, 0.4, (25, 1000))[np.arange(100) % 25]
    assert dependence.share_with_a_relative(stats.zscore(X)) == 0
    monkeypatch.setattr(dependence, "CLOSELY_ALIKE", 0)
    assert dependence.share_with_a_relative(stats.zscore(X)) > 0.5


def test_scattered_gaps_counts_and_wild_values_are_not_taken_for_shared_gaps_or_codes():
    rng = np.random.default_rng(0)
    scattered = TABLE.mask(rng.random(TABLE.shape) < 0.1)
    assert kinds(scattered.fillna(scattered.median())) == []
    counts = rng.negative_binomial(1, 0.05, (120, 300))
    for X in (counts, np.log2(counts + 1), simulate("wild-cells", NETWORK, 200, 0).X.round(1)):
        assert not values.codes_for_gaps(X)[1].any()


def test_a_code_is_named_with_its_flag():
    found = cautions.check(adjusted(simulate("coded-gaps", NETWORK, 200, 0).X))
    assert "--missing-values -99." in found.cautions["codes"].command
    assert "missing_values=[-99]." in found.cautions["codes"].python
    logged = np.log2(np.where(NOISE[::-1] > 1.5, 999, NOISE + 10) + 1)
    assert "--missing-values 999." in cautions.check(adjusted(logged)).cautions["codes"].command


def test_the_message_says_that_removed_factors_are_estimates():
    model = BINCO(n_resamples=20, hidden_factors=1).fit(simulate("level", NETWORK, 200, 0).X)
    assert model.cautions_ == [] and "only estimated" in model.message_


@pytest.mark.parametrize("p", [30, 100])
def test_the_message_says_where_variables_are_too_few_to_show_a_factor(p):
    model = BINCO(n_resamples=20).fit(NETWORK.sample(200, 0)[:, :p])
    assert model.cautions_ == [] and ("the checks can miss" in model.message_) == (p == 30)


def test_log_ratios_take_zeros_and_refuse_logarithms():
    counts = np.random.default_rng(0).poisson(300 * SHARES)
    assert (counts == 0).any() and np.isfinite(adjusted(counts, transform="clr").table.values).all()
    with pytest.raises(ValueError, match="negative values in 'g0'"):
        adjusted(TABLE, transform="clr")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_reported_failures_get_their_right_results(shared):
    def fit(X, groups=None, **options):
        model = BINCO(n_resamples=20, **options).fit(X, groups=groups)
        return list(model._cautions), len(model.edges_)

    files = ["repeated_measures", "random_walks", "proportions", "batch", "rare_taxa"]
    files.append("correlation_matrix")
    mice, walks, shares, batches, taxa, correlations = (
        pd.read_csv(shared / "cases" / f"{name}.csv", index_col=0) for name in files
    )
    found = [kinds(X) for X in (mice, walks, shares, batches)]
    assert found == [["dependence"], ["dependence"], ["proportions"], ["factors"]]
    assert fit(mice, groups=mice.index.str.split("_").str[0]) == ([], 0)
    assert fit(walks.diff()[1:]) == fit(shares, transform="clr") == ([], 0)
    assert fit(batches, hidden_factors="auto") == ([], 0)
    assert fit(np.log2(taxa[taxa.any(axis=1)].T + 1)) == (["ties"], 0)
    with pytest.raises(ValueError, match="correlation matrix"):
        fit(correlations)


@pytest.mark.parametrize(
    ("name", "options", "kind"),
    [
        ("small_batch", {}, "factors"),
        ("panel_gaps", {}, "gaps"),
        ("ordinal_items", {}, "levels"),
        ("zeros_for_gaps", {"log2": True}, "codes"),
        ("missing_codes", {"variables_in": "columns"}, "codes"),
        ("many_rare", {"log2": True}, "ties"),
        ("short_time_course", {"variables_in": "columns"}, "dependence"),
        ("downshifted_fill", {}, "skew"),
        ("near_copies", {}, "curves"),
    ],
)
def test_the_reported_tables_get_the_right_caution_first(shared, name, options, kind):
    found = kinds(read_table(shared / "cases" / f"{name}.csv", **options).data)
    assert found[0] == kind and "skew" not in found[1:]
