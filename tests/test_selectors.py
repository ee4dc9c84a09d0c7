import numpy as np
import pytest
from joblib.externals.loky import get_reusable_executor
from scipy import stats
from sklearn.covariance import graphical_lasso
from sklearn.linear_model import Lasso

from binco import BINCO, selection_frequencies
from binco.resampling import draw
from binco.study.networks import make_network

NETWORK = make_network("chain", 21)
X = NETWORK.sample(100, 0)


def by_correlation(X, lam):
    return np.abs(X.T @ X / (len(X) - 1)) > lam


def by_scikit_learns_lasso(X, lam, penalty_factors):
    beta = np.zeros((X.shape[1], X.shape[1]))
    for i, factors in enumerate(penalty_factors):
        others = np.arange(len(beta)) != i
        lasso = Lasso(lam / len(X), fit_intercept=False, tol=1e-10, max_iter=100_000)
        beta[i, others] = lasso.fit((X / factors)[:, others], X[:, i]).coef_
    return beta


@pytest.mark.parametrize(("n", "weakness"), [(100, 1.0), (100, 0.5), (18, 1.0)])
def test_the_neighbourhood_lasso_agrees_with_scikit_learn(n, weakness):
    ours, theirs = (
        selection_frequencies(X[:n], [0.4 * n, 0.2 * n], 3, weakness, selector=selector).counts
        for selector in ("neighbourhood", by_scikit_learns_lasso)
    )
    assert ours.any(axis=1).all()
    np.testing.assert_array_equal(ours, theirs)


def test_the_graphical_lasso_is_scikit_learns():
    def plain(X, lam):
        return graphical_lasso(np.corrcoef(X.T), lam / 99, tol=1e-3, enet_tol=1e-6)[1]

    ours, theirs = (selection_frequencies(X, 40, 3, selector=s).counts for s in ("glasso", plain))
    assert ours.any()
    np.testing.assert_array_equal(ours, theirs)


@pytest.mark.slow
@pytest.mark.parametrize("selector", ["space", "neighbourhood", "glasso"])
def test_binco_finds_a_chain_with_every_selector(selector):
    model = BINCO(selector=selector, n_resamples=20).fit(NETWORK.sample(300, 0))
    assert (model.adjacency_ & NETWORK.adjacency).sum() / 2 >= 18
    assert (model.adjacency_ & ~NETWORK.adjacency).sum() / 2 <= 3


def test_a_function_gets_a_fresh_standardised_resample_for_each_penalty():
    seen = []

    def spoil(X, lam):
        seen.append((X.copy(), lam))
        X[:] = 0
        return np.eye(21)

    assert not selection_frequencies(X, [1, 2], 1, selector=spoil).counts.any()
    expected = stats.zscore(np.repeat(X, draw(100, "bootstrap", 0, 0)[0], axis=0), ddof=1)
    assert [lam for _, lam in seen] == [2, 1]
    for sample, _ in seen:
        np.testing.assert_allclose(sample, expected, atol=1e-5)


def test_either_side_of_the_diagonal_selects_a_pair():
    marks = np.zeros((4, 4))
    marks[0, 1] = marks[3, 2] = marks[1, 3] = marks[3, 1] = -0.2
    found = selection_frequencies(X[:, :4], 1, 3, selector=lambda X, lam: marks)
    assert found.counts.tolist() == [[3, 0, 0, 0, 3, 3]]


def test_a_function_gives_no_edges_to_a_variable_that_is_constant_in_the_resample():
    table = np.c_[np.arange(100) == 0, X[:, :2]]
    present = sum(draw(100, "bootstrap", 0, index)[0][0] > 0 for index in range(20))
    found = selection_frequencies(table, 1, 20, selector=lambda X, lam: np.ones((3, 3)))
    assert present < 20 and found.counts.tolist() == [[present, present, 20]]


@pytest.mark.slow
def test_a_local_function_gives_the_same_counts_in_other_processes():
    def select(X, lam):
        return np.abs(np.corrcoef(X.T)) > lam

    alone, apart = (selection_frequencies(X, 0.3, 9, n_jobs=k, selector=select) for k in (1, 2))
    get_reusable_executor(reuse=True).shutdown()
    assert alone.counts.any()
    np.testing.assert_array_equal(alone.counts, apart.counts)


def test_binco_runs_a_function_on_the_penalties_given():
    with pytest.raises(ValueError, match="give lams"):
        BINCO(selector=by_correlation).fit(X)
    model = BINCO(selector=by_correlation, lams=[0.35, 0.3], n_resamples=20).fit(X)
    assert model.lam_ in (0.35, 0.3) and (model.adjacency_ & NETWORK.adjacency).sum() / 2 > 10


@pytest.mark.parametrize("selector", ["glasso", by_correlation])
def test_a_weakness_needs_penalty_factors(selector):
    with pytest.raises(ValueError, match="takes no penalty factors"):
        selection_frequencies(X, 1, weakness=0.5, selector=selector)


@pytest.mark.parametrize(
    ("result", "message"),
    [(None, "21 x 21"), (np.eye(3), "21 x 21"), (np.full((21, 21), np.nan), "NaN")],
    ids=["nothing", "too small", "not numbers"],
)
def test_a_wrong_result_is_refused(result, message):
    with pytest.raises(ValueError, match=message):
        selection_frequencies(X, 1, selector=lambda X, lam: result)
