"""Tables as people save them give the same numbers as a clean one, or a message that helps."""

import datetime
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from binco.io import read_table
from binco.io.reading import cells

GENES = ["TP53", "NA", "1-Mar", "007", "café", "BRCA1", "MYC", "size, cm", "1e5", "#7"]
CLEAN = pd.DataFrame(
    np.random.default_rng(0).normal(size=(24, len(GENES))).round(4),
    [f"patient {i}" for i in range(24)],
    GENES,
)
CSV = CLEAN.to_csv(lineterminator="\n")
LINES = CSV.splitlines()
CELLS = [
    "",
    "NA",
    "n.d.",
    " 1 ",
    "1.5",
    "1,5",
    "1e3",
    "1.234,5",
    "-inf",
    "1_0",
    "5%",
    "True",
    "0x1",
]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def assert_clean(table, expected=CLEAN):
    assert list(table.data.columns) == list(expected.columns)
    np.testing.assert_allclose(table.data, expected, rtol=1e-12)


def said(table):
    return "\n".join(table.notes)


def with_cell(text, row=3, column="MYC"):
    frame = CLEAN.astype(object)
    frame.loc[frame.index[row], column] = text
    return frame.to_csv()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    return book


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


ROWS = [
    ["sample", *GENES],
    *([name, *row] for name, row in zip(CLEAN.index, CLEAN.values, strict=True)),
]
R_HEADER = CLEAN.to_csv(index_label=False, lineterminator="\n")
SAVED_AS = {
    "clean": CSV,
    "gzip": gzip.compress(CSV.encode()),
    "tabs": CLEAN.to_csv(sep="\t"),
    "bars": CLEAN.to_csv(sep="|"),
    "blanks": CLEAN.to_csv(sep=" ", index_label=False),
    "aligned": CLEAN.reset_index(drop=True).to_csv(sep=" ").replace(" -", "    -"),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": CLEAN.to_csv(sep="\t").encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "utf-32": CSV.encode("utf-32"),
    "cp1252": CSV.encode("cp1252"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "doubled carriage returns": CSV.replace("\n", "\r\r\n"),
    "quoted names": CLEAN.to_csv(quoting=2),
    "a name over two lines": CSV.replace("patient 7", '"patient\n7"'),
    "decimal commas": CLEAN.to_csv(sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(decimal=","),
    "blanks and decimal commas": CLEAN.to_csv(sep=" ", decimal=",", index_label=False),
    "separator line": "sep=;\n" + CLEAN.to_csv(sep=";"),
    "typeset minus": CSV.replace(",-", ",\N{MINUS SIGN}"),
    "title": "Study 12, exported 2024,,,,,,,,,,\n\n" + CSV,
    "comments": "\n".join(["# a, 1, 2", *LINES[:5], "# batch 2", *LINES[5:], "Source: lab, 2020"]),
    "groups above the header": "," + ",".join("aaaaabbbbb") + "\n" + CSV,
    "units below the header": "\n".join([LINES[0], ",mg" * 10, *LINES[1:]]),
    "header repeated": "\n".join([*LINES[:9], LINES[0], *LINES[9:]]),
    "totals": CSV + "Total" + ",1" * 10,
    "empty rows and columns": "\n".join(f",{line},,\n,,,\n" for line in LINES),
    "trailing commas below the header": "\n".join([LINES[0], *(f"{x}," for x in LINES[1:])]),
    "R's short header": R_HEADER,
    "R's header padded by Excel": R_HEADER.replace("\n", ",\n", 1),
    "R's row numbers": CLEAN.reset_index(drop=True).to_csv(index_label=False),
    "row numbers and names": CLEAN.reset_index(names="sample").to_csv(),
    "no sample names": CLEAN.to_csv(index=False),
    "numpy's header": "# " + CLEAN.to_csv(index=False),
    "numeric ids": CLEAN.set_axis(np.arange(24) * 37 % 101 + 5000).to_csv(index_label="tube"),
    "dotted ids": CLEAN.set_axis([f"10317.{i * 37 % 101:06}" for i in range(24)]).to_csv(),
    "decimal ids": CLEAN.assign(SampleID=np.arange(24) / 10 + 1).to_csv(index=False),
    "ids like 1_2": CLEAN.set_axis([f"1_{i}" for i in range(24)]).to_csv(),
    "ids in the last column": CLEAN.assign(patient_id=range(900, 924)).to_csv(index=False),
    "genes in rows": CLEAN.T.to_csv(),
    "genes in rows, numbered samples": CLEAN.reset_index(drop=True).T.to_csv(),
    "genes in rows, shuffled ids": CLEAN.set_axis(np.arange(24) * 37 % 101).T.to_csv(),
    "GCT": "#1.2\n10\t24\n" + CLEAN.T.assign(about="na")[["about", *CLEAN.index]].to_csv(sep="\t"),
    "featureCounts": CLEAN.T.assign(Chr="chr1", Length=range(10)).to_csv(index_label="Geneid"),
    "workbook": saved(workbook(data=ROWS)),
    "workbook with notes": saved(workbook(about=[["Made in", 2024]], data=[["Title"], [], *ROWS])),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_gives_the_clean_table(read, form):
    table = read(SAVED_AS[form])
    assert_clean(table)
    assert "n = 24 samples and p = 10 variables" in table.notes[0]
    assert f"variables in {table.variables_in}" in table.notes[0]


def test_a_clean_table_needs_no_remark_and_a_skipped_line_gets_one(read):
    assert len(read(CSV).notes) == 1
    assert "line 1: 'Study 12" in said(read(SAVED_AS["title"]))
    assert "'tube' were read as names" in said(read(SAVED_AS["numeric ids"]))


@pytest.mark.slow
@given(st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=12))
def test_any_name_is_kept_as_written(tmp_path_factory, name):
    path = tmp_path_factory.mktemp("names") / "table.csv"
    frame = CLEAN.rename(columns={"café": name})
    frame.to_csv(path)
    assert read_table(path).data.columns[4] in (name, f"{name} (2)")


def test_a_code_page_is_named_and_can_be_corrected(read):
    frame = CLEAN.rename(columns={"café": "возраст пациента", "NA": "размер опухоли"})
    assert_clean(read(frame.to_csv().encode("cp1251")), frame)
    table = read(CSV.encode("mac-roman"))
    assert "cp1252" in said(table)
    assert "--encoding" in said(table)
    assert_clean(read(CSV.encode("mac-roman"), encoding="mac-roman"))


def test_one_stray_byte_does_not_spoil_utf8(read):
    assert_clean(read(CSV.encode().replace(b"patient 3", b"patient\xff3")))


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(30, 200), (200, 30)])
def test_orientation_is_never_taken_from_the_shape(read, shape):
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=shape))
    frame = frame.add_prefix("a", axis=0).add_prefix("b", axis=1)
    with pytest.raises(ValueError, match="--variables-in rows or --variables-in columns"):
        read(frame.to_csv())
    assert_clean(read(frame.to_csv(), variables_in="rows"), frame.T)
    assert_clean(read(frame.to_csv(), variables_in="columns"), frame)
    assert read(frame.to_csv(index_label="Gene ID")).variables_in == "rows"
    assert read(frame.to_csv(index_label="Patient")).variables_in == "columns"


def test_levels_confirm_genes_in_columns_but_only_question_genes_in_rows(read):
    rng = np.random.default_rng(2)
    frame = pd.DataFrame(rng.normal(size=(30, 40)) + rng.uniform(3, 13, 40)).add_prefix("m")
    assert read(frame.add_prefix("a", axis=0).to_csv()).variables_in == "columns"
    with pytest.raises(ValueError, match="--variables-in"):
        read(frame.T.reset_index(drop=True).add_prefix("V").to_csv())


def test_a_table_without_a_header_keeps_its_first_row(read):
    rising = CLEAN + 10 * np.arange(10)
    table = read(rising.to_csv(header=False, index=False))
    np.testing.assert_allclose(table.data, rising)
    assert "--header yes" in said(table)


def test_whole_numbers_on_top_of_counts_need_the_header_flag(read):
    counts = pd.DataFrame(np.random.default_rng(3).permutation(300).reshape(30, 10))
    text = counts.to_csv(header=False, index=False)
    with pytest.raises(ValueError, match=r"line 1 .* --header yes or --header no"):
        read(text)
    assert read(text, header=False).data.shape == (30, 10)
    assert list(read(text, header=True).data.columns) == [str(x) for x in counts.iloc[0]]


def test_the_column_of_names_can_be_chosen(read):
    text = CLEAN.T.assign(symbol=list("abcdefghij")).to_csv()
    assert list(read(text, id_column="symbol").data.columns) == list("abcdefghij")
    assert read(SAVED_AS["numeric ids"], id_column="none").data.columns[0] == "tube"


def test_a_binary_trait_or_a_gene_named_like_an_id_stays_a_variable(read):
    frame = CLEAN.assign(case=[0, 1] * 12, ID1=range(24), BID=np.arange(24) ** 2)
    assert_clean(read(frame.to_csv()), frame)


def test_thousands_are_told_from_decimals_or_asked_about(read):
    counts = (CLEAN.abs() * 2000).astype(int)
    text = counts.map("{:,}".format).to_csv(sep="\t")
    with pytest.raises(ValueError, match=r"on line \d+ .* --decimal point"):
        read(text)
    assert_clean(read(text, decimal="point"), counts)
    amounts = (CLEAN * 2000).round(2)
    english = amounts.map("{:,.2f}".format).to_csv(sep="\t")
    assert_clean(read(english), amounts)
    assert_clean(
        read(english.translate(str.maketrans(",.", ".,")).replace("e. cm", "e, cm")), amounts
    )


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "null", "#N/A", "?", "."])
def test_a_gap_is_filled_with_the_median_and_reported(read, gap):
    table = read(with_cell(gap))
    assert table.data["MYC"].iloc[3] == CLEAN["MYC"].drop(CLEAN.index[3]).median()
    assert "Filled 1 missing value with the variable's median, in 'MYC'" in said(table)


def test_other_treatments_of_gaps(read):
    text = with_cell("NA")
    assert_clean(read(text, missing="drop-samples"), CLEAN.drop(index="patient 3"))
    assert_clean(read(text, missing="drop-variables"), CLEAN.drop(columns="MYC"))
    with pytest.raises(ValueError, match="variable 'MYC' in sample 'patient 3'"):
        read(text, missing="refuse")


def test_mostly_missing_variables_and_samples_are_left_out(read):
    frame = CLEAN.copy()
    frame.iloc[:8, 6] = frame.iloc[20, :7] = np.nan
    table = read(frame.to_csv())
    assert_clean(table, CLEAN.drop(index="patient 20", columns="MYC"))
    assert "'MYC'" in said(table)
    assert "'patient 20'" in said(table)


@pytest.mark.parametrize("text", ["<0.01", "-Inf", "1.2.3", "1_000", "1,5"])
def test_stray_text_is_placed_or_treated_as_a_gap(read, text):
    with pytest.raises(ValueError, match=f"'{text}' on line 5, column 'MYC'.*--text-as-missing"):
        read(with_cell(text))
    assert_clean(read(with_cell(text), text_as_missing=True), read(with_cell("")).data)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_line_numbers_are_right_for_any_line_end(read, end, encoding):
    text = with_cell("oops", row=4).replace("\r\n", "\n").replace("\n", end)
    with pytest.raises(ValueError, match="'oops' on line 6,"):
        read(text.encode(encoding))
    with pytest.raises(ValueError, match="Line 6 holds a zero byte"):
        read(text.replace("oops", "\0"))
    with pytest.raises(ValueError, match="Line 6 is not valid utf-8"):
        read(text.encode().replace(b"oops", b"\xff"), encoding="utf-8")


def test_a_value_beyond_a_limit_is_not_advised_to_become_a_gap(read):
    with pytest.raises(ValueError, match="Write the limit in its place"):
        read(with_cell("<0.01"))


@pytest.mark.slow
@given(st.lists(st.sampled_from(CELLS), min_size=3, max_size=3), st.sampled_from(".,"))
def test_pandas_reads_each_cell_as_the_slow_way_does(odd, decimal):
    table = [["a", *odd, "b"]] * 7 + [["a", "1", "2", "3", "b"]]
    expected = np.array([[cells.to_number(cell, decimal) for cell in row] for row in table])
    found = cells.to_matrix([cells.Row(0, row) for row in table], decimal)
    np.testing.assert_allclose(abs(found), abs(expected), rtol=1e-15)


def test_regular_rows_are_left_to_pandas(read, monkeypatch):
    calls = []
    slow = cells.to_number
    monkeypatch.setattr(cells, "to_number", lambda *cell: calls.append(cell) or slow(*cell))
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 100))).add_prefix("gene")
    frame.iloc[::7, 3] = np.nan
    table = read(frame.assign(arm="a").to_csv(na_rep="NA"), decimal="point", drop=["gene3"])
    assert_clean(table, frame.drop(columns="gene3"))
    assert len(calls) < frame.size / 10


def test_rare_variables_seen_in_the_same_sample_are_not_copies(read):
    rare = np.zeros((24, 3))
    rare[5], rare[9, 1:] = [83, 7, 14], [3, 6]
    frame = CLEAN.assign(otu1=rare[:, 0], otu2=rare[:, 0] / 9, otu3=rare[:, 1], otu4=rare[:, 2])
    assert_clean(read(frame.to_csv()), frame)
    common = CLEAN.assign(male=[1, 0, 0] * 8, female=[0, 1, 1] * 8)
    assert_clean(read(common.to_csv()), common.drop(columns="female"))


def test_a_path_may_start_at_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for name in ("table.csv", "~draft.csv"):
        CLEAN.to_csv(tmp_path / name)
    assert_clean(read_table("~/table.csv"))
    assert_clean(read_table("~draft.csv"))


def test_constant_copied_and_text_columns_are_left_out_by_name(read):
    frame = CLEAN.assign(batch=0.1, copy=32 - 1.8 * CLEAN["MYC"], arm=["a", "b"] * 12, void=np.nan)
    table = read(frame.to_csv())
    assert_clean(table)
    for remark in ["value: 'batch'", "'copy' does those of 'MYC'", "'arm'", "no values: 'void'"]:
        assert remark in said(table)


def test_repeated_names_are_numbered_or_averaged(read):
    text = CLEAN.set_axis(["A", "A", "A (2)", *GENES[3:]], axis=1).to_csv()
    assert list(read(text).data.columns[:3]) == ["A", "A (3)", "A (2)"]
    averaged = read(text, repeated_names="mean").data
    np.testing.assert_allclose(averaged["A"], CLEAN.iloc[:, :2].mean(axis=1))


def test_a_repeated_sample_is_kept_and_reported(read):
    table = read(CSV + LINES[1].replace("patient 0", "patient 99"))
    assert len(table.data) == 25
    assert "'patient 99'" in said(table)


def test_units_do_not_matter_however_extreme(read):
    frame = CLEAN * 10.0 ** np.linspace(300, -300, 10)
    assert_clean(read(frame.to_csv()), frame)
    assert_clean(read(frame.to_csv(index=False)), frame)
    assert_clean(read(frame.to_csv(), top=3), frame.iloc[:, :3])


def test_drop_takes_variables_and_samples(read):
    expected = CLEAN.drop(index="patient 3", columns="007")
    assert_clean(read(with_cell("failed"), drop=["007", "patient 3"]), expected)


def test_raw_counts_draw_advice_that_log2_follows(read):
    counts = np.exp(5 + 2 * CLEAN).round()
    assert "--log2" in said(read(counts.to_csv()))
    assert_clean(read(counts.to_csv(), log2=True), np.log2(counts + 1))


def test_a_workbook_shows_names_as_excel_does(read):
    book = workbook(data=ROWS)
    book["data"]["D1"], book["data"]["E1"] = datetime.date(2024, 3, 1), 7
    book["data"]["D1"].number_format, book["data"]["E1"].number_format = "d-mmm", "000"
    assert_clean(read(saved(book)))


def test_a_workbook_with_two_tables_needs_the_sheet(read):
    content = saved(workbook(raw=ROWS[:12], final=ROWS))
    with pytest.raises(ValueError, match=r"'raw', 'final'.*--sheet"):
        read(content)
    assert_clean(read(content, sheet="final"))


REFUSED = [
    (b"", {}, "empty"),
    (LINES[0], {}, "only one line"),
    ("Dear colleague,\nthe table follows.", {}, "No table of numbers"),
    (CSV[:-30], {}, "Line 25 has .* cut short"),
    (CSV.replace("patient 3", "Smith, J"), {}, "Line 5 has 12 cells"),
    (CSV.replace("patient 3", '"patient 3'), {}, "Line 5 opens a quote"),
    (CSV.replace("TP53,NA,1-Mar,", ""), {}, "header on line 1 has 8 cells"),
    (gzip.compress(CSV.encode())[:-40], {}, "truncated"),
    (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", {}, "binary"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, r"password-protected workbook"),
    ("<!DOCTYPE html><p>404", {}, "web page"),
    (SAVED_AS["workbook"][:900], {}, "damaged workbook"),
    (SAVED_AS["workbook"], {"sheet": "other"}, "'other'. There are 'data'"),
    (CSV, {"sheet": "data"}, "only for a workbook"),
    (CSV, {"platform": "GPL96"}, "only for a GEO family file"),
    (CSV, {"encoding": "klingon"}, "not known"),
    (CSV, {"encoding": "ascii"}, "Line 1 is not valid ascii"),
    (CSV, {"drop": ["MYCN"]}, "'MYCN', but no row or column"),
    (CSV, {"id_column": "who"}, "'who' is not among"),
    (CSV, {"log2": True}, "negative"),
    ((CLEAN * 0 + 1).to_csv(), {}, "No variable is left"),
]


@pytest.mark.parametrize(("content", "options", "cause"), REFUSED, ids=[x[2] for x in REFUSED])
def test_a_refusal_names_the_file_and_the_cause(read, content, options, cause):
    with pytest.raises(ValueError, match=f"^table.dat: .*{cause}"):
        read(content, **options)


@given(st.lists(st.lists(st.sampled_from(["", "1", "2.5", "7", "a", "NA", "#", '"', "id"]))))
def test_no_small_table_escapes_as_anything_but_a_table_or_a_refusal(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("any") / "table.csv"
    path.write_text("\n".join(map(",".join, rows)))
    try:
        assert np.isfinite(read_table(path).data.to_numpy()).all()
    except ValueError as error:
        assert str(error).startswith("table.csv: ")
        assert str(error).endswith(".")


def test_the_real_tumour_tables(shared):
    table = read_table(shared / "real" / "gse6532_255x227.csv.gz")
    assert table.data.shape == (255, 230)
    assert "'tamoxifen'" in said(table)
    assert read_table(shared / "real" / "uppsala_250x1000.csv.gz").data.shape == (250, 1008)


def test_statistics_beside_genes_in_rows_are_not_samples(read):
    statistics = dict.fromkeys(["baseMean", "log2FoldChange", "pvalue", "adj.P.Val"], range(10))
    table = read(CLEAN.T.assign(**statistics).to_csv(index_label="gene"))
    assert_clean(table)
    assert "Left out 4 columns of gene annotation" in said(table)


@pytest.mark.parametrize("values", [0, np.arange(10) + 50], ids=["flat", "far"])
def test_an_outlying_sample_is_kept_and_named(read, values):
    spoilt = CLEAN.copy()
    spoilt.loc["patient 7"] = values
    table = read(spoilt.to_csv())
    assert_clean(table, spoilt)
    assert "in most variables: 'patient 7'." in said(table)
    assert "in most variables" not in said(read(CSV))


def test_raw_counts_get_advice_even_when_not_skewed(read):
    counts = (500 + 20 * CLEAN).round().astype(int)
    assert "library size" in said(read(counts.to_csv()))
    assert "library size" not in said(read((counts % 3).to_csv()))


def test_codes_become_gaps_before_logarithms_are_taken(read):
    coded = CLEAN.abs()
    coded.iloc[2, 0], coded.iloc[3, 1] = -99, 0
    table = read(coded.to_csv(), missing_values=[-99, 0, 999], log2=True)
    assert_clean(table, read(coded.replace([-99, 0], np.nan).to_csv(), log2=True).data)
    assert "1 value of -99 as" in said(table) and "0 values of 999 as" in said(table)
    single = coded.replace(-99, -99.9).astype("float32").to_parquet()
    assert "1 value of -99.9 as" in said(read(single, missing_values=-99.9))
    with pytest.raises(ValueError, match="missing_values must be numbers"):
        read(CSV, missing_values=["none"])
