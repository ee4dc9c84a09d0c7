"""The checks and their remedies, on simulated tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from binco import BINCO
from binco.diagnostics import cautions, sheet
from binco.diagnostics.adjustment import adjust
from binco.study import comparison
from binco.study.departures import DEPARTURES, simulate
from binco.study.networks import make_network
from binco.study.settings import Key, Setting

NETWORK = make_network("power-law", 100, seed=99)
RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal((120, 40))
TABLE = pd.DataFrame(NOISE).add_prefix("g").add_prefix("s", axis=0)
SHEET = pd.DataFrame({"age": RNG.normal(50, 9, 120), "site": list("abc") * 40}, TABLE.index)


def adjusted(X, covariates=None, groups=None, **options):
    return adjust(*sheet.separate(X, covariates, groups), **options)


def kinds(X, **options):
    return list(cautions.check(adjusted(X, **options)))


def replicate(departure):
    setting = Setting("power-law", p=100, distribution=departure, task="departure")
    return comparison.TASKS["departure"](Key(setting, 0, 0, 20, 0.05), NETWORK)


@pytest.fixture(scope="module")
def clean_edges():
    return replicate("clean")["true_and_false"]["calibrated"][2][0]


@pytest.mark.parametrize("departure", list(DEPARTURES)[1:])
def test_a_departure_raises_its_caution_and_the_remedy_mends_it(departure, clean_edges):
    record = replicate(departure)
    assert record["cautions"] == [DEPARTURES[departure][1]]
    if departure not in ("pooled", "zeros"):
        true, false = record["true_and_false"]["remedied"][2]
        assert record["cautions_after"] == [] and false <= 0.1 * (true + false)
        assert true > (0.7 if departure == "repeated" else 0.85) * clean_edges


@pytest.mark.parametrize("kind", ["power-law", "hub", "band", "dense", "cliques", "empty"])
def test_clean_networks_raise_no_caution(kind):
    network = make_network(kind, 100)
    assert [kinds(network.sample(n, seed=n)) for n in (50, 200, 1000)] == [[], [], []]


@pytest.mark.parametrize("distribution", ["t", "skewed"])
def test_tails_that_the_rule_bears_raise_no_caution(distribution):
    assert kinds(make_network("hub", 100).sample(200, 0, distribution)) == []


CLEAN = simulate("clean", NETWORK, 200, 0).X
SHARES = np.exp(NOISE) / np.exp(NOISE).sum(axis=1, keepdims=True)
FAULTS = {
    "shuffled random walks": (RNG.permutation(NOISE.cumsum(axis=0)), "dependence"),
    "a time course of few variables": (NOISE[:, :5].cumsum(axis=0), "dependence"),
    "a third of the rows twice": (np.r_[NOISE, NOISE[:40]], "dependence"),
    "rounded percentages": ((100 * SHARES).round(1), "proportions"),
    "logged counts per million": (np.log2(1e6 * SHARES + 1), "proportions"),
    "a total of more variables than samples": (np.c_[NOISE.T, NOISE.sum(axis=0)], "sum"),
    "a score of many": (np.c_[NOISE, NOISE[:, :25] @ RNG.uniform(1, 2, 25)], "sum"),
    "a difference": (np.c_[CLEAN, CLEAN[:, 0] - CLEAN[:, 50]], "sum"),
    "a floor": (np.c_[NOISE, NOISE[::-1, 0].clip(0.6) + 5], "ties"),
    "mild skew": (np.exp(CLEAN / 2), "skew"),
    "few centred variables": (stats.zscore(NOISE[:, :8], axis=1), "few variables"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_other_faults_of_each_kind_are_found(fault):
    X, kind = FAULTS[fault]
    assert kind in kinds(X)


def test_quantile_normalised_samples_are_not_taken_for_proportions():
    assert "proportions" not in kinds(8 + np.sort(NOISE[0])[NOISE.argsort(axis=1)])


def test_log_ratios_of_few_parts_raise_a_caution():
    assert kinds(SHARES[:, :6], transform="clr")[0] == "few variables"


@pytest.mark.parametrize("rule", ["calibrated", "paper", "cran"])
def test_every_rule_names_the_remedy_and_withholds_the_promise(rule):
    X = simulate("level", NETWORK, 200, 0).X
    model = BINCO(0.2, rule=rule, n_resamples=20, weaknesses=[]).fit(X).at_fdr(0.3)
    (caution,) = model.cautions_
    assert 'hidden_factors="auto"' in caution and "--hidden-factors auto" in caution
    assert "see the caution" in model.message_ and "expected to be false" not in model.message_


def test_the_number_of_hidden_factors_is_chosen_from_the_data():
    tables = [simulate(name, NETWORK, 200, 0).X for name in ("clean", "level", "factors")]
    none, one, three = (adjusted(X, hidden_factors="auto").n_factors for X in tables)
    assert (none, one) == (0, 1) and three in (3, 4)  # A network's own component may lie between.
    assert "above 1" in cautions.check(adjusted(tables[2], hidden_factors=1))["factors"]


def test_a_factor_that_skew_hides_from_auto_gets_advice_that_works():
    X = np.exp(3 * simulate("level", NETWORK, 200, 0).X)
    automatic = adjusted(X, hidden_factors="auto")
    assert automatic.n_factors == 0
    assert '"auto" found none' in cautions.check(automatic)["factors"]
    assert kinds(X, hidden_factors="auto", transform="rank") == []


def test_the_message_says_that_removed_factors_are_estimates():
    model = BINCO(n_resamples=20, hidden_factors=1).fit(simulate("level", NETWORK, 200, 0).X)
    assert model.cautions_ == [] and "only estimated" in model.message_


@pytest.mark.parametrize("p", [30, 100])
def test_the_message_says_where_variables_are_too_few_to_show_a_factor(p):
    model = BINCO(n_resamples=20).fit(NETWORK.sample(200, 0)[:, :p])
    assert model.cautions_ == [] and ("the checks can miss" in model.message_) == (p == 30)


def test_covariates_are_regressed_out_and_their_rank_is_spent():
    result = adjusted(TABLE, SHEET.assign(months=12 * SHEET["age"], same=1))
    design = pd.get_dummies(SHEET).to_numpy(float)
    left = NOISE - design @ np.linalg.lstsq(design, NOISE)[0]
    np.testing.assert_allclose(result.table.values, stats.zscore(left, ddof=1), atol=1e-9)
    assert result.table.n == 117
    assert list(result.samples) == ["PC1", "PC2", "age", "site", "months", "same"]


def test_a_sheet_is_matched_by_name_or_position_or_found_in_the_table():
    expected = adjusted(TABLE, SHEET).table.values
    longer = pd.concat([SHEET[::-1], pd.DataFrame({"age": [np.nan]}, ["another"])])
    for X, covariates in [
        (TABLE, longer),
        (TABLE, SHEET.reset_index(drop=True)),
        (TABLE, dict(SHEET[::-1].items())),
        (NOISE, SHEET),
        (NOISE, SHEET.set_axis(range(119, -1, -1))),
        (NOISE, SHEET.set_axis(range(5, 125))),
        (NOISE, SHEET.to_numpy()),
        (TABLE.join(SHEET), ["age", "site"]),
    ]:
        np.testing.assert_allclose(adjusted(X, covariates).table.values, expected, atol=1e-9)


def test_covariates_are_found_among_the_observations_of_anndata():
    cells = pytest.importorskip("anndata").AnnData(TABLE, obs=SHEET)
    assert adjusted(cells, "site").table.n == 118


def test_groups_are_averaged_and_a_covariate_balanced_within_them_costs_nothing():
    mouse = np.arange(120) // 3
    table = adjusted(TABLE, SHEET["site"], mouse).table
    means = TABLE.groupby(mouse).mean()
    np.testing.assert_allclose(table.values, stats.zscore(means, ddof=1), atol=1e-9)
    assert table.n == 40


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"covariates": SHEET.drop("s7")}, "no row for the sample 's7'"),
        ({"covariates": SHEET.iloc[[*range(120), 7]]}, "more than one row for the sample 's7'"),
        ({"covariates": SHEET.assign(age=SHEET["age"].drop("s7"))}, "'age' has no value.*'s7'"),
        ({"groups": SHEET["site"].where(SHEET.index != "s7")}, "'site' has no value.*'s7'"),
        ({"covariates": np.ones(119)}, "119 rows, but X has 120"),
        ({"covariates": "weight"}, "no column 'weight'"),
        ({"covariates": 3}, "a row for each sample"),
        ({"covariates": TABLE.index}, "119 degrees of freedom"),
        ({"covariates": TABLE[["g3"]]}, "Nothing is left of 'g3'"),
        ({"groups": SHEET["site"]}, "'site' has 3.*covariates"),
        ({"groups": SHEET}, "one label for each sample"),
    ],
)
def test_a_bad_sheet_is_refused_with_the_place(arguments, message):
    with pytest.raises(ValueError, match=message):
        BINCO().fit(TABLE, **arguments)


def test_log_ratios_take_zeros_and_refuse_logarithms():
    counts = np.random.default_rng(0).poisson(300 * SHARES)
    assert (counts == 0).any() and np.isfinite(adjusted(counts, transform="clr").table.values).all()
    with pytest.raises(ValueError, match="negative values in 'g0'"):
        adjusted(TABLE, transform="clr")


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
