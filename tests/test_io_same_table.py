"""Every format gives the table that its CSV gives."""

import numpy as np
import pandas as pd
import pytest

from binco.io import read_table

pytestmark = pytest.mark.filterwarnings("ignore")
AWKWARD_NAMES = ["TP53", "TP53", "TP53", "", "", "NA", "007", "1-Mar", "café", "a, b"]


def random_table(seed):
    """Samples in rows, with repeated and empty names, gaps, counts, dates, labels and booleans."""
    rng = np.random.default_rng(seed)
    n, p = rng.integers(20, 30), rng.integers(8, 14)
    values = rng.normal(8, 1, (n, p)).round(3)
    values[rng.random((n, p)) < 0.04] = np.nan
    frame = pd.DataFrame(values)
    frame[p] = pd.array(rng.poisson(9, n), dtype="Int32")
    frame.iloc[3, p] = pd.NA
    frame.columns = [*rng.permutation(AWKWARD_NAMES)[:7], *(f"gene{j}" for j in range(7, p + 1))]
    others = {
        "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 3, n), unit="D"),
        "arm": pd.Categorical(rng.choice(["drug", "none"], n)),
        "passed": rng.random(n) < 0.5,
    }
    for name, column in others.items():
        frame.insert(rng.integers(0, frame.shape[1]), name, column)
    numbers = [rng.permutation(n) + 100, np.arange(n) + 101, np.arange(n) + 1, np.arange(n) // 2]
    prefix = "" if seed % 4 < 3 else "mouse "
    return frame.set_axis([f"{prefix}{number}" for number in numbers[seed % 4]])


def write_text(frame, path):
    frame.to_csv(path, sep=";", decimal=",", na_rep="NA", encoding="utf-16")


def write_workbook(frame, path):
    with open(path, "wb") as file:
        frame.to_excel(file, engine="openpyxl")


def write_parquet(frame, path):
    arrow, parquet = map(pytest.importorskip, ["pyarrow", "pyarrow.parquet"])
    # pandas refuses to write repeated names, but other programs do not.
    columns = [frame.index, *(column for _, column in frame.items())]
    parquet.write_table(arrow.table(list(map(arrow.array, columns)), ["", *frame]), path)


def write_anndata(frame, path):
    anndata = pytest.importorskip("anndata")
    values = frame.select_dtypes("number")
    with pd.option_context("future.infer_string", False):
        obs = frame[["day", "arm"]].astype(str).astype(object).set_axis(frame.index.astype(object))
        var = pd.DataFrame(index=values.columns.astype(object))
        anndata.AnnData(values.to_numpy(float, na_value=np.nan), obs, var).write_h5ad(path)


def write_r(frame, path):
    """rdata converts neither dates nor repeated names, so R's objects are put together here."""
    rdata = pytest.importorskip("rdata")

    def r_object(value, **attributes):
        node = rdata.conversion.convert_python_to_r_object(value)
        if attributes:
            parts = {key.replace("_", "."): np.array(part) for key, part in attributes.items()}
            node.attributes = rdata.conversion.convert_python_to_r_data(
                parts, file_type="rda"
            ).object
            node.info.attributes = node.info.object = True
        return node

    def r_column(column):
        if column.name == "day":
            days = (column - pd.Timestamp(0)).dt.days
            return r_object(days.to_numpy(float), **{"class": ["Date"]})
        if column.dtype == "Int32":
            return r_object(np.ma.array(column.fillna(0).to_numpy("int32"), mask=column.isna()))
        return r_object(column.array if column.name == "arm" else column.to_numpy())

    about = {"names": list(frame), "row_names": list(frame.index), "class": ["data.frame"]}
    stored = rdata.conversion.convert_python_to_r_data([])
    table = r_object([], **about)
    table.value = [r_column(column) for _, column in frame.items()]
    rdata.unparser.unparse_file(path, type(stored)(stored.versions, stored.extra, table))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    "write", [write_text, write_workbook, write_parquet, write_anndata, write_r]
)
def test_every_format_gives_the_table_of_its_csv(tmp_path, write, seed):
    frame = random_table(seed)
    if write is write_anndata:  # It keeps the other columns apart, and empty names go by position.
        frame = pd.concat([frame.select_dtypes("number"), frame[["day", "arm"]]], axis=1)
    frame.to_csv(tmp_path / "table.csv")
    write(frame, tmp_path / "other")
    expected, found = (
        read_table(tmp_path / name, variables_in="columns", adjust=["day", "arm"])
        for name in ("table.csv", "other")
    )
    assert expected.data.shape == frame.select_dtypes("number").shape
    pd.testing.assert_frame_equal(found.data, expected.data)
    pd.testing.assert_frame_equal(found.covariates, expected.covariates)
