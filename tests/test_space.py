import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.exceptions import ConvergenceWarning

import binco
from binco._kernels import gram
from binco.solver import Perturbation, quick_space_path, space_path
from binco.study.networks import make_network

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")

REFERENCE = Path(__file__).parent / "reference"
CASES = json.loads((REFERENCE / "space.json").read_text())
TALL = np.loadtxt(REFERENCE / "tall.csv", delimiter=",")
# In units of correlation: the solver's tolerance of 1e-5, and rounding in single precision.
SLACK = 5e-5
# Exact duplicates take thousands of epochs, whose rounding adds up.
SLACK_OF_DUPLICATES = 5e-4

seeds = st.integers(0, 2**32 - 1)
sizes = st.sampled_from([2, 3, 7, 8, 9, 15, 16, 17, 31, 33, 63, 64, 65, 100, 129])
structures = st.sampled_from(["independent", "chain", "one factor", "duplicates"])
weightings = st.sampled_from(["equal", "sigma", "degree"])
weaknesses = st.sampled_from([1.0, 0.9, 0.5, 0.1])


def simulate(n, p, structure, seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    if structure == "chain":
        for j in range(1, p):
            X[:, j] += 0.8 * X[:, j - 1]
    elif structure == "one factor":  # Every correlation is about 0.9.
        X += 3 * rng.standard_normal((n, 1))
    elif structure == "duplicates":
        X[:, p // 2], X[:, -1] = X[:, 0], -X[:, 0]
    return X


def first_entry(X):
    """The lambda below which the first pass selects a pair."""
    return 2 * (len(X) - 1) * np.abs(np.triu(np.corrcoef(X.T), 1)).max()


def residuals(X, rho, sigma):
    Y = stats.zscore(X, ddof=1)
    ratio = np.sqrt(sigma / sigma[:, None])
    return Y, Y - Y @ ((rho - np.eye(len(rho))) * ratio).T, ratio


def violation(X, rho, sigma, w, penalties):
    """The worst breach of eq. 2.13's optimality conditions, from the data in double precision."""
    Y, R, ratio = residuals(X, rho, sigma)
    half = w[:, None] * ratio * (R.T @ Y)
    score = half + half.T
    breach = np.where(rho, np.abs(score - penalties * np.sign(rho)), np.abs(score) - penalties)
    # Rounding grows with the weights, which reach thousands for duplicated variables.
    pull = w[:, None] * ratio
    breach /= np.maximum((pull + pull.T) / 2, 1)
    return breach[np.triu_indices(len(rho), 1)].max() / (len(X) - 1)


def as_matrix(found, p):
    rho = np.eye(p)
    rho[found["i"], found["j"]] = rho[found["j"], found["i"]] = found["rho"]
    return rho


@pytest.mark.parametrize(
    "case", CASES, ids="{0[data]}-{0[lam]}-{0[weights]}-{0[iterations]}".format
)
def test_agrees_with_r(case):
    X = np.loadtxt(REFERENCE / case["data"], delimiter=",")
    expected = np.eye(X.shape[1])
    for i, j, rho in case["edges"]:
        expected[i, j] = expected[j, i] = rho
    fit = binco.space(X, case["lam"], case["weights"], case["iterations"])
    np.testing.assert_allclose(fit.partial_correlation, expected, rtol=0, atol=1e-4)
    np.testing.assert_allclose(fit.sigma, case["sigma"], rtol=0, atol=1e-4)
    assert fit.converged


def check_passes(n, p, structure, weights, weakness, share, seed, slack=SLACK):
    X, factors = simulate(n, p, structure, seed), Perturbation(weakness, seed).factors(p)
    lam = share * first_entry(X)
    sigma, w = np.ones(p), np.ones(p)
    for passes in (1, 2, 3):
        fit = binco.space(X, lam, weights, passes, weakness=weakness, random_state=seed)
        rho = fit.partial_correlation
        assert violation(X, rho, sigma, w, lam * factors.astype(float)) < slack
        if passes == 1 and weakness == 1:
            assert np.count_nonzero(rho) > p
        squares = (residuals(X, rho, sigma)[1] ** 2).sum(axis=0)
        np.testing.assert_allclose(1 / fit.sigma, squares / n, rtol=0, atol=slack)
        sigma, degree = fit.sigma, np.count_nonzero(rho, axis=1)
        by_degree = (degree + degree.max()) / (degree.mean() + degree.max())
        w = {"equal": w, "sigma": sigma, "degree": by_degree}[weights]


@pytest.mark.slow
@settings(max_examples=150)
@given(st.integers(15, 90), sizes, structures, weightings, weaknesses, st.floats(0.2, 0.95), seeds)
def test_every_pass_is_optimal(n, p, structure, weights, weakness, share, seed):
    """Leaves room for the two known limits of single precision, which the next test pins."""
    duplicates = structure == "duplicates"
    slack = SLACK_OF_DUPLICATES if duplicates else SLACK
    try:
        check_passes(n, p, structure, weights, weakness, share, seed, slack)
    except ConvergenceWarning:
        assert weights == "sigma" or (duplicates and weights == "degree")
        reject()


def test_large_weights_do_not_put_the_tolerance_below_rounding():
    check_passes(15, 3, "chain", "sigma", 0.9, 0.203125, 1)


def test_the_optimality_check_notices_a_wrong_answer():
    rho, ones = binco.space(TALL, 45, iterations=1).partial_correlation, np.ones(25)
    assert violation(TALL, rho, ones, ones, 45) < SLACK < violation(TALL, rho, ones, ones, 45.02)


@pytest.mark.slow
@settings(max_examples=60)
@given(st.integers(15, 90), sizes, structures, weaknesses, st.floats(0.75, 0.99), seeds)
def test_every_point_of_a_warm_path_is_optimal(n, p, structure, weakness, ratio, seed):
    X, perturbation, ones = (
        simulate(n, p, structure, seed),
        Perturbation(weakness, seed),
        np.ones(p),
    )
    lams = first_entry(X) * ratio ** np.arange(1, 8)
    C, factors = gram.correlation(X), perturbation.factors(p).astype(float)
    first, _, converged = space_path(C, n, lams, perturbation, iterations=1)
    second, _, also = space_path(C, n, lams, perturbation, iterations=2)
    assert converged and also
    slack = SLACK_OF_DUPLICATES if structure == "duplicates" else SLACK
    for lam, one, two in zip(lams, first, second, strict=True):
        assert violation(X, as_matrix(one, p), ones, ones, lam * factors) < slack
        sigma = n / (residuals(X, as_matrix(one, p), ones)[1] ** 2).sum(axis=0)
        assert violation(X, as_matrix(two, p), sigma, ones, lam * factors) < slack


@settings(max_examples=40)
@given(sizes, st.sampled_from(["independent", "chain"]), weightings, weaknesses, seeds)
def test_a_warm_path_equals_cold_fits(p, structure, weights, weakness, seed):
    X = simulate(60, p, structure, seed)
    lams = first_entry(X) * np.array([1.1, 0.9, 0.8, 0.6, 0.55, 0.4])
    path, _, _ = space_path(gram.correlation(X), 60, lams, Perturbation(weakness, seed), weights)
    assert len(path[0]) == 0
    for lam, found in zip(lams, path, strict=True):
        cold = binco.space(X, lam, weights, weakness=weakness, random_state=seed)
        np.testing.assert_allclose(as_matrix(found, p), cold.partial_correlation, atol=2e-4)


def test_optimal_on_real_strongly_correlated_data(shared):
    X = pd.read_csv(shared / "real" / "uppsala_250x1000.csv.gz").iloc[:, 9:].to_numpy()
    first, second, ones = binco.space(X, 250, iterations=1), binco.space(X, 250), np.ones(1000)
    assert np.count_nonzero(second.partial_correlation) > 2000
    assert violation(X, second.partial_correlation, first.sigma, ones, 250) < SLACK


def test_a_vanishing_penalty_gives_the_sample_partial_correlations():
    precision = np.linalg.inv(np.corrcoef(TALL[:, :8].T))
    expected = 2 * np.eye(8) - precision / np.sqrt(np.outer(*[np.diag(precision)] * 2))
    fit = binco.space(TALL[:, :8], 1e-4, iterations=10)
    np.testing.assert_allclose(fit.partial_correlation, expected, atol=1e-4)


@given(st.integers(6, 70), sizes, seeds)
def test_correlations_count_each_row_as_often_as_it_was_drawn(n, p, seed):
    X = simulate(n, p, "chain", seed)
    repeats = np.r_[1, 2, 1, np.random.default_rng(seed).integers(4, size=n - 3)]
    C = gram.correlation(X, repeats)
    np.testing.assert_allclose(C[:, :p], np.corrcoef(np.repeat(X, repeats, axis=0).T), atol=1e-5)
    assert not C[:, p:].any()


@pytest.mark.parametrize("weakness", [0.1, 0.5, 0.9])
def test_penalty_factors_are_uniform_and_independent(weakness):
    factors, (i, j) = Perturbation(weakness, 0).factors(300), np.triu_indices(300, 1)
    np.testing.assert_array_equal(factors, factors.T)
    assert factors.min() >= 1 and factors.max() <= 1 / weakness + 1e-6
    law = stats.uniform(1, 1 / weakness - 1)
    assert stats.kstest(factors[i, j], law.cdf).pvalue > 1e-3
    # One pair across resamples, pairs that share a node, and one pair in two resamples.
    across = [Perturbation(weakness, seed).factors(2)[0, 1] for seed in range(500)]
    assert stats.kstest(across, law.cdf).pvalue > 1e-3
    assert stats.pearsonr(factors[i, j][1:], factors[i, j][:-1]).pvalue > 1e-3
    other = Perturbation(weakness, 1).factors(300)
    assert stats.pearsonr(factors[i, j], other[i, j]).pvalue > 1e-3


def test_labels_carry_through():
    names = [f"gene {k}" for k in range(25)]
    fit, plain = binco.space(pd.DataFrame(TALL, columns=names), 45), binco.space(TALL, 45)
    assert list(fit.partial_correlation.index) == list(fit.partial_correlation) == names
    assert list(fit.sigma.index) == names
    np.testing.assert_array_equal(fit.partial_correlation, plain.partial_correlation)


def test_warns_when_it_does_not_converge():
    with pytest.warns(ConvergenceWarning, match="did not converge at lambda 5; a larger lambda"):
        assert not binco.space(TALL, 5, max_epochs=2).converged


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        *[("lam", lam, "positive") for lam in (0, -1, np.nan, np.inf, "many", None, [1, 2])],
        ("weights", "size", "'equal', 'sigma', 'degree'"),
        ("iterations", 0, "iterations"),
        ("iterations", 1.5, "iterations"),
        ("max_epochs", 0, "max_epochs"),
        ("weakness", 0, "weakness"),
        ("weakness", 1.1, "weakness"),
        ("random_state", -1, "random_state"),
    ],
)
def test_bad_arguments_are_named(name, value, message):
    with pytest.raises(ValueError, match=message):
        binco.space(TALL, **{"lam": 45, name: value})


@pytest.mark.slow
def test_runs_where_no_cache_can_be_written(tmp_path):
    """Permissions do not bind root, so a regular file sits where each cache folder would be."""
    package, blocked = tmp_path / "binco", tmp_path / "blocked"
    source = Path(binco.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    for path in [
        blocked,
        *(init.with_name("__pycache__") for init in package.rglob("__init__.py")),
    ]:
        path.touch()
    before = sorted(tmp_path.rglob("*"))
    caches = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    script = (
        "import sys, numpy, binco; X = numpy.loadtxt(sys.argv[1], delimiter=',');"
        "print(binco.__file__); print(binco.space(X, 45).sigma.tolist())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, REFERENCE / "tall.csv"],
        cwd=tmp_path,
        env=os.environ | caches | {"PYTHONPATH": str(tmp_path), "NUMBA_OPT": "0"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    used, sigma = done.stdout.splitlines()
    assert Path(used).parent.samefile(package)
    np.testing.assert_allclose(json.loads(sigma), CASES[0]["sigma"], atol=1e-4)
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("lams", [[160, 144, 129, 116], [260, 90]], ids=["short steps", "long"])
def test_the_quick_path_selects_nearly_what_the_exact_one_does(lams):
    C = gram.correlation(make_network("grown", 200).sample(200, 0))
    arguments = C, 200, np.array(lams) * 2 / 11, Perturbation(0.1, 0)
    quick, converged = quick_space_path(*arguments)
    for ours, exact in zip(quick, space_path(*arguments)[0], strict=True):
        ours, exact = (set(found[["i", "j"]].tolist()) for found in (ours, exact))
        assert converged and len(ours ^ exact) <= 0.02 * len(exact)
