"""The depositors' matrix, on a SIMULATED workspace that R wrote (benchmarks/gse6532_luminal.R)."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from gse6532_support import fails, sends, serving

from binco.study.datasets.gse6532 import load_tumours, preparation, source
from binco.study.datasets.gse6532.luminal import read_luminal

ONCE = (Path(__file__).parent / "data" / "simulated_luminal.RData").read_bytes()
PLAIN, TWICE = gzip.decompress(ONCE), gzip.compress(ONCE)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def written(folder, content):
    path = folder / "luminal.RData.gz"
    path.write_bytes(content)
    return path


def swapped(right, faulty):
    return PLAIN.replace(right, b"_" * len(right)).replace(faulty, right)


@pytest.mark.parametrize("content", [PLAIN, ONCE, TWICE], ids=["plain", "once", "twice"])
def test_both_arms_are_joined_by_name_however_the_file_is_packed(tmp_path, content):
    tumours = read_luminal(written(tmp_path, content))
    assert tumours.simulated and tumours.expression.shape == (30, 40)
    np.testing.assert_array_equal(tumours.expression.iloc[20, 1:3], [1.5, np.nan])
    assert tumours.expression.index.equals(tumours.clinical.index)
    np.testing.assert_array_equal(tumours.clinical.loc["KIU_1"], [41, np.nan, 1, 0])
    assert tumours.clinical["tamoxifen"].tolist() == 20 * [1] + 10 * [0]
    assert tumours.probes.iloc[:2, :2].to_numpy().tolist() == [["ATR", "545"], ["", ""]]
    assert list(tumours.expression.columns[[0, -1]]) == ["200001_at", "200001_at.1"]
    assert "2 in expression, 0 in age, 2 in size" in tumours.notes[1]


DATA, DEMOS = PLAIN[: PLAIN.index(b"demo.tam")], PLAIN[PLAIN.index(b"demo.tam") :]
FAULTS = {
    "no object demo.tam; it holds: annot.few": PLAIN.replace(b"demo.tam", b"demo.old"),
    "data.tam is not a matrix of numbers": swapped(b"data.tam", b"data.vec"),
    "data.tam has values beyond 100": swapped(b"data.tam", b"data.raw"),
    "data.untreated do not list the same probes": swapped(b"data.tam", b"data.few"),
    "data.untreated list the patient KIT_1 twice": PLAIN.replace(b"KIU_1", b"KIT_1"),
    "demo.tam is not a table with a column samplename": swapped(b"demo.tam", b"data.vec"),
    "demo.tam has no number in er; it begins 'positive'": swapped(b"demo.tam", b"demo.txt"),
    "demo.tam has 0 rows for KIT_4": DATA + DEMOS.replace(b"KIT_4", b"KIT_X"),
    "annot.tam is not a table with a column EntrezGene.ID": PLAIN.replace(b"Gene.ID", b"Gene_id"),
    "column NCBI.gene.symbol or HUGO.gene.symbol": PLAIN.replace(b"gene.symbol", b"gene_symbol"),
    "annot.tam has 5 rows, for 40 columns": swapped(b"annot.tam", b"annot.few"),
    "ids in annot.tam are not the column names": swapped(b"annot.tam", b"annot.rev"),
    "not an R workspace": b"^DATABASE = GeoMiame\n",
    "damaged or cut short": PLAIN[: len(PLAIN) // 2],
    "truncated": TWICE[:-100],
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_named_with_its_file_and_object(tmp_path, cause):
    with pytest.raises(ValueError, match=rf"luminal\.RData\.gz: .*{cause}"):
        read_luminal(written(tmp_path, FAULTS[cause]))


@pytest.mark.slow
@pytest.mark.parametrize("content", [ONCE, TWICE], ids=["once", "twice"])
def test_it_is_downloaded_and_parsed_only_once(tmp_path, monkeypatch, content):
    with serving(sends(content), fails(404)) as server:
        given = {"luminal": "download", "base_url": server.url, "downloads": str(tmp_path)}
        parsed = load_tumours(**given)
        monkeypatch.setattr(source, "read_luminal", None)
        stored = load_tumours(**given)
    path = "/geo/series/GSE6nnn/GSE6532/suppl/GSE6532_LUMINAL.RData.gz"
    assert server.requests == [(path, None)]
    for table in ("expression", "probes", "clinical"):
        pd.testing.assert_frame_equal(getattr(stored, table), getattr(parsed, table))
    assert stored.label == "gse6532_luminal" and "depositors' matrix" in stored.description


def test_a_download_of_something_else_is_refused(tmp_path):
    refusal = pytest.raises(OSError, match=r"does not hold an R workspace.*LUMINAL=")
    with serving(sends(gzip.compress(b"<html>"))) as server, refusal:
        load_tumours(luminal="download", base_url=server.url, downloads=str(tmp_path))


def test_the_matrix_is_scaled_and_not_centred_again(tmp_path):
    tumours = load_tumours(luminal=str(written(tmp_path, TWICE)), downloads=str(tmp_path))
    scaled = preparation.scale_arrays(tumours)
    np.testing.assert_allclose(scaled.expression.abs().median(axis=1), 1, rtol=1e-6)
    assert preparation.centre(scaled) is scaled
    assert tumours.simulated and not tumours.is_the_series


def test_without_the_ncbi_symbols_the_hugo_ones_are_read(tmp_path):
    tumours = read_luminal(written(tmp_path, PLAIN.replace(b"NCBI.gene", b"NCBI_gene")))
    assert tumours.probes["symbol"].iloc[:3].tolist() == ["ATR", "", "GENE3"]
