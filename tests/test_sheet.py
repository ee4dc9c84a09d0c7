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


def test_default_row_numbers_are_not_taken_for_names():
    numbered = TABLE.join(SHEET).reset_index(drop=True)
    shuffled = numbered.sample(frac=1, random_state=0)
    genes = shuffled[TABLE.columns]
    renumbered = pd.DataFrame(genes.to_numpy())
    cases = [(X, shuffled["site"]) for X in (renumbered, renumbered[:100], renumbered.drop(3))]
    for X, site in [*cases, (genes, numbered["site"])]:
        for argument in ("covariates", "groups"):
            with pytest.raises(ValueError, match="by number or by position"):
                BINCO().fit(X, **{argument: site})
    for X, site in [(genes[:100], numbered), (genes[:100], shuffled), (renumbered[::2], numbered)]:
        assert adjusted(X, site["site"]).samples["site"].equals(numbered["site"][X.index])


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
