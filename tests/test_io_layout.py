"""Columns that are not samples, blocks of measures, orientation, and advice that works."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from binco.io import read_table

RNG = np.random.default_rng(0)
GENES = [f"ENSG{i:011}" for i in range(120)]
LEVELS = RNG.uniform(3, 11, (120, 1))
LOGS = pd.DataFrame(LEVELS + RNG.normal(0, 0.5, (120, 30)), GENES).add_prefix("K7_").round(3)
TABLES = {"logs": LOGS, "ratios": (LOGS - LEVELS).round(3), "counts": (2**LOGS).round()}
IDS = RNG.permutation(400_000)[:120]


@pytest.fixture
def read(tmp_path):
    def read(frame, index=True, **options):
        frame.to_csv(tmp_path / "table.csv", index=index)
        return read_table(tmp_path / "table.csv", **options)

    return read


def assert_read_as(table, genes_in_rows):
    assert list(table.data.index) == list(genes_in_rows.columns)
    np.testing.assert_allclose(table.data, genes_in_rows.T)


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("heading", ["LocusLinkID", "StartPosition", "tx_length", "Entrez", "Mean"])
def test_annotation_that_name_and_values_betray_is_left_out(read, kind, heading):
    table = read(TABLES[kind].assign(**{heading: IDS}))
    assert_read_as(table, TABLES[kind])
    assert repr(heading) in table.notes[1]


def test_ids_among_decimals_are_left_out_whatever_they_are_called(read):
    assert_read_as(read(LOGS.assign(LL=IDS)), LOGS)


def test_annotation_rows_are_left_out_when_genes_are_in_columns(read):
    assert_read_as(read(LOGS.assign(StartPosition=IDS).T), LOGS)


DOUBTFUL = {
    "lengths among counts": ("counts", "bp", RNG.integers(50, 2000, 120)),
    "fractions among logs": ("logs", "purity", RNG.uniform(size=120)),
    "fractions among ratios": ("ratios", "purity", RNG.uniform(0.3, 0.6, 120)),
    "chromosomes": ("logs", "where", RNG.choice([*map(str, range(1, 23)), "X"], 120)),
    "only the name": ("ratios", "z score", RNG.normal(0, 0.5, 120)),
    "ids named like a sample": ("logs", "K7_99", IDS),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_doubtful_column_is_asked_about_and_both_answers_work(read, case):
    kind, heading, values = DOUBTFUL[case]
    frame = TABLES[kind].assign(**{heading: values})
    with pytest.raises(ValueError, match=r"may be annotation.*--columns '\*'") as refusal:
        read(frame, text_as_missing=True)
    drop = shlex.split(re.search("`--drop (.*)`", str(refusal.value))[1])
    assert_read_as(read(frame, drop=drop), TABLES[kind])
    assert heading in read(frame, columns="*", text_as_missing=True).data.index


def test_an_empty_column_is_not_asked_about(read):
    assert_read_as(read(LOGS.assign(symbol="")), LOGS)


def test_samples_that_merely_differ_are_kept(read):
    names = ["".join(RNG.choice(list("ABCHKLMT"), 6)) for _ in range(30)]
    libraries = RNG.lognormal(0, 1, 30)
    counts = pd.DataFrame(RNG.poisson(TABLES["counts"] * libraries), GENES, names)
    assert_read_as(read(counts), counts)
    failed = LOGS.assign(K7_5=RNG.normal(2, 0.1, 120))
    failed.columns = [f"m{j}_{visit}" for j in range(10) for visit in ("early", "late", "end")]
    assert_read_as(read(failed), failed)


@pytest.mark.parametrize("form", ["{measure} {run}", "{run}.{measure}"])
@pytest.mark.parametrize(
    "measures",
    [
        {"Peptides": LOGS.round(), "Intensity": 9**LOGS, "LFQ intensity": 9**LOGS * 1.1},
        {"TPM": 2**LOGS, "FPKM": 2**LOGS / 2},
        {"a": LOGS, "b": TABLES["counts"]},
    ],
    ids=["MaxQuant", "by name", "by values"],
)
def test_blocks_of_measures_are_listed_and_one_can_be_picked(read, measures, form):
    blocks = {
        form.format(measure=measure, run="*"): values.set_axis(
            [form.format(measure=measure, run=f"run{j}") for j in range(30)], axis=1
        )
        for measure, values in measures.items()
    }
    frame = pd.concat(blocks.values(), axis=1).assign(**{"Peptide counts": ["7;1", "7", "3"] * 40})
    for options in ({}, {"text_as_missing": True}, {"variables_in": "rows"}):
        with pytest.raises(ValueError, match=r"each of 30 samples.*--columns") as refusal:
            read(frame, **options)
    for pattern, block in blocks.items():
        assert repr(pattern) in str(refusal.value)
        assert_read_as(read(frame, columns=pattern), block)


@pytest.mark.parametrize("form", ["{arm}_{j}", "mouse{j}_{arm}", "Intensity {arm} {j}"])
def test_conditions_are_not_measures(read, form):
    names = [form.format(arm=arm, j=j) for arm in ("ctrl", "ko", "drug") for j in range(10)]
    frame = LOGS.set_axis(names, axis=1)
    assert_read_as(read(frame), frame)


def test_illuminas_detection_columns_are_not_samples(read):
    detection = pd.DataFrame(RNG.uniform(size=(120, 30)), GENES, ["Detection Pval"] * 30)
    assert_read_as(read(pd.concat([LOGS, detection], axis=1)), LOGS)


UNNAMED = {
    "levels": LOGS,
    "weak levels": TABLES["ratios"] + LEVELS / 6,
    "centred": LOGS.sub(LOGS.mean(axis=1), axis=0),
    "conditions": TABLES["ratios"].add_prefix("ctrl_"),
}


@pytest.mark.parametrize("case", UNNAMED)
def test_unnamed_gene_rows_are_not_taken_for_samples(read, case):
    with pytest.raises(ValueError, match=r"the unnamed rows or the 30 columns.*--variables-in"):
        read(UNNAMED[case], index=False)
    assert_read_as(read(UNNAMED[case], index=False, variables_in="rows"), UNNAMED[case])


@pytest.mark.parametrize("kind", TABLES)
def test_unnamed_sample_rows_need_no_flag(read, kind):
    frame = TABLES[kind].T.set_axis([f"m{j}" for j in range(120)], axis=1)
    assert read(frame, index=False).data.shape == (30, 120)


def test_turning_known_genes_into_samples_is_not_advised_and_is_remarked(read):
    assert "--variables-in" not in read(LOGS).notes[0]
    assert "although the rows have names like" in read(LOGS, variables_in="columns").notes[0]


def test_dotted_ids_beside_numbered_variables_are_samples(read):
    ids = [f"{i:09}.{i * 7:07}" for i in IDS[:60]]
    counts = pd.DataFrame(RNG.poisson(8, (60, 30)), ids, IDS[60:90])
    table = read(counts, header=True)
    assert_read_as(table, counts.T)


def test_a_long_table_with_several_measures_is_refused(read):
    long = LOGS.rename_axis(index="gene", columns="sample").stack().rename("a").to_frame()
    with pytest.raises(ValueError, match="pivot"):
        read(long.assign(b=long["a"] ** 2, c=long["a"] ** 3), variables_in="columns")


@pytest.mark.parametrize("heading", ["Gene Symbol", "external_gene_name", "Description"])
def test_symbols_beside_ids_become_labels(read, heading):
    symbols = ["TP53", "BRCA1", "MYC", "NA", *(f"QZ{i}" for i in range(116))]
    frame = LOGS.assign(biotype="coding", **{heading: symbols})
    table = read(frame, drop=[GENES[1]])
    assert list(table.labels.items())[:3] == [
        (GENES[0], "TP53"),
        (GENES[2], "MYC"),
        (GENES[4], "QZ0"),
    ]
    assert read(frame.drop(columns=heading)).labels == {}
