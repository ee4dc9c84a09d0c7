"""The regressions and the tasks of notebook 18."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import Lasso

from binco.resampling import draw
from binco.selectors import Resample
from binco.solver import Perturbation
from binco.study.experiments import regression_tasks, sources
from binco.study.experiments.settings import Key, Setting
from binco.study.experiments.tasks import compute
from binco.study.simulation.regression import Design, make_design

SMALL = Setting("regression", p=40, n_true=12, task="variables")
OBVIOUS = Design(np.r_[np.ones(12), np.zeros(28)], 0.0)


def test_a_design_has_the_stated_correlation_coefficients_and_noise():
    design = make_design(6, 2, 0.7, seed=1)
    rows = design.sample(20_000, seed=0)
    X, y = rows[:, :-1], rows[:, -1]
    fitted = np.linalg.lstsq(X, y)[0]
    assert np.corrcoef(X.T)[0, :3] == pytest.approx([1, 0.7, 0.49], abs=0.02)
    assert np.flatnonzero(np.abs(fitted) > 0.1).tolist() == design.truth.tolist()
    assert len(design.truth) == 2
    assert np.std(y - X @ fitted) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("n_true", "correlation", "cause"), [(7, 0, "n_true"), (-1, 0, "n_true"), (2, 1, "correlation")]
)
def test_an_impossible_design_is_refused(n_true, correlation, cause):
    with pytest.raises(ValueError, match=cause):
        make_design(6, n_true, correlation, seed=0)


@pytest.mark.parametrize("weakness", [1, 0.3])
def test_the_weighted_lasso_is_the_lasso_of_the_repeated_rows(weakness):
    values = make_design(30, 5, 0.5, seed=0).sample(80, seed=0)
    repeats, seed = draw(80, "bootstrap", 0, 0)
    (selected,), _ = regression_tasks.Lasso().select(
        Resample(values, repeats), np.array([0.06]), Perturbation(weakness, seed)
    )
    rows = np.repeat(values, repeats, axis=0)
    rows = (rows - rows.mean(axis=0)) / rows.std(axis=0)
    factors = np.random.default_rng(seed).uniform(1, 1 / weakness, 30)
    expected = Lasso(0.06, tol=1e-8).fit(rows[:, :-1] / factors, rows[:, -1]).coef_
    assert 0 < len(selected) < 30
    assert selected.tolist() == np.flatnonzero(expected).tolist()


@pytest.mark.slow
def test_stability_selection_bounds_variables_and_not_pairs():
    # Twelve of 40 variables allow no bound under 12 / 40; twelve of 780 pairs would allow 0.02.
    counts = compute(Key(SMALL, 0, 0, 20, 0.05), OBVIOUS)["true_and_false"]
    assert counts["stability"][-1] == [0, 0]
    assert counts["lasso"][-1][0] == 12


def test_knockoffs_need_knockpy_and_the_other_methods_do_not(monkeypatch):
    monkeypatch.setattr(sources, "find_spec", lambda name: None)
    assert sources.is_at_hand(SMALL, "")
    assert not sources.is_at_hand(replace(SMALL, task="knockoffs"), "")


@pytest.mark.slow
def test_knockoffs_find_obvious_variables_and_repeat():
    pytest.importorskip("knockpy")
    key = Key(replace(SMALL, task="knockoffs"), 0, 0, 20, 0.05)
    record = compute(key, OBVIOUS)
    assert record == compute(key, OBVIOUS)
    found = dict(zip(record["targets"], record["true_and_false"]["knockoffs"], strict=True))
    assert found[0.1][0] == 12
    assert found[0.02] == [0, 0]  # It would take 50 variables.


def test_every_method_sees_the_same_data():
    keys = [Key(replace(SMALL, task=task), 0, 0, 20, 0.05) for task in regression_tasks.TASKS]
    assert len({tuple(key.seeds()) for key in keys}) == 1
