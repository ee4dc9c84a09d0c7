import networkx as nx
import numpy as np
import pytest
from scipy import stats

from binco.resampling import one_blas_thread
from binco.study import modules
from binco.study.datasets.fitted import fit_network
from binco.study.networks import DISTRIBUTIONS, KINDS, SIGNALS, make_network


@pytest.fixture(scope="module", autouse=True)
def small_matrices():
    """BLAS threads slow them down many times over on a busy machine."""
    with one_blas_thread():
        yield


def precision(network):
    return 2 * np.eye(len(network.adjacency)) - network.partial_correlation


@pytest.mark.slow
@pytest.mark.parametrize("p", [20, 47, 151])
@pytest.mark.parametrize("kind", KINDS)
def test_every_network_is_a_gaussian_model_and_its_signals_share_their_edges(kind, p):
    networks = [make_network(kind, p, signal) for signal in SIGNALS]
    for network in networks:
        rho = network.partial_correlation
        assert rho.shape == (p, p) and (rho == rho.T).all() and (np.diag(rho) == 1).all()
        assert np.linalg.eigvalsh(precision(network))[0] > 0
        np.testing.assert_array_equal(network.adjacency, networks[0].adjacency)
    assert networks[0].adjacency.any() == (kind != "empty")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "edges"),
    [
        *[("grown", 495), ("mild-hub", 587), ("mild-empirical", 633)],
        *[("power-law", 495), ("hub", 587), ("empirical", 633)],
    ],
)
def test_the_papers_networks_have_its_edge_counts_in_five_modules(kind, edges):
    i, j = np.nonzero(np.triu(make_network(kind).adjacency))
    assert len(i) == edges and (i // 100 == j // 100).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "mean", "sd"),
    [("strong", 0.34, 0.13), ("weak", 0.25, 0.09), ("very-weak", 0.21, 0.07)],
)
@pytest.mark.parametrize("kind", ["grown", "power-law"])
def test_the_signals_have_the_papers_moments(kind, signal, mean, sd):
    network = make_network(kind, signal=signal)
    sizes = np.abs(network.partial_correlation[network.adjacency])
    assert (sizes.mean(), sizes.std()) == pytest.approx((mean, sd), abs=0.02)


def test_power_law_modules_are_trees_with_the_stated_degree_law():
    adjacency = make_network("power-law").adjacency
    graph, degrees = nx.from_numpy_array(adjacency), adjacency.sum(axis=0)
    assert nx.is_forest(graph) and nx.number_connected_components(graph) == 5
    law = np.arange(1, 21) ** -2.3
    np.testing.assert_allclose(np.bincount(degrees)[1:4] / 500, law[:3] / law.sum(), atol=0.05)
    assert degrees.max() >= 15


def test_hub_modules_have_three_hubs():
    for degrees in np.sort(make_network("hub").adjacency.sum(axis=0).reshape(5, 100)):
        assert degrees[-3:].tolist() == [16] * 3 and set(degrees[:-3]) == {1, 2, 3}


def test_grown_modules_are_trees_whose_nodes_attach_by_degree():
    adjacency = make_network("grown").adjacency
    assert np.tril(adjacency).sum(axis=1).tolist() == ([0] + [1] * 99) * 5
    degrees = np.bincount(modules.grow(5000, 0, np.random.default_rng(0)).ravel())
    assert np.mean(degrees == 1) == pytest.approx(2 / 3, abs=0.02)  # At random it would be 1/2.


def test_mild_hubs_have_the_degrees_of_the_authors_network():
    for degrees in np.sort(make_network("mild-hub").adjacency.sum(axis=0).reshape(5, 100)):
        assert set(degrees[-3:]) <= set(range(11, 16)) and set(degrees[:-3]) == {1, 2, 3}


def test_the_empirical_stand_in_is_not_nearly_singular():
    assert np.linalg.eigvalsh(precision(make_network("mild-empirical")))[0] >= 0.05


def test_the_weights_follow_the_recipe_of_peng_et_al():
    edges, raw = np.array([[0, 1], [1, 2]]), np.array([1.0, -0.5])
    expected = [(1 / 1.5 + 1 / 2.25) / 2, -(0.5 / 2.25 + 0.5 / 0.75) / 2]
    np.testing.assert_allclose(modules.peng_weights(edges, raw, 3), expected)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_samples_have_the_networks_precision_and_the_stated_shape(distribution):
    network = make_network("hub", 20)
    X = network.sample(100_000, 0, distribution)
    np.testing.assert_allclose(np.linalg.inv(np.cov(X.T)), precision(network), atol=0.04)
    assert (stats.kurtosis(X).mean() > 1) == (distribution != "normal")
    assert (stats.skew(X).mean() > 0.5) == (distribution == "skewed")


def test_seeds_decide_the_network_and_the_sample():
    first, again, other = (make_network("hub", 40, seed=seed) for seed in (1, 1, 2))
    assert (first.adjacency != other.adjacency).any()
    np.testing.assert_array_equal(first.sample(5, 0), again.sample(5, 0))
    assert (first.sample(5, 0) != first.sample(5, 1)).all()


def test_a_fitted_network_keeps_the_correlations_of_its_edges():
    X = make_network("band", 30).sample(200, 0)
    network = fit_network(X)
    covariance, edges = np.linalg.inv(precision(network)), network.adjacency
    correlation = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
    assert edges.sum() / 2 >= 60
    np.testing.assert_allclose(correlation[edges], np.corrcoef(X.T)[edges], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "value"),
    [("kind", "ring"), ("signal", "loud"), ("p", 19), ("module_size", 5), ("seed", -1)],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        make_network(**{"kind": "hub", name: value})
