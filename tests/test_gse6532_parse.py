import gzip
import re

import numpy as np
import pandas as pd
import pytest
from gse6532_support import fails, serving, write_small_family_file

from binco.io.reading.soft import iter_entries
from binco.study.datasets.gse6532 import cache
from binco.study.datasets.gse6532.entries import parse_array, parse_platform
from binco.study.datasets.gse6532.family import read_family_file
from binco.study.datasets.gse6532.source import load_tumours


def platform(name, rows, heading="ENTREZ_GENE_ID"):
    table = "\n".join(rows)
    return (
        f"^PLATFORM = {name}\n!platform_table_begin\nID\tGene Symbol\t{heading}\n{table}\n"
        "!platform_table_end\n"
    )


def sample(name, on, characteristics, values):
    lines = [f"^SAMPLE = {name}", f"!Sample_platform_id = {on}"]
    lines += [f"!Sample_characteristics_ch1 = {text}" for text in characteristics]
    lines += ["!sample_table_begin", "ID_REF\tVALUE"]
    lines += [f"{probe}\t{value}" for probe, value in values.items()]
    return "\n".join([*lines, "!sample_table_end\n"])


TINY = "".join(
    [
        "^SERIES = GSE6532\n!Series_sample_id = S1\n!Series_sample_id = S4\n",
        platform("GPL96", ["a\tATR\t545", "both\t\t", "old\tREL\t5966"], "Entrez Gene"),
        platform("GPL97", ["b\tX /// ORC3L\t1 /// 23595", "both\t\t"]),
        platform("GPL570", ["new\t\t", "both\t\t", "b\t\t", "a\t\t"]),
        sample(
            "S1",
            "GPL96",
            ["sample name: KIU_1", "age: 40", "size: KJX46", "er: 1"],
            {"old": 3, "a": 1, "both": 2},
        ),
        sample("S2", "GPL96", ["samplename: OXFT_lone"], {"a": 1}),
        sample(
            "S3",
            "GPL97",
            ["samplename: KIU_1", "age: 41", "size: NA", "er: NA"],
            {"b": 4, "both": 5},
        ),
        sample(
            "S4",
            "GPL570",
            ["samplename: GUYT_2", "age: ?", "size: 2.5", "er: 0"],
            {"a": 1024, "b": "null", "both": -3, "new": 512},
        ),
    ]
)


def written(tmp_path, text):
    path = tmp_path / "family.soft"
    path.write_text(text)
    return path


def test_arrays_are_joined_by_patient_on_the_common_probes(tmp_path):
    tumours = read_family_file(written(tmp_path, TINY))
    assert list(tumours.expression.index) == ["KIU_1", "GUYT_2"]
    assert list(tumours.expression.columns) == ["a", "both", "b"]
    np.testing.assert_array_equal(tumours.expression, [[1, 2, 4], [10, 0, np.nan]])
    np.testing.assert_array_equal(tumours.clinical, [[41, np.nan, 1, 0], [np.nan, 2.5, 0, 1]])
    assert list(tumours.probes["entrez"]) == ["545", "", "1 /// 23595"]
    assert list(tumours.probes["chip"]) == ["GPL96", "GPL96", "GPL97"]
    assert "5 rows and 4 distinct probes, of which 3" in tumours.notes[0]
    assert tumours.notes[2].endswith("log2 scale: 1.")
    assert tumours.notes[3].endswith("OXFT_LONE.")
    assert "1 in expression, 1 in age, 1 in size, 0 in er, 0 in tamoxifen" in tumours.notes[4]
    assert not tumours.simulated


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("= GSE6532", "= GSE1", "this is series GSE1, not GSE6532"),
        ("^SERIES", "^DATABASE", "no entry for series GSE6532"),
        ("id = S4", "id = S5", "1 of the arrays that the series lists are absent, from S5"),
        ("sample name", "patient", "S1 has no `samplename`.*it has: patient, age"),
        ("OXFT_lone", "KIU_1", "S1 and S2 are both the GPL96 array of KIU_1"),
        ("id = GPL97", "id = GPL1", "S3 is on GPL1"),
        ("!Sample_platform_id = GPL97\n", "", "S3 names no platform"),
        ("b\t4\n", "b\t4,5\n", "S3, probe b: '4,5' is not a number"),
        ("b\t4\n", "b\tinf\n", "S3, probe b: 'inf' is not a number"),
        ("both\t5\n", "b\t5\n", "S3 lists b twice"),
        ("both\t5\n", "both\t5\t6\t7\n", "S3 has a malformed table"),
        ("b\t4\nboth\t5\n", "", "S3 has no table of data"),
        ("b\t4\nboth\t5\n", "z\t4\n", "S3 has no value for any probe of GPL97"),
        ("\tVALUE", "\tSIGNAL", "S1 has no VALUE column"),
        ("Entrez Gene", "Title", "GPL96 has no Entrez gene column among: Gene Symbol, Title"),
    ],
)
def test_a_fault_is_named_with_its_file_and_entry(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=rf"family\.soft: .*{cause}"):
        read_family_file(written(tmp_path, TINY.replace(old, new)))


@pytest.mark.slow
def test_a_simulated_file_gives_back_what_was_put_in(tmp_path):
    planted, _, clinical = write_small_family_file(tmp_path / "family.soft.gz")
    tumours = read_family_file(tmp_path / "family.soft.gz")
    assert tumours.simulated
    assert tumours.expression.shape == (414, 398)
    assert "741 arrays: 327 on GPL96, 327 on GPL97, 87 on GPL570" in tumours.notes[1]
    assert tumours.notes[2].endswith("log2 scale: 37.")
    assert tumours.clinical["tamoxifen"].sum() == 277
    pd.testing.assert_frame_equal(tumours.clinical, clinical, check_names=False)
    assert tumours.expression[planted.columns].corrwith(planted).min() > 0.8


def test_the_users_own_file_is_read_without_a_download(tmp_path):
    path = str(written(tmp_path, TINY))
    with serving(fails(404)) as server:
        tumours = load_tumours(
            table="", family_file=path, base_url=server.url, downloads=str(tmp_path / "got")
        )
    assert tumours.expression.shape == (2, 3)
    assert server.requests == []
    assert [kept.suffix for kept in (tmp_path / "got").iterdir()] == [".npz"]


def test_the_cache_gives_the_same_tumours_without_parsing(tmp_path):
    path = written(tmp_path, TINY)
    parsed = cache.read_cached(read_family_file, path, tmp_path / "cache")
    stored = cache.read_cached(None, path, tmp_path / "cache")
    for table in ("expression", "probes", "clinical"):
        pd.testing.assert_frame_equal(getattr(stored, table), getattr(parsed, table))
    assert (stored.notes, stored.simulated) == (parsed.notes, False)


def test_a_changed_file_is_parsed_again(tmp_path):
    cache.read_cached(read_family_file, written(tmp_path, TINY), tmp_path)
    changed = written(tmp_path, TINY.replace("age: 41", "age: 42"))
    assert cache.read_cached(read_family_file, changed, tmp_path).clinical.loc["KIU_1", "age"] == 42


@pytest.mark.parametrize("fault", ["cut short", "empty", "older format"])
def test_an_unusable_cache_is_named_and_replaced(tmp_path, monkeypatch, fault):
    path = written(tmp_path, TINY)
    cache.read_cached(read_family_file, path, tmp_path)
    (matrix,) = tmp_path.glob("*.npz")
    if fault == "older format":
        monkeypatch.setattr(cache, "FORMAT_VERSION", cache.FORMAT_VERSION + 1)
    else:
        matrix.write_bytes(matrix.read_bytes()[: 0 if fault == "empty" else 500])
    with pytest.warns(UserWarning, match=matrix.name):
        assert cache.read_cached(read_family_file, path, tmp_path).expression.shape == (2, 3)
    with np.load(matrix) as stored:
        assert stored["version"] == cache.FORMAT_VERSION


def test_a_cache_that_cannot_be_written_does_not_lose_the_parse(tmp_path):
    path = written(tmp_path, TINY)
    with pytest.warns(UserWarning, match="Cannot keep the matrix"):
        assert cache.read_cached(read_family_file, path, path / "below").expression.shape == (2, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("series", "n_arrays", "first_value", "probe", "gene"),
    [
        ("GSE473", 176, np.log2(656.673583984375), "1007_s_at", ["DDR1", "780"]),
        ("GSE1299", 22, 7.91, "200938_s_at", ["RERE", "473"]),
    ],
)
def test_real_geo_entries(shared, series, n_arrays, first_value, probe, gene):
    entries = list(iter_entries(shared / "geo" / f"{series}_family.short.soft.gz"))
    arrays = [parse_array(name, lines) for kind, name, lines in entries if kind == "SAMPLE"]
    platforms = {n: parse_platform(n, lines) for _, n, lines in entries if n in ("GPL96", "GPL97")}
    assert len(arrays) == n_arrays
    assert arrays[0].values.iloc[0] == pytest.approx(first_value)
    assert all(array.values.max() < 20 for array in arrays)
    assert list(platforms["GPL96"].loc[probe]) == gene
    assert all(table["entrez"].str.fullmatch(r"[\d /]*").all() for table in platforms.values())


@pytest.mark.slow
def test_real_u133_arrays_are_joined_once_they_have_patient_names(shared, tmp_path):
    real = shared / "geo" / "GSE473_family.short.soft.gz"
    with pytest.raises(ValueError, match="this is series GSE473"):
        read_family_file(real)
    counts = {"GPL96": 0, "GPL97": 0}

    def named(match):
        counts[match[1]] += 1
        return f"{match[0]}\n!Sample_characteristics_ch1 = samplename: KIU_{counts[match[1]]}"

    text = gzip.decompress(real.read_bytes()).decode("latin-1").replace("GSE473", "GSE6532")
    text = re.sub(r"!Sample_platform_id = (\w+)", named, text)
    text += platform("GPL570", ["1007_s_at\t\t", "200001_at\t\t"])
    tumours = read_family_file(written(tmp_path, text))
    assert tumours.expression.shape == (64, 2)
    assert tumours.expression.loc["KIU_1", "1007_s_at"] == pytest.approx(np.log2(656.67358))
