import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import binco
from binco import data
from binco._utils import arguments, memory, pairs

X = np.random.default_rng(0).standard_normal((30, 21))
FRAME = pd.DataFrame(X).add_prefix("g")
ENTRY_POINTS = {
    "space": lambda X: binco.space(X, 30),
    "frequencies": lambda X: binco.selection_frequencies(X, [30]),
    "BINCO": binco.BINCO().fit,
    "stability": binco.StabilitySelection().fit,
    "debiased": binco.DebiasedTest().fit,
}
BAD_TABLES = {
    "one axis": (X[0], "samples x variables"),
    "three axes": (X[None], "samples x variables"),
    "nothing": (None, "samples x variables"),
    "two rows": (X[:2], "2 samples"),
    "one column": (X[:, :1], "1 variables"),
    "missing": (FRAME.assign(g3=FRAME["g3"].drop(7)), "'g3' has a missing .* row 7"),
    "nullable": (FRAME.assign(g3=pd.array([None, *range(29)], "Int64")), "'g3' has a missing"),
    "masked": (np.ma.masked_equal(X, X[7, 3]), "3 has a missing .* row 7"),
    "infinite": (FRAME.assign(g3=np.r_[np.inf, X[1:, 3]]), "'g3' has a missing or infinite"),
    "constant": (FRAME.assign(g3=0.1), "'g3' is constant"),
    "text": (FRAME.assign(g3="high"), "'g3' is not numeric"),
    "dates": (FRAME.assign(g3=pd.date_range("2020", periods=30)), "'g3' holds datetime"),
    "complex": (X + 1j, "not real numbers"),
    "correlations": (FRAME.corr().round(2), "correlation matrix"),
    "covariances": (np.cov(X.T), "correlation matrix"),
    "repeated name": (FRAME.rename(columns={"g3": "g4"}), "'g4' belongs to more than one"),
}


@pytest.mark.parametrize("fault", BAD_TABLES)
def test_every_entry_point_names_the_fault_of_a_table(fault):
    table, message = BAD_TABLES[fault]
    for run in ENTRY_POINTS.values():
        with pytest.raises(ValueError, match=message):
            run(table)


@pytest.mark.slow
@given(st.lists(st.integers(-300, 300), min_size=21, max_size=21))
def test_units_do_not_matter(powers):
    values = data.standardise((X + 5) * 10.0 ** np.array(powers)).values
    np.testing.assert_allclose(values, stats.zscore(X, ddof=1), atol=1e-12)


@pytest.mark.parametrize(
    "convert",
    [np.ndarray.tolist, np.asfortranarray, np.float32, np.int8, pd.DataFrame],
    ids=["lists", "column-major", "float32", "int8", "frame"],
)
def test_any_numeric_container_gives_the_same_matrix(convert):
    whole = (30 * X).round()
    np.testing.assert_allclose(data.standardise(convert(whole)).values, stats.zscore(whole, ddof=1))


def test_binary_traits_are_numbers():
    values = data.standardise(FRAME.assign(g0=X[:, 0] > 0)).values
    np.testing.assert_allclose(values[:, 0], stats.zscore(1.0 * (X[:, 0] > 0), ddof=1))


def test_the_callers_array_is_left_alone():
    given_array = X.copy()
    data.standardise(given_array)
    np.testing.assert_array_equal(given_array, X)


def test_more_variables_than_memory_are_refused_with_the_way_out():
    with pytest.raises(ValueError, match=r"1000000 variables need about \d+ GB.*most variable"):
        memory.check_memory(100, 1_000_000, 1)


@pytest.mark.parametrize("make", [int, np.int64, np.random.default_rng, np.random.RandomState])
def test_seeds_come_as_scikit_learn_takes_them(make):
    assert (
        arguments.resolve_seed(make(1))
        == arguments.resolve_seed(make(1))
        != arguments.resolve_seed(make(2))
    )


def test_no_seed_is_a_fresh_one():
    assert arguments.resolve_seed(None) != arguments.resolve_seed(None)


@pytest.mark.slow
@given(st.integers(2, 200))
def test_pairs_are_numbered_as_numpy_does(p):
    i, j = np.triu_indices(p, 1)
    np.testing.assert_array_equal(pairs.number(i, j, p), np.arange(pairs.count(p)))
    np.testing.assert_array_equal(pairs.nodes(pairs.number(i, j, p), p), (i, j))


def test_pair_numbers_do_not_overflow_at_genome_scale():
    i, j = np.array([[59_998], [59_999]], np.uint32)
    assert pairs.number(i, j, 60_000) == pairs.count(60_000) - 1
