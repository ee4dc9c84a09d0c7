from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from gse6532_support import prepare

from binco.study.datasets.gse6532.genes import listed_probes, read_gene_list
from binco.study.datasets.gse6532.preparation import centre, choose_probes, scale_arrays
from binco.study.datasets.gse6532.tumours import FAMILY_FILE, SCAN_B, SUBSET, TABLE, Tumours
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
        label=TABLE,
    )


def genes_numbered(ids):
    return pd.DataFrame({"entrez_id": map(str, ids), "probe": "", "symbol": ""})


def test_each_array_gets_median_0_and_mad_1(tumours):
    tumours.expression.iloc[0, 0] = np.nan
    before = tumours.expression.copy()
    values = scale_arrays(tumours, normalise_table=True).expression[before.columns]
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
    chosen = choose_probes(replace(tumours, expression=unit * spread), None, normalise_table=True)
    assert list(chosen.expression) == [f"p{k}" for k in range(40, 80)]
    assert "40 of them have an SD above 20.500" in chosen.notes[-1]


def test_gaps_are_filled_or_their_probe_left_out_and_all_is_reported(tumours):
    tumours.expression.iloc[:3, 0] = tumours.expression.iloc[:4, 1] = np.nan
    tumours.clinical.loc["KIU_0", ["age", "er"]] = np.nan
    tumours.clinical["size"] = np.nan
    nodes = prepare(tumours)
    values = nodes.values
    assert list(values.columns[[0, 1, -2, -1]]) == ["G0 (p0)", "G2 (p2)", "age", "er"]
    assert values.iloc[0, 0] == pytest.approx(values.iloc[3:, 0].median())
    assert values.loc["KIU_0", "age"] == values.loc["KIU_15", "age"]
    assert values.loc["KIU_0", "er"] == values["er"].max()
    np.testing.assert_allclose(values.agg(["mean", "std"]).T, [[0, 1]] * 81, atol=1e-12)
    assert list(nodes.notes) == [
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
    about = prepare(replace(tumours, label=FAMILY_FILE), read_gene_list("~/genes.csv")).about
    assert set(about["gene"]) == {*(f"G{k}" for k in range(2, 24)), "age", "er"}


def test_only_the_family_file_is_centred_by_cohort_and_that_can_be_turned_off(tumours):
    in_first = np.arange(30) < 12
    patients = [f"{'KIU' if first else 'KIT'}_{k}" for k, first in enumerate(in_first)]
    values = tumours.expression.set_axis(patients)
    values.iloc[in_first, :10] += 5

    def largest_shift(label, **switch):
        centred = centre(replace(tumours, expression=values, label=label), **switch).expression
        return (centred[in_first].median() - centred[~in_first].median()).abs().max()

    assert largest_shift(FAMILY_FILE) < 1e-12
    assert largest_shift(FAMILY_FILE, centre_cohorts=False) > 2
    assert min(map(largest_shift, (TABLE, SUBSET, SCAN_B))) > 2


def test_scan_b_is_scaled_and_skips_the_sd_filter_and_says_so(tumours):
    scaled = scale_arrays(replace(tumours, label=SCAN_B))
    np.testing.assert_allclose(scaled.expression.median(axis=1), 0, atol=1e-12)
    chosen = choose_probes(scaled, genes_numbered(range(70)))
    assert chosen.expression.shape[1] == 70
    assert "SD filter is skipped" in chosen.notes[-1] and "first look" in chosen.notes[-1]


def test_a_list_that_matches_too_little_is_refused(tumours):
    with pytest.raises(ValueError, match="2 of them are on the gene list"):
        prepare(tumours, genes_numbered([1, 2]))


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
