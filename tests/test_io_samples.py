"""Covariates and groups, from a sample sheet or from the table's own columns."""

import numpy as np
import pandas as pd
import pytest

from binco.io import read_table

RNG = np.random.default_rng(0)
VALUES = pd.DataFrame(RNG.normal(size=(24, 10)).round(3))
VALUES = VALUES.add_prefix("sample", axis=0).add_prefix("gene", axis=1)
SHEET = pd.DataFrame(
    {
        "age": np.arange(24) * 1.5 + 30,
        "drug": ["none", "a", "b"] * 8,
        "plate": np.arange(24) // 2,
        "mouse": [f"m{i // 3}" for i in range(24)],
    },
    VALUES.index,
)
SHUFFLED = SHEET.sample(frac=1, random_state=0)
ASKED = {"adjust": ["age", "drug", "plate"], "groups": "mouse"}


@pytest.fixture
def read(tmp_path):
    def read(table=VALUES, sheet=None, **options):
        table.to_csv(tmp_path / "table.csv")
        path = None if sheet is None else tmp_path / "sheet.csv"
        if isinstance(sheet, pd.DataFrame):
            sheet.to_csv(path)
        elif sheet:
            path.write_bytes(sheet.encode() if isinstance(sheet, str) else sheet)
        return read_table(tmp_path / "table.csv", sample_sheet=path, **(ASKED | options))

    return read


def assert_described(table, sheet=SHEET):
    assert list(table.data.columns) == list(VALUES.columns)
    assert list(table.covariates.index) == list(table.data.index) == list(sheet.index)
    assert list(table.covariates["age"]) == list(sheet["age"])
    assert list(table.covariates["drug"]) == list(sheet["drug"])
    assert list(table.covariates["plate"]) == list(map(str, sheet["plate"]))
    assert list(table.groups) == list(sheet["mouse"])


SHEETS = {
    "another order": SHUFFLED,
    "other samples too": pd.concat([SHUFFLED, SHEET.add_prefix("x", axis=0).assign(age="")]),
    "names last": SHUFFLED.assign(name=SHUFFLED.index).to_csv(index=False),
    "European": ("Cohort 2\n" + SHUFFLED.to_csv(sep=";", decimal=",")).encode("utf-16"),
    "R's write.table": SHUFFLED.to_csv(sep=" ", index_label=False, quoting=2),
    "QIIME": SHUFFLED.to_csv(sep="\t", index_label="#SampleID") + "# the end\n",
}


@pytest.mark.parametrize("form", SHEETS)
def test_a_sheet_is_matched_by_name(read, form):
    assert_described(read(sheet=SHEETS[form]))


def test_a_sheet_may_be_a_workbook_at_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    VALUES.to_csv(tmp_path / "table.csv")
    with pd.ExcelWriter(tmp_path / "all.xlsx") as book:
        VALUES.to_excel(book, sheet_name="values")
        SHUFFLED.to_excel(book, sheet_name="samples")
    assert_described(read_table("~/table.csv", sample_sheet="~/all.xlsx", **ASKED))


@pytest.mark.parametrize("turned", [False, True], ids=["columns", "rows"])
def test_the_tables_own_columns_are_not_variables(read, turned):
    table = SHEET.join(VALUES)
    assert_described(read(table.T if turned else table))
    mixed = table.drop(columns="drug")
    assert_described(read(mixed.T if turned else mixed, SHUFFLED[["drug", "age"]]))


def test_the_column_of_names_may_mark_the_groups(read):
    table = read(VALUES.set_axis(SHEET["mouse"]), adjust=[])
    assert list(table.groups) == list(SHEET["mouse"])
    assert table.covariates is None


def test_samples_that_are_left_out_need_no_row(read):
    table = VALUES.copy()
    table.iloc[3] = np.nan
    rest = SHEET.drop(index=["sample3", "sample8"])
    assert_described(read(table, rest, drop=["sample8"]), rest)
    assert_described(read(SHEET.join(table), drop=["sample8"]), rest)


def test_a_sheet_may_name_the_runs_of_a_block(read):
    table = read(VALUES.T.add_prefix("LFQ "), SHUFFLED, columns="LFQ *")
    assert_described(table, SHEET.add_prefix("LFQ ", axis=0))


def test_accents_match_however_they_are_stored(read):
    table = read(VALUES.add_suffix("é", axis=0), SHEET.add_suffix("e\u0301", axis=0))
    assert_described(table, SHEET.add_suffix("é", axis=0))


def test_thousands_in_a_sheet_are_not_taken_for_decimals(read):
    sheet = SHEET.assign(age=[f"{dose:,}".replace(",", ".") for dose in range(900, 3300, 100)])
    with pytest.raises(ValueError, match=r"'age' .* --decimal"):
        read(VALUES.round().astype(int), sheet)
    table = read(VALUES.round().astype(int), sheet, decimal="comma")
    assert list(table.covariates["age"]) == list(range(900, 3300, 100))


def changed(column, value):
    sheet = SHEET.astype(object)
    sheet.loc["sample4", column] = value
    return sheet


REFUSED = {
    "sheet.csv: No row names 1 sample of the table: 'sample4'": SHEET.drop(index="sample4"),
    "sheet.csv: The sample 'sample4' is on lines 6 and 26": SHEET.iloc[[*range(24), 4]],
    "sheet.csv: 'age' is missing for 1 sample: 'sample4'": changed("age", ""),
    "sheet.csv: 'mouse' is missing for 1 sample: 'sample4'": changed("mouse", "NA"),
    "'age' holds numbers, but '>89' for the sample 'sample4'": changed("age", ">89"),
    "nothing called 'drug'. The columns of sheet.csv are .*'Drug'": SHEET.rename(
        columns={"drug": "Drug"}
    ),
    "sheet.csv: No row has any of the headings .* 'AGE'": SHEET.rename(columns=str.upper),
    "Several columns are headed 'age'": pd.concat([SHEET, SHEET["age"]], axis=1),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_faulty_sheet_is_refused_by_name(read, cause):
    with pytest.raises(ValueError, match=cause):
        read(sheet=REFUSED[cause])


def test_a_gap_in_the_tables_own_column_is_not_filled(read):
    with pytest.raises(ValueError, match="'age' is missing for 1 sample: 'sample4'"):
        read(changed("age", "").join(VALUES))


def test_a_sheet_that_nothing_uses_is_refused(read):
    with pytest.raises(ValueError, match="--adjust or --groups"):
        read(sheet=SHEET, adjust=[], groups=None)
