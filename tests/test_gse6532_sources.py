"""Each source of tumours, from a loopback server or from a file."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pooch
import pytest
import rdata
import xarray
from gse6532_support import prepare, sends, serving

from binco import BINCO
from binco.study.datasets import real_sets
from binco.study.datasets.gse6532 import load_tumours, preparation, read_gene_list
from binco.study.evaluation.tumours import Fit
from binco.study.reporting.tumours import Output


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def test_sources_are_checked_before_any_work(tmp_path):
    table = tmp_path / "table.csv"
    with serving(sends(b"")) as server:
        for given, cause in [
            ({"table": str(table), "family_file": str(table)}, "only one of"),
            ({"table": str(table), "subset": True}, "only one of"),
            ({"luminal": "download", "scan_b": True}, "only one of"),
            ({"luminal": "absent.RData"}, r"no file absent\.RData"),
            ({"scan_b": True, "real_data": str(table.parent)}, r"exprBC\.rda is not in"),
            ({"real_data": str(table)}, "needs subset=True"),
            ({"family_file": "absent.soft"}, r"no file absent\.soft"),
            ({"subset": True, "real_data": str(table.parent)}, "gse6532 set is not in"),
        ]:
            with pytest.raises((ValueError, FileNotFoundError), match=cause):
                load_tumours(**given, base_url=server.url, downloads=str(table.parent))
    assert server.requests == []


def test_the_subset_is_downloaded_and_has_no_clinical_nodes(tmp_path, monkeypatch):
    values = xarray.DataArray(np.random.default_rng(0).normal(size=(25, 30)))
    symbols = [f"GENE{k}" for k in range(25)]
    path = tmp_path / "made_up.rda"
    rdata.write_rda(path, {"exprLoi2008": values.to_numpy(), "annLoi2008": np.array(2 * symbols)})
    source = real_sets.SOURCES["gse6532"]

    def to_table(expression, annotation):  # rdata cannot write a matrix's row and column names.
        return source.to_table(xarray.DataArray(expression), annotation)

    monkeypatch.setitem(real_sets.SOURCES, "gse6532", replace(source, to_table=to_table))
    monkeypatch.setitem(real_sets.PINS[source.file_name], "sha256", pooch.file_hash(path))
    with serving(sends(path.read_bytes())) as server:
        tumours = load_tumours(subset=True, base_url=server.url, downloads=str(tmp_path))
    assert list(prepare(tumours).values) == symbols
    output = Output.of(tumours, "", "")
    assert (output.name, output.data) == ("gse6532_subset", source.credit)


@pytest.mark.slow
def test_the_real_subset_has_a_network(shared):
    nodes = prepare(load_tumours(subset=True, real_data=str(shared / "real")))
    assert nodes.values.shape == (255, 227)
    model = BINCO(rule="paper", lams=[220], weaknesses=[1], n_resamples=40)
    fit = Fit(model.fit(nodes.values), nodes)
    assert len(fit.loosest.edges_) > 20 and "LCK" in fit.hubs


def test_scan_b_is_downloaded_from_its_pinned_addresses(tmp_path, monkeypatch):
    stored = {
        "exprBC": np.arange(6.0).reshape(2, 3),
        "samplesBC": pd.DataFrame(
            {
                "er_status": pd.Categorical(["0", "1", "1"]),
                "age_at_diagnosis": [50.0, 60.0, 70.0],
                "endocrine_treated": pd.Categorical(["0", "0", "1"]),
            }
        ),
    }
    for name, value in stored.items():
        rdata.write_rda(tmp_path / name, {name: value})
        monkeypatch.setitem(
            real_sets.PINS[f"{name}.rda"], "sha256", pooch.file_hash(tmp_path / name)
        )
    read = real_sets.pinned_objects

    def with_names(*arguments):  # rdata cannot write a matrix's row and column names.
        return [xarray.DataArray(x) if isinstance(x, np.ndarray) else x for x in read(*arguments)]

    monkeypatch.setattr(real_sets, "pinned_objects", with_names)
    with serving(*(sends((tmp_path / name).read_bytes()) for name in stored)) as server:
        tumours = load_tumours(scan_b=True, base_url=server.url, downloads=str(tmp_path / "got"))
    folder = "/LanyingWei/cosinet/842601cd35ad4ef6a9a6a35db6e08bd66d264155/data"
    assert [path for path, _ in server.requests] == [f"{folder}/{name}.rda" for name in stored]
    assert tumours.expression.shape == (3, 2) and "ANOTHER COHORT" in tumours.description
    assert tumours.clinical.iloc[1].to_dict() == {"age": 60, "er": 1, "endocrine": 0}

    (tmp_path / "got" / "samplesBC.rda").write_bytes(b"changed")
    with pytest.raises(ValueError, match=r"samplesBC\.rda fails its checksum"):
        load_tumours(scan_b=True, real_data=str(tmp_path / "got"))


@pytest.mark.slow
def test_the_real_scan_b_files_are_as_the_notebook_says(shared):
    tumours = load_tumours(scan_b=True, real_data=str(shared / "real"))
    scaled = preparation.scale_arrays(tumours)
    chosen = preparation.choose_probes(scaled, read_gene_list(real_sets.GENE_LIST))
    assert preparation.make_nodes(chosen).values.shape == (400, 1339)
    titles = rdata.read_rda(shared / "real" / "samplesBC.rda")["samplesBC"]["title"]
    assert list(titles) == list(tumours.expression.index)
    named = pd.read_csv(real_sets.GENE_LIST).query("named_in_paper == 1")["symbol"]
    scaled = replace(scaled, label="with the SD filter")
    assert len(named) == 11
    assert named.isin(preparation.choose_probes(scaled, None).expression.columns).sum() == 1
    assert tumours.clinical.groupby("er")["endocrine"].mean().tolist() == [0.06, 1]
