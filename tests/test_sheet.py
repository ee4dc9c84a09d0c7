"""Covariates and groups: how they are matched to the samples, and what is done with them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from binco import BINCO
from binco.diagnostics import sheet
from binco.diagnostics.adjustment import adjust

RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal((120, 40))
TABLE = pd.DataFrame(NOISE).add_prefix("g").add_prefix("s", axis=0)
SHEET = pd.DataFrame({"age": RNG.normal(50, 9, 120), "site": list("abc") * 40}, TABLE.index)


def adjusted(X, covariates=None, groups=None):
    return adjust(*sheet.separate(X, covariates, groups))


NUMBERED = TABLE.reset_index(drop=True)
MICE = pd.Series(np.arange(120) // 2, name="mouse").astype("category")
ORDER = RNG.permutation(120)
EITHER_ARGUMENT = pytest.mark.parametrize("argument", ["covariates", "groups"])
AMBIGUOUS = {
    "a sorted sheet": (NUMBERED, MICE.sort_values(ascending=False)),
    "a shuffled table": (NUMBERED.loc[ORDER], MICE),
    "a filtered table and a shuffled sheet": (NUMBERED.drop(3), MICE.loc[ORDER]),
    "a longer sheet": (NUMBERED[:100], MICE),
    "a longer shuffled sheet": (NUMBERED[:100], MICE.loc[ORDER]),
    "a longer filtered sheet": (NUMBERED[:100], MICE.drop(110)),
}
PLAIN = {
    "one order": (NUMBERED.loc[ORDER], MICE.loc[ORDER]),
    "a filtered table": (NUMBERED[::2], MICE),
    "a shuffled part": (NUMBERED.loc[ORDER[:100]], MICE),
    "a part of one order": (NUMBERED.loc[ORDER[:100]], MICE.loc[ORDER]),
    "numeric ids": (NUMBERED.rename(lambda k: k + 500), MICE.loc[ORDER].rename(lambda k: k + 500)),
}


def matched(X, argument, given):
    arguments = {"covariates": None, "groups": None, argument: given}
    _, covariates, groups = sheet.separate(X, **arguments)
    return list(covariates.iloc[:, 0] if groups is None else groups)


@pytest.mark.filterwarnings("error")
@EITHER_ARGUMENT
@pytest.mark.parametrize("case", AMBIGUOUS)
def test_row_numbers_are_matched_by_label_with_a_warning_whose_advice_works(case, argument):
    X, mice = AMBIGUOUS[case]
    by_label, first = list(mice.loc[X.index]), mice.iloc[: len(X)]
    advice = rf"by index label.*set_axis\(X.index\) or .to_numpy\(\).*{argument}.loc\[X.index\]"
    for given in (mice, mice.to_frame(), {"mouse": mice}):
        with pytest.warns(UserWarning, match=advice):
            assert matched(X, argument, given) == by_label
    assert matched(X, argument, mice.loc[X.index]) == by_label
    assert matched(X, argument, first.set_axis(X.index)) == list(first)
    assert matched(X, argument, first.to_numpy()) == list(first)


@pytest.mark.filterwarnings("error")
@EITHER_ARGUMENT
@pytest.mark.parametrize("case", PLAIN)
def test_numbers_that_can_only_be_labels_need_no_warning(case, argument):
    X, mice = PLAIN[case]
    assert matched(X, argument, mice) == list(mice.loc[X.index])


@EITHER_ARGUMENT
def test_row_numbers_that_do_not_match_are_refused_with_the_same_advice(argument):
    with pytest.raises(ValueError, match=r"no row for the sample 3\. To match by position"):
        matched(NUMBERED[:119], argument, MICE.drop(3))


def test_fit_warns_at_the_callers_line_and_ignores_y():
    X, site = NUMBERED.iloc[:, :5], SHEET["site"].reset_index(drop=True)
    with pytest.warns(UserWarning, match="by index label") as caught:
        by_label = BINCO(n_resamples=20).fit(X, covariates=site.sort_values())
    assert [warning.filename for warning in caught] == [__file__]
    with_y = BINCO(n_resamples=20).fit(X, X["g0"], covariates=site)
    np.testing.assert_array_equal(with_y.frequencies_, by_label.frequencies_)


def test_covariates_are_regressed_out_and_their_rank_is_spent():
    result = adjusted(TABLE, SHEET.assign(months=12 * SHEET["age"], same=1))
    design = pd.get_dummies(SHEET).to_numpy(float)
    left = NOISE - design @ np.linalg.lstsq(design, NOISE)[0]
    np.testing.assert_allclose(result.table.values, stats.zscore(left, ddof=1), atol=1e-9)
    assert result.table.n == 117
    assert list(result.samples) == ["PC1", "PC2", "age", "site", "months", "same"]


def test_a_sheet_is_matched_by_name_or_position_or_found_in_the_table():
    expected = adjusted(TABLE, SHEET).table.values
    longer = pd.concat([SHEET[::-1], pd.DataFrame({"age": [np.nan]}, ["another"])])
    for X, covariates in [
        (TABLE, longer),
        (TABLE, SHEET.reset_index(drop=True)),
        (TABLE, dict(SHEET[::-1].items())),
        (NOISE, SHEET),
        (NOISE, SHEET.set_axis(range(119, -1, -1))),
        (NOISE, SHEET.set_axis(range(5, 125))),
        (NOISE, SHEET.to_numpy()),
        (TABLE.join(SHEET), ["age", "site"]),
    ]:
        np.testing.assert_allclose(adjusted(X, covariates).table.values, expected, atol=1e-9)


@pytest.mark.slow
def test_covariates_are_found_among_the_observations_of_anndata():
    cells = pytest.importorskip("anndata").AnnData(TABLE, obs=SHEET)
    assert adjusted(cells, "site").table.n == 118


def test_groups_are_averaged_and_a_covariate_balanced_within_them_costs_nothing():
    mouse = np.arange(120) // 3
    table = adjusted(TABLE, SHEET["site"], mouse).table
    means = TABLE.groupby(mouse).mean()
    np.testing.assert_allclose(table.values, stats.zscore(means, ddof=1), atol=1e-9)
    assert table.n == 40


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"covariates": SHEET.drop("s7")}, "no row for the sample 's7'"),
        ({"covariates": SHEET.iloc[[*range(120), 7]]}, "more than one row for the sample 's7'"),
        ({"covariates": SHEET.assign(age=SHEET["age"].drop("s7"))}, "'age' has no value.*'s7'"),
        ({"groups": SHEET["site"].where(SHEET.index != "s7")}, "'site' has no value.*'s7'"),
        ({"covariates": np.ones(119)}, "119 rows, but X has 120"),
        ({"covariates": "weight"}, "no column 'weight'"),
        ({"covariates": 3}, "a row for each sample"),
        ({"covariates": TABLE.index}, "119 degrees of freedom"),
        ({"covariates": TABLE[["g3"]]}, "Nothing is left of 'g3'"),
        ({"groups": SHEET["site"]}, "'site' has 3.*covariates"),
        ({"groups": SHEET}, "one label for each sample"),
    ],
)
def test_a_bad_sheet_is_refused_with_the_place(arguments, message):
    with pytest.raises(ValueError, match=message):
        BINCO().fit(TABLE, **arguments)
