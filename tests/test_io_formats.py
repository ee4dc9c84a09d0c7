"""Archives, other programs' objects, and formats that are only named."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import sys
import tracemalloc
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

from binco.io import read_table
from binco.io.reading import table as table_module
from binco.io.reading import unpack

CLEAN = pd.DataFrame(np.arange(120.0).reshape(24, 5) ** 2 % 101 / 4)
CLEAN = CLEAN.add_prefix("sample", axis=0).add_prefix("gene", axis=1)
CSV = CLEAN.to_csv().encode()
DATA = Path(__file__).parent / "data"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "table.dat").write_bytes(content)
        return read_table(tmp_path / "table.dat", **options)

    return read


def zipped(content, **others):
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        for name, member in {"folder/": b"", "folder/table.csv": content, **others}.items():
            archive.writestr(name, member)
    return buffer.getvalue()


def assert_clean(table):
    pd.testing.assert_frame_equal(table.data, CLEAN)


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": zipped,
    "gzip in a zip": lambda content: zipped(gzip.compress(content)),
}


@pytest.mark.parametrize("packer", PACKERS)
def test_a_packed_table_is_read_and_a_cut_one_is_named(read, packer):
    assert_clean(read(PACKERS[packer](CSV)))
    with pytest.raises(ValueError, match=r"truncated|damaged"):
        read(PACKERS[packer](CSV)[:-30])


def test_a_zip_must_hold_one_table(read):
    assert_clean(read(zipped(CSV, **{"__MACOSX/._table.csv": b"\0", "README.txt": b"Hello"})))
    with pytest.raises(ValueError, match=r"'folder/table.csv', 'other'. Unpack"):
        read(zipped(CSV, other=CSV))


@pytest.mark.parametrize("start", [b"", b"^DATABASE = Geo\n"], ids=["table", "family"])
@pytest.mark.parametrize("packer", [*PACKERS, "xlsx"])
def test_too_much_to_unpack_is_refused_without_holding_it(read, monkeypatch, packer, start):
    monkeypatch.setattr(unpack, "MOST_BYTES", 20_000_000)
    content = start + b"1,2\n" * 250_000
    if packer in ("gzip", "bzip2", "xz"):
        content = PACKERS[packer](content) * 30
    elif packer == "xlsx":
        content = zipped(content * 30, **{"[Content_Types].xml": b""})
    else:
        content = PACKERS[packer](content * 30)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"unpacks to more than the limit of 0\.02 GB"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 15_000_000
    finally:
        tracemalloc.stop()


def test_running_out_of_memory_while_reading_does_not_advise_top(read, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(table_module, "find_grid", exhausted)
    with pytest.raises(ValueError, match="memory ran out while reading") as refusal:
        read(CSV)
    assert "--top" not in str(refusal.value)


def test_an_old_workbook_is_read():
    assert_clean(read_table(DATA / "clean.xls"))


@pytest.mark.slow
def test_a_cell_in_the_far_corner_does_not_end_the_process(read):
    book = openpyxl.Workbook()
    for row in [["", *CLEAN], *CLEAN.itertuples()]:
        book.active.append(row)
    book.active["XFD100000"] = "left over"
    book.save(buffer := io.BytesIO())
    assert_clean(read(buffer.getvalue()))


def test_parquet(read):
    pytest.importorskip("pyarrow")
    for frame in (CLEAN, CLEAN.T, CLEAN.reset_index(names="id"), CLEAN.convert_dtypes()):
        assert_clean(read(frame.to_parquet()))
    levels = pd.concat({"a": CLEAN}, axis=1)
    assert read(levels.to_parquet()).data.shape == CLEAN.shape
    with pytest.raises(ValueError, match="Parquet file, but its table cannot be read"):
        read(CLEAN.to_parquet()[:-50])


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_matrix])
@pytest.mark.filterwarnings("ignore:.*infer_string")
def test_anndata_brings_its_symbols_and_covariates(tmp_path, store):
    anndata = pytest.importorskip("anndata")
    obs = pd.DataFrame({"batch": ["a", "b"] * 12, "n_counts": range(24)}, CLEAN.index)
    var = pd.DataFrame({"feature_name": list("ABCDE")}, CLEAN.columns)
    obs, var = (part.set_axis(part.index.astype(object)) for part in (obs, var))
    with pd.option_context("future.infer_string", False):
        cells = anndata.AnnData(
            store(CLEAN.to_numpy()), obs.astype({"batch": object}), var.astype(object)
        )
        cells.write_h5ad(tmp_path / "cells.h5ad")
    table = read_table(tmp_path / "cells.h5ad", adjust=["batch"])
    assert_clean(table)
    assert table.labels["gene1"] == "B"
    assert list(table.covariates["batch"]) == ["a", "b"] * 12


def test_anndata_from_before_version_0_7(tmp_path):
    pytest.importorskip("anndata")
    obs = [(name, i % 2) for i, name in enumerate(CLEAN.index)]
    with pytest.importorskip("h5py").File(tmp_path / "old.h5ad", "w") as file:
        file["X"] = CLEAN.to_numpy()
        file["obs"] = np.array(obs, dtype=[("index", "S16"), ("phase", "i1")])
        file["var"] = np.array([(name,) for name in CLEAN], dtype=[("index", "S16")])
        file["uns/phase_categories"] = np.array([b"G1", b"S"])
    table = read_table(tmp_path / "old.h5ad", adjust="phase")
    assert_clean(table)
    assert list(table.covariates["phase"]) == ["G1", "S"] * 12


def test_a_workbook_may_have_an_empty_second_sheet(read):
    book = openpyxl.Workbook()
    for row in [["", *CLEAN], *CLEAN.itertuples()]:
        book.active.append(row)
    book.create_sheet("Sheet2")
    book.save(buffer := io.BytesIO())
    assert_clean(read(buffer.getvalue()))


def test_r_workspace_with_a_function_a_model_and_a_list():
    """Written by R itself: tests/data/workspace.R has the commands."""
    pytest.importorskip("rdata")
    path = DATA / "workspace.RData"
    with pytest.raises(ValueError, match=r"'m', 'typed', .*'study/expr'.* --sheet"):
        read_table(path)
    assert_clean(read_table(path, sheet="m"))
    assert_clean(read_table(path, sheet="study/expr"))
    typed = read_table(path, sheet="typed", adjust=["arm", "day"])
    assert list(typed.data) == ["gene0", "gene0 (2)", "dose", "block.gene2", "block.gene3"]
    assert list(typed.data["dose"][:3]) == [20, 10, 20]  # A factor's labels, not its codes.
    assert list(typed.covariates.iloc[1]) == ["é", "2024-01-02"]


def test_r_names_in_the_encoding_of_the_computer_that_saved_them(read):
    pytest.importorskip("rdata")
    content = gzip.decompress((DATA / "workspace.RData").read_bytes()).replace(
        b"UTF-8", b"cp866", 1
    )
    unmarked = b"\0\0\0\x09\0\0\0\x05" + "генов".encode("cp866")
    content = content.replace(b"\0\x04\0\x09\0\0\0\x05gene4", unmarked)
    assert read(content, sheet="m").data.columns[4] == "генов"


def test_biom_in_hdf5_is_named(tmp_path):
    pytest.importorskip("anndata")
    with pytest.importorskip("h5py").File(tmp_path / "table.biom", "w") as file:
        file.create_group("observation")
    with pytest.raises(ValueError, match="biom convert"):
        read_table(tmp_path / "table.biom")


@pytest.mark.filterwarnings("ignore")
def test_r_files(tmp_path):
    rdata = pytest.importorskip("rdata")
    assert_clean(read_table(DATA / "clean_matrix.rds"))
    frame = CLEAN.set_axis(CLEAN.index.astype(object)).set_axis(
        CLEAN.columns.astype(object), axis=1
    )
    path = tmp_path / "work.rda"
    rdata.write_rda(path, {"n": 3, "x": frame}, compression="xz")
    assert_clean(read_table(path))
    rdata.write_rda(path, {"raw": 2 * frame, "x": frame})
    with pytest.raises(ValueError, match=r"'raw', 'x'\. Pick one with --sheet"):
        read_table(path)
    assert_clean(read_table(path, sheet="x"))
    rdata.write_rds(path, [1, "a"])
    with pytest.raises(ValueError, match=r"no matrix or data frame.*write\.csv"):
        read_table(path)


@pytest.mark.parametrize(
    ("start", "library", "extra"),
    [
        (b"\x89HDF\r\n", "anndata", "anndata"),
        (b"PAR1\x15", "pyarrow.parquet", "parquet"),
        (lzma.compress(b"RDX3\nX\n"), "rdata", "r"),
    ],
    ids=["h5ad", "parquet", "rda"],
)
def test_a_missing_library_is_named_with_its_extra(read, monkeypatch, start, library, extra):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ValueError, match=rf"binco\[{extra}\]"):
        read(start)


NAMED = {
    "biom convert": json.dumps({"id": None, "format": "Biological Observation Matrix"}).encode(),
    "JSON": CLEAN.to_json().encode(),
    "pickle": pickle.dumps(CLEAN),
    "NumPy": b"\x93NUMPY\x01\x00",
    "tar": gzip.compress(b"table.csv".ljust(257, b"\0") + b"ustar\0"),
    "Stata.*export delimited": b"<stata_dta><header><release>118",
    "Stata": b"r\x02\x01\x00\x02\x00",
    "SPSS.*Save As": b"$FL2@(#) IBM SPSS STATISTICS",
    "SAS.*PROC EXPORT": b"HEADER RECORD*******LIBRARY HEADER RECORD",
    "Matrix Market": b"%%MatrixMarket matrix coordinate real general\n",
}


@pytest.mark.parametrize("kind", NAMED)
def test_another_format_is_named_with_a_way_out(read, kind):
    with pytest.raises(ValueError, match=f"This is .*{kind}") as refusal:
        read(NAMED[kind])
    assert "Export" in str(refusal.value) or "Unpack" in str(refusal.value)
