"""A guess changes a table only when it is sure, says so, and yields to a flag."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from binco.io import read_table

RNG = np.random.default_rng(0)
GENES = [f"ENSG{i:011}" for i in range(60)]
SYMBOLS = [
    "TP53",
    "BRCA1",
    "MYC",
    "ALB",
    *(f"QZ{'AB'[i % 2] * i}{'1' * (i % 2)}" for i in range(56)),
]
COUNTS = pd.DataFrame(RNG.poisson(RNG.lognormal(6, 1, (60, 1)) * RNG.lognormal(0, 0.3, (60, 30))))
COUNTS = COUNTS.set_axis(GENES).add_prefix("K")
LOGS = np.log2(COUNTS.T).round(3).add_prefix("patient", axis=0)
FOODS = pd.DataFrame(RNG.integers(30, 200, (40, 4)), columns=["energy", "protein", "fat", "salt"])


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        text = content if isinstance(content, str) else content.to_csv()
        (tmp_path / "table.csv").write_text(text)
        return read_table(tmp_path / "table.csv", **options)

    return read


def assert_is(table, expected):
    assert list(table.data.columns) == list(expected.columns)
    np.testing.assert_allclose(table.data, expected)


def answers(read, content, **options):
    """The tables that the two pieces of advice in a refusal lead to."""
    with pytest.raises(ValueError, match="may be") as refusal:
        read(content, **options)
    advice = sorted(re.findall("`--(drop|keep) (.*?)`", str(refusal.value)))
    return [read(content, **{flag: shlex.split(names)}, **options) for flag, names in advice]


def with_rows(frame, before=(), after=()):
    def rows(values):
        return pd.DataFrame(dict(values), frame.columns).T if values else None

    return pd.concat([rows(before), frame, rows(after)])


SAMPLE_NAMES = {
    "pairs": [f"P{i // 2}_{['tumor', 'normal'][i % 2]}" for i in range(30)],
    "a few": [f"P{i}_{'case' if i < 3 else 'control'}" for i in range(30)],
    "two": [f"P{i}_{'tumor' if i < 2 else 'normal'}" for i in range(30)],
    "unnumbered": [f"{a}{b}_sample" for a in "ABCDE" for b in "uvwxyz"],
    "ending in ID": [f"S{i}_ID" for i in range(30)],
    "barcodes": [f"TCGA-A1-A0{a}{b}-01A-{ord(b)}R" for a in "QRSTU" for b in "ABCDEF"],
}


@pytest.mark.parametrize("kind", SAMPLE_NAMES)
def test_samples_that_are_named_alike_are_treated_alike(read, kind):
    table = read(COUNTS.set_axis(SAMPLE_NAMES[kind], axis=1))
    assert list(table.data.index) == SAMPLE_NAMES[kind]


@pytest.mark.parametrize("flag", [{"columns": "*"}, {"keep": ["gene_id", "Length"]}])
def test_flags_win_over_every_guess_about_columns(read, flag):
    frame = COUNTS.assign(gene_id=range(60), Length=RNG.integers(100, 9000, 60))
    assert_is(read(frame), COUNTS.T)
    table = read(frame, **flag)
    assert_is(table, frame.T)
    assert any(re.match("Kept as asked.*'Length'", note) for note in table.notes)


def test_advice_to_keep_every_column_does_not_bring_annotation_back(read):
    frame = COUNTS.assign(odd=RNG.uniform(size=60).round(3))
    annotated = frame.assign(tax_id=range(60), Length=RNG.integers(100, 9000, 60))
    with pytest.raises(ValueError, match=r"`--columns '\*' --drop tax_id Length`"):
        read(annotated)
    assert_is(read(annotated, columns="*", drop=["tax_id", "Length"]), frame.T)


def test_every_column_does_not_mean_the_names_or_the_row_numbers(read):
    frame = COUNTS.reset_index(drop=True)
    frame.insert(0, "gene_id", RNG.permutation(9000)[:60])
    assert read(frame, columns="*").data.shape == (30, 60)


def test_keep_wins_over_a_guess_about_rows_and_needs_a_real_name(read):
    frame = COUNTS.rename(index={GENES[-1]: "sd"})
    assert_is(read(frame), frame[:-1].T)
    assert_is(read(frame, keep="sd"), frame.T)
    with pytest.raises(ValueError, match="--keep names 'SD'"):
        read(frame, keep="SD")


def test_one_heading_does_not_turn_a_table_round(read):
    assert_is(read(FOODS.to_csv(index=False)), FOODS)
    first = FOODS.assign(protein=RNG.permutation(170)[:40] + 30).iloc[:, [1, 0, 2, 3]]
    with pytest.raises(ValueError, match="--variables-in"):
        read(first.to_csv(index=False))
    assert_is(read(first.to_csv(index=False), variables_in="columns"), first)
    with pytest.raises(ValueError, match="--variables-in"):
        read(FOODS.assign(protein=["soy", "whey", "egg", "pea"] * 10).to_csv(index=False))


def test_numbered_genes_that_have_levels_are_still_rows(read):
    frame = COUNTS.set_axis(RNG.permutation(9000)[:60]).rename_axis("gene")
    assert read(frame).data.shape == (30, 60)


def test_a_whole_protein_among_decimals_is_a_variable(read):
    frame = LOGS.assign(protein=RNG.permutation(30))
    assert_is(read(frame), frame)


def test_a_subject_among_counts_is_left_out_if_sorted_and_otherwise_asked_about(read):
    counts = COUNTS.T.add_prefix("sample", axis=0).set_axis(LOGS.index)
    assert_is(read(counts.assign(subject=range(30))), counts)
    mixed = counts.assign(subject=RNG.permutation(30) // 2)
    dropped, kept = answers(read, mixed)
    assert_is(dropped, counts)
    assert_is(kept, mixed)


COUNTERS = {"N_unmapped": COUNTS.sum(), "N_noFeature": COUNTS.sum() // 2, "N_few": COUNTS.min()}
LIMITS = {"LOD": LOGS.min() - 2, "Missing freq.": LOGS.std() / 10}


@pytest.mark.parametrize("end", ["before", "after"])
def test_counters_and_limits_are_left_out_by_name(read, end):
    for frame, margin, expected in [(COUNTS, COUNTERS, COUNTS.T), (LOGS, LIMITS, LOGS)]:
        table = read(with_rows(frame, **{end: margin}))
        assert_is(table, expected)
        assert all(repr(name) in table.notes[1] for name in margin)


def test_an_empty_row_is_no_part_of_a_margin(read):
    assert_is(read(with_rows(COUNTS, {"unit": np.nan, **COUNTERS})), COUNTS.T)


def test_a_margin_that_is_not_sure_is_asked_about(read):
    symbols = COUNTS.set_axis(SYMBOLS)
    frame = with_rows(symbols, COUNTERS)
    dropped, kept = answers(read, frame)
    assert_is(dropped, symbols.T)
    assert_is(kept, frame.T)
    assert_is(answers(read, with_rows(LOGS, after={"LOD": LIMITS["LOD"]}))[0], LOGS)
    near = with_rows(LOGS, after={"LOD": LOGS.mean()}).to_csv().replace("LOD", "\nLOD")
    assert_is(answers(read, near)[0], LOGS)


def test_an_odd_name_or_odd_values_alone_make_no_margin(read):
    for frame in (
        with_rows(COUNTS, after={"eGFP": COUNTS.min(), "mCherry": COUNTS.median()}),
        with_rows(COUNTS, {"mt-Co1": COUNTS.max() + 1}),
        with_rows(COUNTS, {"ENSG99": COUNTS.sum(), "ENSG98": COUNTS.max() * 2}),
        with_rows(LOGS.T, {"age": RNG.integers(30, 80, 30), "size": RNG.integers(20, 50, 30)}),
    ):
        assert_is(read(frame), frame.T)
    assert_is(read(LOGS.rename(index={LOGS.index[0]: "over\ntwo lines"})), LOGS)
    frame = LOGS.rename(index={LOGS.index[-1]: "control A", LOGS.index[-2]: "control B"})
    assert_is(read(frame), frame)


AGES = RNG.integers(20, 70, 30)


def line(*cells):
    return ",".join(map(str, cells)) + "\n"


STEPPED = (
    line("", "", "SAMPLE", *COUNTS)
    + line("", "", "AGE", *AGES)
    + line("", "", "DAY", *np.arange(30) // 10)
    + line("SORT", "COMPOUND", "Group CLASS", *["control", "case"] * 15)
    + "".join(line(i, name, "lipid", *row) for i, (name, row) in enumerate(COUNTS.iterrows()))
)
STEPPED_ON_THE_RIGHT = (
    line(*COUNTS, "", "SAMPLE")
    + line(*AGES, "", "AGE")
    + line(*np.arange(30) // 10, "", "DAY")
    + line(*["control", "case"] * 15, "COMPOUND", "Group CLASS")
    + "".join(line(*row, name, "lipid") for name, row in COUNTS.iterrows())
)
ABOVE = {
    "stepped": STEPPED,
    "stepped below a title": "Study 12" + STEPPED,
    "stepped on the right": STEPPED_ON_THE_RIGHT,
    "plain": line("AGE", *AGES) + COUNTS.to_csv(index_label="what"),
    "two headers": line("tube", *"ab" * 15)
    + line("AGE", *AGES)
    + COUNTS.to_csv(index_label="gene"),
}


@pytest.mark.parametrize("form", ABOVE)
def test_attributes_above_the_header_are_named_and_can_be_covariates(read, form):
    table = read(ABOVE[form])
    assert_is(table, COUNTS.T)
    assert list(table.data.index) == list(COUNTS)
    assert "above the header" in table.notes[1] and "'AGE'" in table.notes[1]
    adjusted = read(ABOVE[form], adjust="AGE")
    assert_is(adjusted, COUNTS.T)
    assert list(adjusted.covariates["AGE"]) == list(AGES)
    assert list(read(ABOVE[form], keep="AGE").data["AGE"]) == list(AGES)


@pytest.mark.parametrize("corner", ["", "gene"])
@pytest.mark.parametrize("names", [list(COUNTS), list(range(101, 131))], ids=["text", "numbers"])
def test_a_row_of_text_below_the_header_does_not_replace_it(read, corner, names):
    body = COUNTS.to_csv(header=False)
    for text in (line("group", *"ab" * 15), line("title", *(f"run {i}" for i in range(30)))):
        table = read(line(corner, *names) + line("age", *AGES) + text + body)
        assert list(table.data.index) == list(map(str, names))
        assert list(table.data["age"]) == list(AGES)


def test_a_remark_beside_a_failed_sample_is_no_step_of_a_header(read):
    lines = LOGS.assign(**{"": ""}).to_csv().splitlines(keepends=True)
    lines[5] = line(LOGS.index[4], *["failed"] * 60, "the tube broke")
    assert_is(read("".join(lines)), LOGS.drop(LOGS.index[4]))


def test_a_column_that_starts_late_in_a_table_of_much_text_is_no_step_of_a_header(read):
    measured = LOGS.iloc[:, :5]
    texts = {f"question {j}": "yes" for j in range(8)}
    assert_is(read(measured.assign(**texts, **{"": ["", ""] + ["seen"] * 28})), measured)


def without_names(frame, positions):
    return frame.rename(index=dict.fromkeys(frame.index[positions], ""))


@pytest.mark.parametrize("positions", [[0, 1], [25], [57, 58, 59]], ids=str)
def test_a_few_rows_with_no_name_are_no_variables(read, positions):
    frame = without_names(COUNTS, positions)
    lines = [f"line {i + 2}" for i in positions]
    table = read(frame)
    assert_is(table, frame.drop("").T)
    assert re.match(f"Left out .* with no name.*{lines[-1]}", table.notes[1])
    assert_is(read(frame, drop=lines), frame.drop("").T)
    np.testing.assert_array_equal(read(frame, keep=lines).data, COUNTS.T)


@pytest.mark.parametrize("titles", ["left", "right"])
def test_attributes_and_counters_below_the_header_lack_a_name_among_the_genes(read, titles):
    frame = with_rows(COUNTS, {"age": AGES, **COUNTERS})
    kinds = ["age", *COUNTERS, *["coding"] * 60]
    frame = without_names(frame, range(4)).reset_index(names="gene")
    frame.insert(0 if titles == "left" else 31, "kind", kinds)
    assert_is(read(frame.to_csv(index=False)), COUNTS.T)


def test_many_unnamed_probes_and_any_unnamed_sample_or_column_are_kept_with_a_note(read):
    probes = pd.concat([COUNTS, without_names(COUNTS[::-1] ** 2, range(60))[:31]])
    probes = probes.iloc[np.random.default_rng(0).permutation(91)]
    for frame, shape, note in [
        (probes, (30, 91), "Kept 31 rows with no name"),
        (without_names(LOGS, [7]), (30, 60), "Kept 1 row with no name (see --drop): 'line 9'"),
        (without_names(COUNTS, [7]).T, (30, 60), "Kept 1 column with no name"),
    ]:
        table = read(frame)
        assert table.data.shape == shape and table.notes[1].startswith(note)


CASES = {
    "attributes_below_header.csv": (36, 24),
    "tumour_normal.csv": (60, 200),
    "protein_column.csv": (60, 6),
    "counter_rows.tsv": (60, 50),
    "limit_rows.csv": (86, 40),
    "stepped_header.csv": (60, 40),
    "repeated_column.rds": (40, 25),
    "date_column.rds": (40, 25),
    "list_of_tables.rda": (40, 20),
    "workspace_with_function.RData": (40, 25),
    "empty_dimnames.rds": (40, 25),
    "annotation_columns.csv": (80, 60),
    "dataset_gds.soft": (24, 40),
}


@pytest.mark.parametrize("name", CASES)
def test_files_that_follow_real_designs(shared, name):
    assert read_table(shared / "cases" / name).data.shape == CASES[name]
