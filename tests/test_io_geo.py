import gzip

import numpy as np
import pandas as pd
import pytest

from binco.io import read_table
from binco.io.reading.soft import iter_entries

VALUES = pd.DataFrame(
    np.random.default_rng(0).normal(8, 1, (12, 5)).round(3),
    [f"GSM{i}" for i in range(12)],
    ["1007_s_at", "1053_at", "117_at", "007", "NA"],
)


def sample(name, values, platform="GPL96"):
    rows = "".join(f"{probe}\tP\t{value}\n" for probe, value in values.items())
    return (
        f"^SAMPLE = {name}\n!Sample_platform_id = {platform}\n#VALUE = signal\n"
        f"!sample_table_begin\nID_REF\tABS_CALL\tVALUE\n{rows}!sample_table_end\n"
    )


FAMILY = "^DATABASE = GeoMiame\n^SERIES = GSE1\n!Series_title = 37 °C\n" + "".join(
    sample(name, values[:: (-1) ** i]) for i, (name, values) in enumerate(VALUES.iterrows())
)
MATRIX = (
    '!Series_title\t"A study"\n!Sample_channel_count' + '\t"1"' * 12 + "\n"
    "!series_matrix_table_begin\n"
    + VALUES.T.to_csv(sep="\t", index_label="ID_REF", quoting=2, lineterminator="\n")
    + "!series_matrix_table_end\n"
)


SYMBOLS = ["DDR1", "RFC2", "---", "", "A /// B"]
LABELS = {"1007_s_at": "DDR1", "1053_at": "RFC2", "NA": "A /// B"}
DATASET = (
    "^DATABASE = Geo\n^DATASET = GDS1\n^SUBSET = GDS1_1\n^DATASET = GDS1\n!dataset_table_begin\n"
    + VALUES.T.assign(IDENTIFIER=SYMBOLS, GI=[8, 9, 7, 8, 6]).to_csv(sep="\t", index_label="ID_REF")
    + "!dataset_table_end\n"
)


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        path = tmp_path / "GSE1.gz"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@pytest.mark.parametrize(
    "content",
    [
        FAMILY,
        gzip.compress(FAMILY.encode()),
        FAMILY.encode("latin-1"),
        FAMILY.replace("\n", "\r\n"),
    ],
    ids=["plain", "gzip", "latin-1", "crlf"],
)
def test_entries_come_in_order_with_their_lines(saved, content):
    entries = list(iter_entries(saved(content)))
    assert [entry.name for entry in entries] == ["GeoMiame", "GSE1", *VALUES.index]
    assert entries[1] == ("SERIES", "GSE1", ["^SERIES = GSE1", "!Series_title = 37 °C"])


DAMAGED = {
    "is truncated": gzip.compress(FAMILY.encode())[:-30],
    "damaged": gzip.compress(FAMILY.encode())[:-8] + bytes(8),
    "table of GSM11 has no end": FAMILY[:-30],
    "not a GEO SOFT file": "Not found",
    "web page": "<html>Not found</html>",
    "is empty": "",
    "line ends": FAMILY.replace("\n", "\r"),
    "UTF-16": FAMILY.encode("utf-16"),
}


@pytest.mark.parametrize("cause", DAMAGED)
def test_a_damaged_family_file_is_named_as_such(saved, cause):
    with pytest.raises(ValueError, match=f"GSE1.gz: .*{cause}"):
        list(iter_entries(saved(DAMAGED[cause])))


@pytest.mark.parametrize("content", [FAMILY, MATRIX, DATASET], ids=["family", "matrix", "DataSet"])
def test_geo_files_give_samples_by_probes(saved, content):
    table = read_table(saved(gzip.compress(content.encode())))
    pd.testing.assert_frame_equal(table.data, VALUES)
    assert table.variables_in == "rows"
    dropped = read_table(saved(content), drop=["GSM3", "007"]).data
    pd.testing.assert_frame_equal(dropped, VALUES.drop(index="GSM3", columns="007"))


def test_gene_symbols_come_from_the_dataset_or_the_platform(saved):
    assert read_table(saved(DATASET)).labels == LABELS
    rows = "".join(f"{probe}\t1\t{symbol}\n" for probe, symbol in zip(VALUES, SYMBOLS, strict=True))
    platform = f"!platform_table_begin\nID\tGB_ACC\tGene Symbol\n{rows}!platform_table_end\n"
    assert read_table(saved(f"^PLATFORM = GPL96\n{platform}{FAMILY}")).labels == LABELS
    assert read_table(saved(f"^PLATFORM = GPL97\n{platform}{FAMILY}")).labels == {}


def test_several_platforms_need_a_choice(saved):
    path = saved(FAMILY + sample("GSM99", {"b_at": 1}, "GPL97"))
    with pytest.raises(ValueError, match=r"GPL96 \(12 arrays\), GPL97 \(1 array\).*--platform"):
        read_table(path)
    with pytest.raises(ValueError, match="No array is on GPL570"):
        read_table(path, platform="GPL570")
    pd.testing.assert_frame_equal(read_table(path, platform="gpl96").data, VALUES)


def test_stray_text_in_an_array_is_placed(saved):
    path = saved(FAMILY + sample("GSM99", {**VALUES.mean(), "117_at": "Error"}))
    with pytest.raises(ValueError, match="'Error' for probe '117_at' of GSM99"):
        read_table(path)
    filled = read_table(path, text_as_missing=True).data
    assert filled.loc["GSM99", "117_at"] == VALUES["117_at"].median()


UNUSABLE = {
    "truncated": MATRIX[:-60],
    "table has no end": DATASET[:-60],
    "supplementary": '!Series_title\t"x"\n!series_matrix_table_begin\n"ID_REF"\t"GSM1"\n'
    "!series_matrix_table_end\n",
    "no expression values": "^SERIES = GSE1\n^SAMPLE = GSM1\n!Sample_platform_id = GPL1\n",
    "saved again as UTF-16": FAMILY.encode("utf-16"),
    "lacks ID_REF or VALUE": FAMILY.replace("\tVALUE", "\tCOUNT"),
    "'007' twice": FAMILY.replace("\nNA\t", "\n007\t"),
}


@pytest.mark.parametrize("cause", UNUSABLE)
def test_an_unusable_geo_file_says_why(saved, cause):
    with pytest.raises(ValueError, match=cause):
        read_table(saved(UNUSABLE[cause]))


def test_real_geo_files(shared):
    geo = shared / "geo"
    matrix = read_table(geo / "GSE42872_series_matrix.txt.gz").data
    assert matrix.loc["GSM1052615", "7892502"] == 6.82711
    family = read_table(geo / "GSE473_family.short.soft.gz", platform="GPL96").data
    assert len(family) == 112
    assert family.loc["GSM3921", "1007_s_at"] == 656.673583984375
    with pytest.raises(ValueError, match="supplementary"):
        read_table(geo / "GSE99709_series_matrix.txt.gz")
