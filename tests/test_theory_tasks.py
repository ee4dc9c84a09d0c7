"""The tasks of notebook 17, against direct computations on tiny networks."""

import numpy as np
import pytest

import binco
from binco.study.experiments import theory_tasks
from binco.study.experiments.settings import HALF_SAMPLE_LAMS, Key, Setting
from binco.study.experiments.tasks import compute
from binco.study.networks import make_network

PAIRS = np.triu_indices(20, 1)


def replicate(task, kind="grown", n=200, n_resamples=20):
    key, network = (
        Key(Setting(kind, p=20, n=n, task=task), 0, 0, n_resamples, 0.05),
        make_network(kind, 20),
    )
    return compute(key, network), key, network


def test_twins_have_no_edge_but_the_lasso_joins_them():
    network = make_network("twins", 20)
    selected = binco.space(network.sample(20_000, 0), 4000).partial_correlation != 0
    assert np.argwhere(np.triu(selected & ~network.adjacency, 1)).tolist() == [[0, 1], [10, 11]]


def test_a_u_shaped_histogram_gets_the_q_values_of_the_papers_rule_and_another_gets_some_too():
    rng = np.random.default_rng(0)
    chances = np.r_[rng.beta(2, 3, 5000) ** 4, rng.beta(8, 1, 200)]
    u_shaped = np.bincount(rng.binomial(40, chances), minlength=41)[1:]
    fit = binco.fit_mixture(u_shaped)
    assert fit.u_shaped and (theory_tasks.q_values_of_any_shape(u_shaped) == fit.q_values).all()
    late = np.r_[2000 // np.arange(1, 40), 300]
    assert not binco.fit_mixture(late).u_shaped
    assert theory_tasks.q_values_of_any_shape(late)[-1] < 0.5


def test_bic_chooses_the_fit_that_a_direct_computation_does():
    record, key, network = replicate("tuning")
    X = key.sample(network)
    X = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    scores = []
    for lam in theory_tasks.WIDE_GRID:
        fit = binco.space(X, lam)
        n_pairs = np.count_nonzero(fit.partial_correlation[PAIRS])
        # sigma is n over the residual sum of squares, and a pair is in two regressions.
        scores.append(200 * np.log(200 / fit.sigma).sum() + 2 * np.log(200) * n_pairs)
    assert record["chosen"][0] == np.argmin(scores)


def test_the_chances_over_new_data_sets_count_plain_fits():
    record, key, network = replicate("chances", n_resamples=5)
    seeds = np.random.SeedSequence(key.seeds()[0]).generate_state(20).tolist()
    fits = [binco.space(network.sample(200, seed), 135).partial_correlation != 0 for seed in seeds]
    counts, is_edge = np.sum(fits, axis=0)[PAIRS], network.adjacency[PAIRS]
    new = record["counts"]["new"]
    assert new["edge"] == counts[is_edge].tolist()
    assert sum(new["near"]) + new["far"] == counts[~is_edge].sum()


def test_the_bound_task_counts_the_pairs_above_one_half_at_any_penalty():
    record, key, network = replicate("bound", "twins")
    X, seed = key.sample(network), key.seeds()[1]
    found = binco.selection_frequencies(X, HALF_SAMPLE_LAMS, 20, 1, "half", seed)
    highest, is_edge = found.counts.max(axis=0), network.adjacency[PAIRS]
    for name, among in (("true", is_edge), ("null", ~is_edge)):
        assert record["paths"][-1][name] == [(highest[among] == k).sum() for k in range(11, 21)]


@pytest.mark.slow
def test_shuffling_moves_the_selections_between_data_sets_and_keeps_their_total():
    record, _, _ = replicate("shuffle")
    before, after = (
        [outcome["null_selections"] for outcome in record[name]]
        for name in ("correlated", "independent")
    )
    assert before != after and sum(before) == sum(after)
