from threading import get_ident

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from binco import BINCO, data
from binco._utils import regression, threads
from binco._utils.edges import edge_table, step_up_q_values, step_up_selection
from binco.calibrated import pair_tests, rule
from binco.study.networks import Network, make_network

NETWORK = make_network("hub", 40)
TABLE = data.standardise(NETWORK.sample(120, 0))
VALUES = TABLE.values


def test_pair_tests_are_the_t_tests_of_least_squares():
    n, p = VALUES.shape
    graph = NETWORK.adjacency
    tests = regression.PairTests.of(regression.correlation(VALUES), n, graph)
    expected = np.zeros((p, p))
    for i, j in np.argwhere(~np.eye(p, dtype=bool)):
        design = VALUES[:, [j, *(k for k in np.flatnonzero(graph[i]) if k != j)]]
        beta, (squares,), rank, _ = np.linalg.lstsq(design, VALUES[:, i])
        freedom = n - 1 - rank
        t = beta[0] / np.sqrt(squares / freedom * np.linalg.inv(design.T @ design)[0, 0])
        expected[i, j] = np.sign(t) * stats.norm.isf(stats.t.sf(abs(t), freedom))
    np.testing.assert_allclose(tests.z, expected, rtol=1e-3, atol=1e-4)


def test_the_weakest_statistic_given_one_more_variable_is_that_of_least_squares():
    n, p = VALUES.shape
    C, graph = regression.correlation(VALUES), NETWORK.adjacency
    i, j = np.nonzero(graph)
    expected = []
    for first, second in zip(i, j, strict=True):
        given = [first, second, *(k for k in np.flatnonzero(graph[first]) if k != second)]
        sets = [given, *([*given, k] for k in range(p) if k not in given)]
        inverses = [np.linalg.inv(C[np.ix_(one, one)]) for one in sets]
        own, *partials = [
            inverse[0, 1] / np.sqrt(inverse[0, 0] * inverse[1, 1]) for inverse in inverses
        ]
        least = max(min(np.sign(own) * np.array(partials)), 0)
        expected.append(regression.normal_score(least, n - len(given)))
    found = regression.weakest_given_one_more(C, n, graph, i, j)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_refitted_partial_correlations_of_a_full_graph_are_the_samples():
    table, full = data.standardise(VALUES[:, :8]), ~np.eye(8, dtype=bool)
    edges = edge_table(table.values, table.names, full, None, np.zeros((8, 8)))
    precision, i, j = np.linalg.inv(np.corrcoef(table.values.T)), edges["source"], edges["target"]
    expected = -precision[i, j] / np.sqrt(precision[i, i] * precision[j, j])
    np.testing.assert_allclose(edges["partial_correlation"], expected, atol=1e-6)


@pytest.mark.parametrize("power", [3, 1, 0.5], ids=["many edges", "uniform", "conservative"])
def test_q_values_and_selections_are_those_of_benjamini_and_hochberg(power):
    p_values = np.r_[np.random.default_rng(0).random(200) ** power, 0, 1e-4, 0.02, 0.02, 1, 1]
    expected = stats.false_discovery_control(p_values)
    np.testing.assert_allclose(step_up_q_values(p_values), expected)
    for fdr in (0.01, 0.3):
        assert step_up_selection(p_values, fdr).tolist() == np.flatnonzero(expected <= fdr).tolist()


def test_neighbours_grow_by_the_largest_of_the_pair_tests():
    C, graph, nodes = regression.correlation(VALUES), NETWORK.adjacency, np.arange(5, 40)
    sizes = (np.abs(regression.PairTests.of(C, 120, graph).z) * ~graph)[nodes]
    best, z = regression.best_further_predictors(C, 120, graph, nodes)
    np.testing.assert_array_equal(best, sizes.argmax(axis=1))
    np.testing.assert_allclose(z, sizes.max(axis=1), rtol=1e-5)


def test_neither_the_jobs_nor_the_size_of_a_strip_changes_the_q_values(monkeypatch):
    frequencies = 0.7 * NETWORK.adjacency
    whole = rule.q_values(TABLE, frequencies)
    monkeypatch.setattr(pair_tests, "_STRIP", 7)
    in_strips = rule.q_values(TABLE, frequencies)
    np.testing.assert_allclose(in_strips, whole, rtol=1e-4)
    with threads.jobs(3):
        np.testing.assert_array_equal(rule.q_values(TABLE, frequencies), in_strips)


@pytest.mark.slow
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_the_tests_and_checks_run_on_the_users_jobs(n_jobs, monkeypatch):
    used, score = set(), regression.normal_score
    monkeypatch.setattr(regression, "normal_score", lambda *a: used.add(get_ident()) or score(*a))
    BINCO(n_resamples=20, n_jobs=n_jobs).fit(VALUES)
    assert (used == {get_ident()}) if n_jobs == 1 else (used and get_ident() not in used)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "signal", "distribution", "least_power"),
    [
        ("power-law", "strong", "normal", 0.75),
        ("power-law", "weak", "normal", 0.5),
        ("power-law", "strong", "t", 0.6),
        ("power-law", "strong", "skewed", 0.6),
        ("hub", "strong", "normal", 0.6),
        ("band", "strong", "normal", 0.45),
    ],
)
def test_the_fdr_holds_within_monte_carlo_error(kind, signal, distribution, least_power):
    network, rates, powers = make_network(kind, 100, signal), [], []
    for seed in range(4):
        found = BINCO(0.1, n_resamples=40).fit(network.sample(200, seed, distribution)).adjacency_
        rates.append((found & ~network.adjacency).sum() / found.sum())
        powers.append(found[network.adjacency].mean())
    assert np.mean(rates) <= 0.1 + 2 * stats.sem(rates)
    assert np.mean(powers) >= least_power


@pytest.mark.slow
def test_noise_gives_no_edges_in_19_of_20_runs():
    noise = np.random.default_rng(0).standard_normal((20, 100, 40))
    assert sum(BINCO(0.1, n_resamples=20).fit(X).edges_.empty for X in noise) >= 19


@pytest.mark.slow
def test_a_lone_overwhelming_edge_is_found_without_a_u_shape():
    X = np.random.default_rng(0).standard_normal((200, 40))
    X[:, 1] += X[:, 0]
    model = BINCO(0.01).fit(X)
    assert model.edges_[["source", "target"]].to_numpy().tolist() == [[0, 1]]
    assert "Selected 1 edge at" in model.message_ and not model.search_["u_shaped"].any()


def test_the_order_of_the_variables_does_not_matter():
    order, frequencies = np.random.default_rng(0).permutation(40), 0.95 * NETWORK.adjacency
    q_values = rule.q_values(TABLE, frequencies)
    shuffled = rule.q_values(data.standardise(VALUES[:, order]), frequencies[order][:, order])
    assert (q_values < 0.05).any() and (np.diag(q_values) == 1).all()
    np.testing.assert_array_equal(q_values, q_values.T)
    np.testing.assert_allclose(shuffled, q_values[order][:, order], rtol=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("frequency", [0.0, 1.0])
@pytest.mark.parametrize("n", [20, 120, 200])
def test_any_frequencies_give_valid_q_values(n, frequency):
    q_values = rule.q_values(data.standardise(NETWORK.sample(n, 0)), frequency * (1 - np.eye(40)))
    assert ((q_values >= 0) & (q_values <= 1)).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("p", [3, 4, 11, 17])
def test_a_chain_of_few_variables_is_found(p):
    rho = np.eye(p) + 0.4 * (np.eye(p, k=1) + np.eye(p, k=-1))
    network = Network(rho)
    models = [BINCO(n_resamples=20).fit(network.sample(300, seed)) for seed in range(8)]
    assert all(model.adjacency_[network.adjacency].all() for model in models)
    assert np.mean([1 - (p - 1) / len(model.edges_) for model in models]) < 0.1
    assert not any(model.cautions_ for model in models)


def test_a_complete_graph_is_found():
    network = Network(0.8 * np.eye(5) + 0.2)
    assert len(BINCO(n_resamples=20).fit(network.sample(1000, 0)).edges_) == 10


def jaccard_of_two_seeds(X):
    first, second = (BINCO(random_state=seed).fit(X).adjacency_ for seed in (0, 1))
    assert first.sum() > 100
    return (first & second).sum() / (first | second).sum()


def test_two_seeds_give_nearly_one_network():
    assert jaccard_of_two_seeds(make_network("dense", 100).sample(200, 0)) >= 0.9


@pytest.mark.slow
def test_two_seeds_give_nearly_one_network_of_real_tumours(shared):
    table = pd.read_csv(shared / "real" / "gse6532_255x227.csv.gz").iloc[:, 5:]
    assert jaccard_of_two_seeds(table) >= 0.9
