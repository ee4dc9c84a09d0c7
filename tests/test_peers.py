import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import Lasso

from binco import BINCO, DebiasedTest, StabilitySelection, selection_frequencies
from binco.resampling import Tally
from binco.stability import BOUNDS, expected_false, stable_paths
from binco.study.experiments.settings import COMPARISON_TARGETS, Key, Setting
from binco.study.experiments.tasks import compute
from binco.study.networks import make_network

NETWORK = make_network("power-law", 100)
X = NETWORK.sample(200, 0)
UPPER = np.triu_indices(100, 1)
NOISE = np.random.default_rng(0).standard_normal((200, 100))


def true_and_false(model, network=NETWORK):
    return [
        (model.adjacency_ & part).sum() // 2 for part in (network.adjacency, ~network.adjacency)
    ]


def test_the_bounds_at_worked_values():
    # 50 of 5,000 pairs a half-sample, so q^2 / N is 1/2; 100 half-samples are 50 pairs of them.
    plain, unimodal = (expected_false(50, 5000, 100, bound) for bound in BOUNDS)
    np.testing.assert_allclose(plain[[59, 89, 99]], [2.5, 0.625, 0.5])
    np.testing.assert_allclose(unimodal[[59, 89]], [0.5 / 0.38, 0.5 * 0.44 / 1.02])
    assert np.isinf(plain[:50]).all() and np.isinf(unimodal[:51]).all()
    assert (unimodal[51:] < plain[51:]).all()
    assert np.isinf(expected_false(3000, 5000, 100, "unimodal")).all()


def test_a_path_takes_the_best_lambda_or_the_union():
    first = Tally(2.0, 1.0, 4, [np.array([0]), np.array([1])])
    second = Tally(1.0, 1.0, 4, [np.array([1]), np.array([1, 0])])
    best, union = (stable_paths([first, second], bound)[-1] for bound in BOUNDS)
    assert best.counts.tolist() == [1, 2] and union.counts.tolist() == [2, 2]
    assert best.mean_union == union.mean_union == 2


def test_the_threshold_is_the_lowest_that_equation_3_2_allows():
    model = StabilitySelection(lams=[70]).fit(X)
    counts = selection_frequencies(X, 70, weakness=0.8, resample="half").counts[0]
    size = counts.sum() / 100
    lowest = min(
        k for k in range(51, 101) if size**2 / 4950 / (k / 50 - 1) <= 0.05 * (counts >= k).sum()
    )
    assert model.threshold_ == lowest / 100
    np.testing.assert_array_equal(model.adjacency_[UPPER], counts >= lowest)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [*(StabilitySelection(bound=bound) for bound in BOUNDS), DebiasedTest()], ids=repr
)
def test_finds_a_network_and_none_in_noise(model):
    true, false = true_and_false(model.fit(X))
    assert true > 50 and false < 0.15 * (true + false) and len(model.edges_) == true + false
    assert list(model.edges_) == ["source", "target", "frequency", "q_value", "partial_correlation"]
    assert len(model.fit(NOISE).edges_) <= 1


@pytest.mark.parametrize("bound", BOUNDS)
def test_a_penalty_that_selects_nothing(bound):
    model = StabilitySelection(bound=bound, lams=[1e5], n_resamples=4).fit(X)
    assert model.edges_.empty and model.threshold_ is None


def test_lius_statistic_from_scikit_learns_lasso():
    Y, beta = stats.zscore(X[:60, :8]), np.zeros((8, 8))
    for i in range(8):
        others, noise = np.arange(8) != i, 1.0
        for _ in range(12):
            lasso = Lasso(0.2 * noise, tol=1e-10).fit(Y[:, others], Y[:, i])
            beta[i, others], noise = lasso.coef_, np.std(Y[:, i] - lasso.predict(Y[:, others]))
    r, found = np.cov(Y.T - beta @ Y.T, ddof=0), DebiasedTest(lam=0.2).fit(Y).statistics_
    assert beta.any()
    for i, j in zip(*np.triu_indices(8, 1), strict=True):
        corrected = r[i, j] + r[i, i] * beta[j, i] + r[j, j] * beta[i, j]
        assert found[i, j] == pytest.approx(corrected * np.sqrt(60 / r[i, i] / r[j, j]), abs=1e-3)


def test_lius_statistic_is_standard_normal_without_an_edge():
    null = DebiasedTest().fit(X).statistics_[UPPER][~NETWORK.adjacency[UPPER]]
    assert abs(null.mean()) < 0.05 and null.std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (StabilitySelection(0), "fdr"),
        (StabilitySelection(bound="tight"), "'exchangeable', 'unimodal'"),
        (StabilitySelection(bound="unimodal", n_resamples=21), "even"),
        (StabilitySelection(weakness=0), "weakness"),
        (DebiasedTest(1), "fdr"),
        (DebiasedTest(lam=-1), "positive"),
    ],
    ids=str,
)
def test_bad_parameters_are_named(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "signal"), [("power-law", "strong"), ("empty", "strong")])
def test_the_comparison_counts_what_the_public_estimators_select(kind, signal):
    network, counted = make_network(kind, 100, signal), {}
    for task in ("default-rule", "paper-rule", "cran-rule", "peers"):
        key = Key(Setting(kind, signal, 100, task=task), 0, 0, 40, 0.05)
        counted |= compute(key, network)["true_and_false"]
    sample = key.sample(network)
    same = {"n_resamples": 40, "random_state": key.seeds()[1]}
    for rule in ("calibrated", "paper", "cran"):
        model = BINCO(key.fdr, rule=rule, **same).fit(sample)
        expected = [true_and_false(model.at_fdr(fdr), network) for fdr in COMPARISON_TARGETS]
        assert counted[rule] == expected
    for k, fdr in enumerate(COMPARISON_TARGETS):
        assert counted["debiased"][k] == true_and_false(DebiasedTest(fdr).fit(sample), network)
    complementary = StabilitySelection(COMPARISON_TARGETS[2], bound="unimodal", **same).fit(sample)
    assert counted["complementary"][2] == true_and_false(complementary, network)
    assert (counted["calibrated"][2][0] > 0) == (kind != "empty")
