"""The range for a mean on a new network, and the replicates behind it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from binco.study.evaluation.intervals import network_range
from binco.study.experiments import outcomes
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Setting

RESULTS = Path(__file__).resolve().parents[1] / "results"
NOISES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.exponential(size=shape),
}


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(("network_sd", "most"), [(0, 1), (0.5, 0.975), (0.75, 0.975), (3, 0.975)])
def test_the_range_covers_the_mean_on_a_new_network(noise, network_sd, most):
    """Plugging in the two variances covers 91% at an SD of 0.5; not splitting them, 98.5%."""
    rng, covered = np.random.default_rng(1), []
    for _ in range(1500):
        ours = rng.normal(0, network_sd, (8, 1)) + NOISES[noise](rng, (8, 3))
        new = rng.normal(0, network_sd) + NOISES[noise](rng, 20).mean()
        low, high = network_range(ours, n_draws=2000)
        covered.append(low <= new <= high)
    assert 0.93 <= np.mean(covered) <= most


def test_without_replicate_noise_the_range_is_students_prediction_interval():
    means = np.random.default_rng(0).normal(size=8)
    expected = stats.t.interval(0.95, 7, means.mean(), means.std(ddof=1) * np.sqrt(1 + 1 / 8))
    assert network_range(np.tile(means, (3, 1)).T) == pytest.approx(expected, abs=0.02)


def test_equal_values_give_a_range_of_no_width():
    assert network_range(np.zeros((8, 3))) == (0, 0)


@pytest.mark.slow
def test_a_fresh_networks_short_record_gives_the_tables_fdr_and_power(tmp_path):
    study = Study(2, 40, n_jobs=1, out=str(tmp_path))
    shorts = study.records(Setting(p=60, task="network"))
    for short, whole in zip(shorts, study.records(Setting(p=60)), strict=True):
        counts = dict(zip(short["targets"], short["true_and_false"]["paper"], strict=True))
        for target in (0.05, 0.1):
            outcome = outcomes.of_record(whole, target, "paper")
            assert counts[target] == [outcome["true"], outcome["false"]]
            assert outcome["true"] > 30 and short["n_edges"] == whole["n_edges"]


def test_the_committed_range_follows_from_the_committed_replicates_in_every_table():
    study = Study(3, simulate=False)
    n_networks = len(list(RESULTS.glob("replicates/grown_seed-*_network")))
    powers = [
        [record["true_and_false"]["paper"][2][0] / 495 for record in study.records(setting)]
        for setting in (Setting(network_seed=k + 1, task="network") for k in range(n_networks))
    ]
    numbers = pd.read_csv(RESULTS / "verification.csv")
    rows = numbers.query("metric == 'power' and alpha == 0.05 and published == 0.81")
    assert rows["table"].tolist() == [2, 3, 4, 5, 6]
    expected = np.clip(network_range(powers), 0, 1)
    np.testing.assert_allclose(rows[["network_low", "network_high"]], [expected] * 5, atol=1e-4)
    has_range = numbers.eval("table > 1 and metric in ('fdr', 'power')")
    assert numbers["network_verdict"].notna().equals(has_range)
