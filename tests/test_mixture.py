import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import softmax

from binco import fit_mixture
from binco._utils.threads import one_blas_thread
from binco.null import fit_null, log_null

CASES = json.loads((Path(__file__).parent / "reference" / "mixture.json").read_text())
U_SHAPED = CASES[0]["counts"]
# Some of the cases are small. test_few_pairs.py tests the warning.
pytestmark = pytest.mark.filterwarnings("ignore:Too few candidates")


@pytest.fixture(scope="module", autouse=True)
def small_matrices():
    """BLAS threads slow them down many times over on a busy machine."""
    with one_blas_thread():
        yield


@pytest.fixture(scope="module")
def fits():
    return [(case, fit_mixture(case["counts"], rule="cran")) for case in CASES]


def simulate_null(size, n_resamples, a, b, r, rng, limit=1):
    """Eq. 2.11 drawn directly, with the beta variable up to `limit`."""
    q = rng.beta(a, b, size)
    return np.bincount(rng.binomial(n_resamples, q[q <= limit] ** r), minlength=n_resamples + 1)[1:]


def simulate_mixture(n_resamples, seed=0):
    """Histograms of nulls and of 500 edges, whose densities cross near 0.7."""
    rng = np.random.default_rng(seed)
    null = simulate_null(100_000, n_resamples, 1.5, 5, 3, rng)
    counts = rng.binomial(n_resamples, rng.beta(4, 0.5, 500))
    return null, np.bincount(counts, minlength=n_resamples + 1)[1:]


def test_the_verdict_agrees_with_r_except_on_an_empty_tail(fits):
    differing = [fit for case, fit in fits if fit.u_shaped != case["u_shaped"]]
    assert len(fits) == 50
    assert [fit.failure for fit in differing] == ["fewer than 5 pairs lie in the tail"]


def test_the_valley_and_cutoff_agree_with_r(fits):
    shaped = [(case, fit) for case, fit in fits if fit.u_shaped]
    assert all(abs(fit.valley - case["valley"]) < 0.0201 for case, fit in shaped)
    assert all(fit.peak == case["peak"] for case, fit in shaped)
    close = [
        fit.cutoff is not None and abs(fit.cutoff - case["cutoff"]) < 0.0201
        for case, fit in fits
        if case["u_shaped"] and case["estimated_fdr"] < 0.05
    ]
    assert len(close) >= 20 and np.mean(close) >= 0.95


def test_the_authors_example(shared):
    counts = pd.read_csv(shared / "authors" / "powerlaw_selection_counts.csv.gz")["count"]
    fit = fit_mixture(np.bincount(counts, minlength=101)[1:], rule="cran")
    assert fit.cutoff == pytest.approx(0.69, abs=0.0101)
    assert fit.estimated_true == pytest.approx(441, abs=3)


def test_a_target_out_of_reach_selects_nothing():
    fit = fit_mixture(U_SHAPED)
    strict = fit.at_fdr(fit.q_values.min() / 2)
    assert strict.u_shaped and fit.n_selected > 0
    assert (strict.cutoff, strict.estimated_fdr) == (None, None)
    assert strict.n_selected == strict.estimated_true == 0


@pytest.mark.parametrize(
    ("n_resamples", "a", "b", "r"),
    [
        *[(20, 1.5, 4, 3), (100, 1.01, 0.5, 1.1), (100, 5, 10, 8), (100, 20, 2, 30)],
        *[(1000, 2, 3, 4), (100, 2, 0.1, 3)],
    ],
)
@pytest.mark.parametrize("limit", [0.95, 1])
def test_the_null_density_matches_direct_simulation(n_resamples, a, b, r, limit):
    observed = simulate_null(400_000, n_resamples, a, b, r, np.random.default_rng(0), limit)
    log_mass, _ = log_null(np.arange(1, n_resamples + 1), n_resamples, a, b, r, limit)
    expected = observed.sum() * softmax(log_mass)
    rare = expected < 10
    pooled = [np.r_[x[~rare][:-1], x[~rare][-1] + x[rare].sum()] for x in (observed, expected)]
    assert stats.chisquare(*pooled).pvalue > 1e-3


@pytest.mark.parametrize("limit", [0.95, 1])
@given(
    st.sampled_from([20, 100, 1000]), st.floats(1.01, 20), st.floats(0.1, 200), st.floats(1.1, 50)
)
def test_the_gradient_matches_finite_differences(limit, n_resamples, a, b, r):
    counts, at = np.linspace(1, n_resamples, 10).round(), np.array([a, b, r])
    _, gradient = log_null(counts, n_resamples, *at, limit)
    for column, step in zip(gradient.T, 1e-6 * np.eye(3), strict=True):
        up, down = (log_null(counts, n_resamples, *at * np.exp(s), limit)[0] for s in (step, -step))
        np.testing.assert_allclose(column, (up - down) / 2e-6, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("truth", [(1.5, 3, 3), (2, 8, 3), (10, 2, 20)], ids=str)
def test_the_fitted_null_is_at_least_as_likely_as_the_true_one(truth):
    null = simulate_null(1_000_000, 100, *truth, np.random.default_rng(0))
    fitted, _ = fit_null(null, 5, 60)
    seen, true = null[4:60], softmax(log_null(np.arange(5, 61), 100, *truth)[0])
    assert fitted[4:60].sum() == pytest.approx(seen.sum())
    assert seen @ np.log(fitted[4:60] / seen.sum()) >= seen @ np.log(true)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["paper", "cran", "calibrated"])
@pytest.mark.parametrize("n_resamples", [20, 21, 37, 50, 100, 150, 333, 1000])
def test_the_fdr_holds_for_any_number_of_resamples(n_resamples, rule):
    rates, powers = [], []
    for seed in range(3):
        null, true = simulate_mixture(n_resamples, seed)
        fit = fit_mixture(null + true, 0.1, rule)
        assert fit.u_shaped, fit.failure
        first = round(fit.cutoff * n_resamples) - 1
        rates.append(null[first:].sum() / fit.n_selected)
        powers.append(true[first:].sum() / 500)
    assert 0.02 < np.mean(rates) <= 0.12 and np.mean(powers) > 0.7


@pytest.mark.parametrize("n_resamples", [20, 50, 100, 1000])
def test_nulls_alone_are_not_u_shaped(n_resamples):
    fit = fit_mixture(simulate_mixture(n_resamples)[0])
    assert not fit.u_shaped and fit.cutoff is None and fit.null is None
    assert (fit.q_values == 1).all()


@pytest.mark.parametrize(
    "histogram",
    [np.zeros(100), np.full(100, 7), np.arange(100), np.r_[900, 90, 9, np.zeros(97)]],
    ids=["empty", "flat", "rising", "empty tail"],
)
def test_degenerate_histograms_select_nothing(histogram):
    fit = fit_mixture(histogram)
    assert not fit.u_shaped and fit.failure and fit.n_selected == 0


@given(st.lists(st.integers(0, 10**6), min_size=20, max_size=120), st.booleans())
def test_any_histogram_gives_valid_q_values(histogram, conservative):
    q_values = fit_mixture(histogram, conservative=conservative).q_values
    assert ((q_values >= 0) & (q_values <= 1)).all() and (np.diff(q_values) <= 0).all()


@pytest.mark.parametrize("fdr", [0.01, 0.05, 0.2])
def test_the_cutoff_is_the_lowest_within_the_target(fdr):
    fit = fit_mixture(U_SHAPED, fdr)
    k = round(fit.cutoff * 100) - 1
    estimates = [fit.null[at:].sum() / sum(U_SHAPED[at:]) for at in (k, k - 1)]
    assert estimates[0] <= fdr < estimates[1]
    assert fit.estimated_fdr == pytest.approx(estimates[0])
    assert fit.estimated_true == pytest.approx(sum(U_SHAPED[k:]) - fit.null[k:].sum())
    other = fit_mixture(U_SHAPED, 0.5).at_fdr(fdr)
    assert (other.cutoff, other.parameters) == (fit.cutoff, fit.parameters)


def test_the_conservative_null_is_flat_beyond_the_valley():
    usual, careful = (
        fit_mixture(U_SHAPED, 0.3, "cran", conservative=flag) for flag in (False, True)
    )
    assert np.ptp(careful.null[round(careful.valley * 100) - 1 :]) == 0
    assert 0 < careful.n_selected < usual.n_selected


def test_the_papers_range_opens_after_the_peak_and_its_beta_variable_reaches_one(fits):
    late = next(case for case, fit in fits if fit.u_shaped and fit.fit_from > fit.peak + 0.02)
    for histogram in (U_SHAPED, late["counts"]):
        fit = fit_mixture(histogram, rule="paper")
        first, last = round(100 * fit.peak) + 1, round(100 * fit.valley)
        assert fit.fit_from == first / 100
        np.testing.assert_allclose(fit.null, fit_null(fit.histogram, first, last, limit=1)[0])


def test_the_calibrated_rule_leaves_out_the_first_bins(fits):
    early = [(case, fit) for case, fit in fits if fit.u_shaped and fit.valley <= 0.6]
    assert early
    for case, fit in early:
        assert fit.peak == fit.fit_from < fit_mixture(case["counts"], rule="calibrated").fit_from


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([np.ones(19)], "at least 20"),
        ([np.ones((30, 30))], "shape"),
        *[([[1] * 30 + [bad]], r"histogram\[30\]") for bad in (-1, 0.5, np.nan, np.inf)],
        ([U_SHAPED, 0], "fdr"),
        ([U_SHAPED, 5], "fdr"),
        ([U_SHAPED, 0.05, "best"], "rule"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit_mixture(*arguments)
