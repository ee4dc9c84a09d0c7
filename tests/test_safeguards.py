"""Each safeguard of the default rule, on simulated data that need it: with it, then without."""

from dataclasses import replace

import numpy as np
import pytest

from binco import BINCO, data
from binco._utils import neighbourhoods, ranks
from binco.calibrated import pair_tests, rule, weights
from binco.diagnostics import cautions, factors
from binco.study.datasets.fitted import fit_network
from binco.study.networks import Network, make_network
from binco.study.simulation.departures import simulate

NO_EDGES = Network(np.eye(60))


@pytest.fixture(scope="module", autouse=True)
def without_checks():
    """They change no edge, and would take much of the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cautions, "check", lambda _: cautions.Findings({}, {}))
        yield


class Trial:
    """Data sets from one network, resampled once."""

    def __init__(self, network, tables):
        self.truth = network.adjacency
        self.models = [BINCO(n_resamples=20).fit(X) for X in tables]

    def run(self, fdr=0.05):
        """The mean numbers of true and of false edges."""
        found = np.array([rule.q_values(m._table, m.frequencies_) <= fdr for m in self.models])
        return [(found & part).sum() / 2 / len(found) for part in (self.truth, ~self.truth)]

    def false_share(self, fdr=0.05):
        true, false = self.run(fdr)
        return false / max(true + false, 1)


def sampled(network, n, count, distribution="normal"):
    return Trial(network, [network.sample(n, seed, distribution) for seed in range(count)])


@pytest.fixture(scope="module")
def tumour_like():
    """Strong correlations, among which a missed neighbour has many stand-ins."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((250, 3)) @ rng.standard_normal((3, 100)) + rng.normal(size=(250, 100))
    return sampled(fit_network(X), 200, 4)


@pytest.mark.slow
def test_evening_out_the_samples_keeps_the_power_under_heavy_tails(monkeypatch):
    trial = sampled(make_network("power-law", 100, "weak"), 200, 3, "t")
    true, _ = trial.run()
    monkeypatch.setattr(neighbourhoods, "sample_noise", lambda left: np.ones(len(left)))
    assert trial.run()[0] < 0.85 * true


def test_samples_are_not_evened_out_by_what_is_only_chance():
    noise = np.random.default_rng(0).standard_normal((2000, 3))
    assert neighbourhoods.sample_noise(noise).std() < 0.1 < np.sqrt((noise**2).mean(axis=1)).std()


@pytest.mark.slow
def test_pairs_that_resamples_drop_are_doubted(tumour_like, monkeypatch):
    share = tumour_like.false_share()
    monkeypatch.setattr(pair_tests, "trust_in", np.ones_like)
    assert share < 0.05 < tumour_like.false_share()


@pytest.mark.slow
def test_pairs_that_resamples_keep_are_trusted(tumour_like, monkeypatch):
    true, _ = tumour_like.run()
    monkeypatch.setattr(pair_tests, "trust_in", np.zeros_like)
    assert tumour_like.run()[0] < 0.9 * true


@pytest.mark.slow
def test_a_pair_that_a_rival_explains_is_capped(tumour_like, monkeypatch):
    share = tumour_like.false_share(0.01)
    monkeypatch.setattr(pair_tests, "RIVAL_MARGIN", np.inf)
    assert tumour_like.false_share(0.01) > 1.5 * share


@pytest.mark.slow
def test_the_sharper_direction_counts_more(monkeypatch):
    trial = sampled(make_network("empirical", 100), 100, 4)
    true, _ = trial.run()
    monkeypatch.setattr(pair_tests, "EVEN_WEIGHT", 1e4)
    assert trial.run()[0] < true - 1


def test_a_correlation_made_by_a_few_samples_is_shrunk(monkeypatch):
    trial = Trial(NO_EDGES, [np.exp(NO_EDGES.sample(200, seed)) for seed in range(4)])
    monkeypatch.setattr(ranks, "STRONG_SKEW", 0)  # The next safeguard would stand in.
    assert trial.run()[1] <= 0.25
    monkeypatch.setattr(pair_tests, "HEAVY_TAILED", np.inf)
    assert trial.run()[1] >= 2


@pytest.mark.slow
@pytest.mark.parametrize("departure", ["log-normal", "wild-cells"])
def test_edges_among_skewed_variables_must_hold_for_their_ranks_too(departure, monkeypatch):
    network = make_network("power-law", 100, seed=99)
    trial = Trial(network, [simulate(departure, network, 200, seed).X for seed in (0, 2)])
    share = trial.false_share()
    monkeypatch.setattr(ranks, "STRONG_SKEW", 0)
    assert share < 0.08 and trial.false_share() > 0.12


@pytest.mark.filterwarnings("error:.*nearly identical .correlation")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_rare_variables_that_meet_by_chance_are_not_joined(monkeypatch):
    rng = np.random.default_rng(0)
    X = np.eye(34)[:, rng.integers(34, size=40)] * rng.lognormal(size=40)
    trial = Trial(Network(np.eye(40)), [X])
    assert trial.run() == [0, 0]
    monkeypatch.setattr(pair_tests, "coincidence_caps", lambda *_: np.full((40, 40), np.inf))
    assert trial.run()[1] > 5


def test_rare_variables_that_often_meet_are_joined():
    rng = np.random.default_rng(0)
    present = rng.random((1000, 30)) < 0.2
    present[:500, 1] = present[:500, 0]
    model = BINCO(n_resamples=20).fit(present * rng.uniform(1, 3, present.shape))
    assert model.edges_[["source", "target"]].to_numpy().tolist() == [[0, 1]]


@pytest.mark.slow
def test_the_null_is_widened_for_mildly_related_samples(monkeypatch):
    network = make_network("hub", 100, "weak")
    tables = [network.sample(201, seed) for seed in range(4)]
    trial = Trial(network, [X[1:] - 0.5 * X[:-1] for X in tables])
    share = trial.false_share()
    monkeypatch.setattr(pair_tests, "WIDTH_OF_NETWORKS", np.inf)
    assert trial.false_share() > 1.5 * share


@pytest.mark.slow
def test_prior_weights_find_the_edges_that_close_triangles(monkeypatch):
    trial = sampled(make_network("cliques", 100), 200, 2)
    true, _ = trial.run()
    assert trial.false_share() < 0.05
    monkeypatch.setattr(rule, "prior_weights", lambda *_: 1)
    assert trial.run()[0] < 0.9 * true


def test_no_pair_vouches_for_itself():
    found = np.array([0, 100])  # Two edges apart from each other, among 20 nodes.
    weight = weights.prior_weights(found, 20)
    assert weight[0] < weight[-1]


@pytest.mark.slow
def test_marginal_edges_need_one_overwhelming_edge(monkeypatch):
    trial = sampled(Network(np.eye(25)), 100, 12)
    assert trial.run(0.5) == [0, 0]
    monkeypatch.setattr(rule, "OVERWHELMING", 1)
    assert trial.run(0.5)[1] > 0


@pytest.mark.slow
def test_spent_degrees_of_freedom_are_counted():
    rng = np.random.default_rng(0)
    X, covariates = rng.standard_normal((20, 60, 10)), rng.standard_normal((60, 35))
    models = [BINCO(n_resamples=20).fit(one, covariates=covariates) for one in X]
    assert sum(len(model.edges_) for model in models) <= 3
    uncounted = [rule.q_values(replace(m._table, spent=0), m.frequencies_) for m in models]
    assert sum((q_values <= 0.05).sum() / 2 for q_values in uncounted) > 20


def test_no_node_gets_more_neighbours_than_its_regression_can_bear():
    X = np.random.default_rng(0).standard_normal((24, 30))
    X[:, 1:] += 3 * X[:, :1]
    degrees = neighbourhoods.find(data.standardise(X).values, len(X)).graph.sum(axis=1)
    assert 0 < degrees.max() <= 6


def false_share_without_factors(network, tables, count):
    p = len(network.adjacency)
    found = [BINCO(n_resamples=20, hidden_factors=count).fit(X).adjacency_[:p, :p] for X in tables]
    return np.mean([1 - network.adjacency[edges].mean() for edges in found])


def with_factors(network, n):
    return [simulate("factors", network, n, seed).X for seed in (0, 2, 4)]


@pytest.mark.slow
def test_hidden_factors_are_refitted_with_the_network_and_not_removed_whole(monkeypatch):
    network = make_network("power-law", 100, seed=99)
    tables = with_factors(network, 200)
    share = false_share_without_factors(network, tables, 3)
    for name, without in [("ROUNDS", 0), ("_share_of_the_network", lambda *_: np.zeros((3, 3)))]:
        with monkeypatch.context() as patch:
            patch.setattr(factors, name, without)
            assert 2 * share < false_share_without_factors(network, tables, 3), name


@pytest.mark.slow
def test_many_samples_do_not_let_the_network_stand_in_for_factors(monkeypatch):
    network = make_network("power-law", 60, seed=99)
    tables = with_factors(network, 1000)
    share = false_share_without_factors(network, tables, 4)
    monkeypatch.setattr(factors, "SAMPLES_PER_VARIABLE", 1000)
    assert 2 * share < false_share_without_factors(network, tables, 4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*nearly identical")
def test_a_near_copy_does_not_spoil_the_factors(monkeypatch):
    network = make_network("chain", 60)
    noise = np.random.default_rng(0).normal(0, 1e-4, 120)
    tables = [np.c_[X, X[:, 0] + noise] for X in with_factors(network, 120)]
    share = false_share_without_factors(network, tables, 3)
    monkeypatch.setattr(factors, "LEAST_UNEXPLAINED", 0)
    assert 2 * share < false_share_without_factors(network, tables, 3)
