from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from gse6532_support import run_cells, start_notebook

from binco.study.datasets.gse6532.source import read_gene_list
from binco.study.datasets.gse6532.tumours import Tumours
from binco.study.datasets.real_sets import GENE_LIST


@pytest.fixture
def tumours():
    rng = np.random.default_rng(0)
    patients, probes = [f"KIU_{k}" for k in range(30)], [f"p{k}" for k in range(80)]
    about = {
        "symbol": [f"G{k}" for k in range(80)],
        "entrez": [str(k) for k in range(80)],
        "chip": ["GPL96", "GPL97"] * 40,
    }
    clinical = {"age": np.arange(30.0), "er": [0.0] * 10 + [1.0] * 20, "tamoxifen": 1.0}
    return Tumours(
        expression=pd.DataFrame(rng.normal([8, 5] * 40, [1, 2] * 40, (30, 80)), patients, probes),
        probes=pd.DataFrame(about, probes),
        clinical=pd.DataFrame(clinical, patients),
    )


def prepare(tumours, **parameters):
    """What the notebook's cells make of these tumours."""
    names = start_notebook(**{"table": "ready.csv", **parameters}) | {"tumours": tumours}
    return run_cells(names, "def scale_arrays", "nodes = ")


def test_each_array_gets_median_0_and_mad_1(tumours):
    tumours.expression.iloc[0, 0] = np.nan
    before = tumours.expression.copy()
    values = prepare(tumours, normalise_table=True)["expression"][before.columns]
    for array in (values.iloc[:, 0::2], values.iloc[:, 1::2]):
        np.testing.assert_allclose(array.median(axis=1), 0, atol=1e-12)
        np.testing.assert_allclose(array.abs().median(axis=1), 1)
    pd.testing.assert_frame_equal(tumours.expression, before)


def test_a_flat_array_is_named(tumours):
    tumours.expression.iloc[3, 1::2] = 5
    with pytest.raises(ValueError, match="Cannot scale KIU_3"):
        prepare(tumours, normalise_table=True)


def test_the_sd_threshold_trims_a_quarter_from_each_end(tumours):
    spread = np.r_[np.zeros(20), np.arange(1, 41), np.full(20, 1000)]
    unit = tumours.expression / tumours.expression.std()
    names = start_notebook(table="ready.csv") | {"expression": unit * spread}
    names |= {"normalise": True, "steps": []}
    run_cells(names, "kept = ", "kept = ")
    assert list(names["kept"]) == [f"p{k}" for k in range(40, 80)]
    assert "40 of them have an SD above 20.500" in names["filters"][-1]


def test_gaps_are_filled_or_their_probe_left_out_and_all_is_reported(tumours):
    tumours.expression.iloc[:3, 0] = tumours.expression.iloc[:4, 1] = np.nan
    tumours.clinical.loc["KIU_0", ["age", "er"]] = np.nan
    tumours.clinical["size"] = np.nan
    names = prepare(tumours)
    values = names["nodes"]
    assert list(values.columns[[0, 1, -2, -1]]) == ["G0 (p0)", "G2 (p2)", "age", "er"]
    assert values.iloc[0, 0] == pytest.approx(values.iloc[3:, 0].median())
    assert values.loc["KIU_0", "age"] == values.loc["KIU_15", "age"]
    assert values.loc["KIU_0", "er"] == values["er"].max()
    np.testing.assert_allclose(values.agg(["mean", "std"]).T, [[0, 1]] * 81, atol=1e-12)
    assert [*names["filters"], *names["repairs"]] == [
        "79 of 80 probes have gaps in at most 10% of patients.",
        "Gaps in expression, filled with the median: 3.",
        "Gaps in age, filled with the median: 1.",
        "Gaps in er, filled with the median: 1.",
        "Left out as constant or never recorded: tamoxifen.",
        "Left out as constant or never recorded: size.",
    ]


def test_the_sd_filter_sees_all_probes_before_the_gene_list_applies(tumours, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    tumours.expression.iloc[:, :24] *= 20
    (tmp_path / "genes.csv").write_text("entrez_id\n" + "\n".join(map(str, range(2, 24))))
    about = prepare(tumours, table="", gene_list="~/genes.csv")["about"]
    assert set(about["gene"]) == {*(f"G{k}" for k in range(2, 24)), "age", "er"}


def test_only_the_family_file_is_centred_by_cohort_and_that_can_be_turned_off(tumours):
    in_first = np.arange(30) < 12
    patients = [f"{'KIU' if first else 'KIT'}_{k}" for k, first in enumerate(in_first)]
    values = tumours.expression.set_axis(patients)
    values.iloc[in_first, :10] += 5

    def largest_shift(**parameters):
        names = start_notebook(**parameters) | {"tumours": replace(tumours, expression=values)}
        centred = run_cells(names, "def scale_arrays", "is_centred_here =")["expression"]
        return (centred[in_first].median() - centred[~in_first].median()).abs().max()

    assert largest_shift() < 1e-12
    for parameters in ({"centre_cohorts": False}, {"table": "ready.csv"}, {"luminal": "download"}):
        assert largest_shift(**parameters) > 2


def test_scan_b_is_scaled_and_skips_the_sd_filter_and_says_so(tumours, tmp_path):
    (tmp_path / "genes.csv").write_text("entrez_id\n" + "\n".join(map(str, range(70))))
    names = prepare(tumours, table="", scan_b=True, gene_list=str(tmp_path / "genes.csv"))
    assert len(names["kept"]) == 70
    np.testing.assert_allclose(names["expression"].median(axis=1), 0, atol=1e-12)
    assert "SD filter is skipped" in names["filters"][-1] and "first look" in names["filters"][-1]


def test_a_list_that_matches_too_little_is_refused(tumours, tmp_path):
    (tmp_path / "genes.csv").write_text("symbol\nG1\nG2\n")
    with pytest.raises(ValueError, match="2 of them are on the gene list"):
        prepare(tumours, gene_list=str(tmp_path / "genes.csv"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (GENE_LIST.read_text(), ["renamed", "several", "no id"]),
        ("\ufeffSymbol\n ORC3L \n", ["renamed"]),
        ("probe,symbol\nseveral,ATR\n", ["several"]),
    ],
    ids=["stand-in", "symbols", "probes"],
)
def test_genes_match_by_entrez_id_symbol_or_probe(tmp_path, text, expected):
    probes = pd.DataFrame(
        [["ORC3L", "23595"], ["X /// ATR", "0 /// 545"], ["ATR", ""], ["ATR", "5450000"], ["", ""]],
        index=["renamed", "several", "no id", "namesake", "blank"],
        columns=["symbol", "entrez"],
    )
    (tmp_path / "genes.csv").write_text(text, encoding="utf-8")
    listed_probes = run_cells(start_notebook(), "def names_any", "def names_any")["listed_probes"]
    listed = listed_probes(probes, read_gene_list(tmp_path / "genes.csv"))
    assert list(probes.index[listed]) == expected


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Entrez ID\tSymbol\r\n545\tATR\r\n\tREL\r\n", "utf-16"),
        ("Gènes;;\n;;\nentrez_id;symbol;name\n545;ATR;é\nNA;REL;\n;;\n", "cp1252"),
        ('"","entrez_id","symbol"\n"1",545.0,"ATR"\n"2",,"REL"\n', "utf-8"),
    ],
    ids=["unicode text", "titled semicolons", "data frame"],
)
def test_a_gene_list_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "genes.csv").write_bytes(text.encode(encoding))
    genes = read_gene_list(tmp_path / "genes.csv")
    assert genes.to_numpy().tolist() == [["", "545", "ATR"], ["", "", "REL"]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ATR\nREL\n", "No row has any of the headings"),
        ("", "The file is empty"),
        ("symbol\nATR\n2,REL\n", "Line 3 has 2 cells"),
        ("entrez_id\nATR\n", "'ATR' is not one whole number"),
    ],
)
def test_a_bad_gene_list_is_named(tmp_path, text, cause):
    (tmp_path / "genes.csv").write_text(text)
    with pytest.raises(ValueError, match=rf"genes\.csv.*{cause}"):
        read_gene_list(tmp_path / "genes.csv")
