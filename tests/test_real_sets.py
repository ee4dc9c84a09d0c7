import os
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pooch
import pytest
import rdata
from gse6532_support import fails, sends, serving

from binco.study.datasets import fitted, real_sets

VALUES = pd.DataFrame({"A.1_at": [3.0, 1.0, 2.0], "B.2_at": [6.0, 4.0, 5.0]}, ["10", "1", "2"])


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(real_sets, "ROOT", tmp_path / "checkout")
    monkeypatch.setattr("time.sleep", lambda seconds: None)


@pytest.fixture
def made_up(tmp_path, monkeypatch):
    """The bytes of an R file laid out like the Uppsala set's, and pinned in its place."""
    path = tmp_path / "renamed.rda"
    table = VALUES.assign(code=1.0).set_axis(VALUES.index.astype(object))
    rdata.write_rda(path, {"other": np.arange(3.0), "breastcancer": table})
    monkeypatch.setitem(real_sets.PINS["breastcancer.rda"], "sha256", pooch.file_hash(path))
    return path.read_bytes()


def test_a_set_is_downloaded_once_under_build_and_only_when_asked(tmp_path, made_up):
    assert fitted.lacks_data("fitted-uppsala", "")
    with pytest.raises(FileNotFoundError, match=r"Download it, or give breastcancer\.rda"):
        real_sets.read("uppsala")
    with serving(sends(made_up, drop_after=10), sends(made_up)) as server:
        real_sets.download("uppsala", base_url=server.url)
        path = real_sets.download("uppsala", base_url=server.url)
    assert path == tmp_path / "checkout" / "build" / "downloads" / "breastcancer.rda"
    pinned = "/cran/gRbase/de2eeb409c7f378e991049a097c17487f01ac927/data/breastcancer.rda"
    assert server.requests == 2 * [(pinned, None)]
    assert not fitted.lacks_data("fitted-uppsala", "")
    pd.testing.assert_frame_equal(real_sets.read("uppsala"), VALUES.loc[["1", "2", "10"]])


def test_a_download_that_make_kept_is_used(tmp_path, made_up):
    kept = tmp_path / "checkout" / "data" / "downloads"
    with serving(sends(made_up), fails(404)) as server:
        path = real_sets.download("uppsala", "~/checkout/data/downloads", server.url)
        assert real_sets.download("uppsala", base_url=server.url) == path
    assert real_sets.find("uppsala") == path == kept / "breastcancer.rda"


def test_two_downloads_at_once_both_succeed(made_up):
    with serving(sends(made_up)) as server, ThreadPoolExecutor() as pool:
        runs = [pool.submit(real_sets.download, "uppsala", "", server.url) for _ in range(2)]
        assert [run.result().read_bytes() for run in runs] == [made_up, made_up]


@pytest.mark.parametrize(("reply", "cause"), [(fails(404), "404"), (sends(b"<html>"), "SHA256")])
def test_a_wrong_answer_is_named_and_not_kept(tmp_path, reply, cause):
    with serving(reply) as server, pytest.raises(OSError, match=f"{cause}.*as real_data"):
        real_sets.download("uppsala", str(tmp_path / "got"), server.url)
    assert list((tmp_path / "got").iterdir()) == []


def test_the_users_file_is_known_by_its_checksum(tmp_path, made_up):
    assert real_sets.read("uppsala", "~/renamed.rda").shape == (3, 2)
    assert real_sets.find("gse6532", "~/renamed.rda") is None
    (tmp_path / "breastcancer.rda").write_bytes(made_up[:-1])
    with pytest.raises(ValueError, match=r"breastcancer\.rda fails its checksum"):
        real_sets.read("uppsala", tmp_path)


def test_a_csv_copy_is_read_without_its_clinical_columns(tmp_path):
    path = tmp_path / "gse6532_255x227.csv.gz"
    clinical = pd.DataFrame(1, ["KIT_1", "KIT_2", "KIT_3"], ["age", "size", "er", "tamoxifen"])
    genes = VALUES.set_axis(clinical.index)
    clinical.join(genes).to_csv(path)
    for real_data in (path, tmp_path):
        table = fitted.read_real_set("fitted-gse6532", str(real_data))
        pd.testing.assert_frame_equal(table, genes, check_names=False)
    assert fitted.lacks_data("fitted-uppsala", str(tmp_path))


@pytest.mark.parametrize(
    ("name", "rounding"), [("gse6532", 1e-14), ("uppsala", 0), ("tcga", 5.1e-5)]
)
def test_the_real_files_hold_the_values_of_their_csv_copies(shared, name, rounding):
    if "BINCO_R_FILES" not in os.environ:
        pytest.skip("needs BINCO_R_FILES, a folder with the publishers' R data files")
    original = Path(os.environ["BINCO_R_FILES"], real_sets.SOURCES[name].file_name)
    with serving(sends(original.read_bytes())) as server:
        real_sets.download(name, base_url=server.url)
    table, copy = real_sets.read(name), real_sets.read(name, shared / "real")
    assert list(table.columns) == list(copy.columns)
    np.testing.assert_allclose(table, copy, rtol=0, atol=rounding)


def test_the_wheel_carries_the_studys_inputs_and_no_download(tmp_path):
    root, source = Path(__file__).resolve().parents[1], tmp_path / "source"
    for folder in ("binco", "data"):
        left_out = shutil.ignore_patterns("__pycache__", "downloads")
        shutil.copytree(root / folder, source / folder, ignore=left_out)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(root / name, source)
    inputs = {path.name for path in source.glob("data/*")}
    (source / "data" / "downloads").mkdir()
    (source / "data" / "downloads" / "exprBC.rda").touch()
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    (wheel,) = source.glob("dist/*.whl")
    shutil.unpack_archive(wheel, tmp_path / "installed", "zip")
    found = runpy.run_path(str(tmp_path / "installed" / "binco" / "study" / "paths.py"))["DATA"]
    assert {path.name for path in found.iterdir()} == inputs > {"pins.json", "published_tables.csv"}
