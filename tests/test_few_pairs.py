"""A null that rests on too few pairs is used, as the paper says, but never in silence."""

import numpy as np
import pytest

from binco import BINCO, fit_mixture, mixture
from binco.study.experiments import outcomes
from binco.study.networks import make_network

pytestmark = pytest.mark.filterwarnings("error:Too few candidates")


def histogram_with(in_range):
    """The peak is at 1 and the middle is empty, so the range holds just `in_range` pairs."""
    left = [2000, in_range - 30, 15, 8, 4, 2, 1]
    return np.array([*left, *[0] * 9, 2, 5, 10, 40])


def test_fit_mixture_warns_below_the_limit_and_still_cuts():
    with pytest.warns(UserWarning, match="fix the null: 799, where 800"):
        fit = fit_mixture(histogram_with(799))
    assert fit.n_fitted == 799 and fit.cutoff is not None
    assert fit_mixture(histogram_with(800)).caution is None


def test_no_null_means_no_warning():
    fit = fit_mixture(np.zeros(20))
    assert fit.n_fitted == 0 and fit.caution is None


def test_the_tables_refit_without_warnings():
    candidate = {"true": histogram_with(50), "null": np.zeros(20, int)}
    assert outcomes.mixture_of(candidate, "paper").n_fitted == 50


def test_a_search_cautions_once_and_only_if_its_rule_uses_the_null(monkeypatch):
    X = make_network("grown", p=40).sample(200, 0)
    settings = {"lams": [110, 100], "weaknesses": [1], "n_resamples": 20, "n_jobs": 1}
    model = BINCO(0.2, rule="paper", **settings).fit(X)
    assert model.search_["u_shaped"].sum() == 2
    (caution,) = model.cautions_
    assert f"fix the null: {model.mixture_.n_fitted}," in caution
    assert "cannot be promised" in model.message_

    default = BINCO(**settings).fit(X)
    assert default.mixture_.caution and default.cautions_ == []

    monkeypatch.setattr(mixture, "FEWEST_FITTED", 0)
    unwarned = BINCO(0.2, rule="paper", **settings).fit(X)
    assert unwarned.cautions_ == [] and unwarned.edges_.equals(model.edges_)
