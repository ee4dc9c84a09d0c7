"""What the report says and the folder holds, without a browser."""

import base64
import copy
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from report_support import AWKWARD, adjusted, fitted, simulated
from sklearn.exceptions import NotFittedError

from binco import BINCO
from binco.io import Table
from binco.io.writing.record import record_of_fit
from binco.io.writing.report import render_report
from binco.io.writing.results import write_results
from binco.procedure import RULES


def record_of_model(model):
    return record_of_fit(model.snapshot())


class Report(HTMLParser):
    def __init__(self, model, labels=None):
        super().__init__()
        self.pieces, self.pictures, self.data, self.inside = [], {}, None, None
        self.feed(render_report(model.snapshot(), record_of_model(model), labels).html)
        self.text = " ".join("".join(self.pieces).split())
        self.top = self.text.partition(" Network ")[0]

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.inside = attributes.get("id") if attributes.get("id") == "data" else tag
        if tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(attributes["src"].partition(",")[2]))
            self.pictures.setdefault(attributes["alt"], []).append(set(svg.itertext()))

    def handle_data(self, text):
        if self.inside == "data" and text.strip():
            self.data = json.loads(text)
        elif self.inside not in ("script", "style"):
            self.pieces.append(text)

    def picture(self, words):
        return next((found for alt, found in self.pictures.items() if words in alt), [])


def altered(**attributes):
    model = copy.copy(fitted())
    vars(model).update(attributes)
    return model


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_the_top_says_whose_rule_ran_and_the_plots_bear_on_it(rule):
    report, ours = Report(fitted(rule)), rule == "calibrated"
    assert f"{rule}: " + ("this package's own" if ours else "the rule of Li") in report.top
    assert "measured in simulations, not proved" in report.top
    assert bool(report.picture("fitted null")) is not ours
    assert bool(report.picture("degree ranks")) is not ours
    assert bool(report.picture("each penalty")) is not ours
    assert bool(report.picture("reported edges")) is ours


@pytest.mark.slow
def test_cautions_stand_at_the_top_and_in_the_record_and_withhold_the_promise():
    shift = np.random.default_rng(0).normal(0, 2, 61)
    batches = simulated() + np.outer(np.arange(120) < 60, shift)
    model = BINCO(n_resamples=20).fit(batches)
    report = Report(model)
    assert record_of_model(model)["result"]["cautions"] == model.cautions_ != []
    assert all(caution in report.top for caution in model.cautions_)
    assert "covariates=" in report.top and "--adjust" not in report.text
    assert "not promised" in report.top and "not promised" not in Report(fitted()).text
    messages = [stop["facts"]["message"] for stop in report.data["stops"]]
    assert not any("expected to be false" in message for message in messages)


@pytest.mark.slow
def test_the_top_says_what_was_adjusted_for_and_colours_the_samples_by_each():
    report, record = Report(adjusted()), record_of_model(adjusted())
    assert record["input"]["samples"] == 120
    assert "covariates: <b>site, PC1" in record["result"]["adjusted_for"]
    assert "; ".join(record["result"]["adjusted_for"]) in report.top
    by_site, _, _ = report.picture("principal components")
    assert {"_north", r"$\nope^$"} <= by_site


@pytest.mark.slow
def test_an_older_pickle_is_not_said_to_have_passed_the_checks():
    report = Report(altered(_samples=None))
    assert "Not checked" in report.top and "None was raised" not in report.top


@pytest.mark.slow
def test_the_top_counts_the_edges_that_resamples_passed_over():
    edges = fitted().edges_.assign(frequency=0.5)
    edges.loc[:4, "frequency"] = [0, 0, 0.02, 0.3, 0.48]
    top = Report(altered(edges_=edges)).top
    assert "5 were selected in fewer than half of the 50 resamples, and 2 of those in none" in top


@pytest.mark.slow
def test_names_stay_text_in_the_page_its_data_and_its_pictures():
    report = Report(fitted("paper"))
    assert set(AWKWARD) <= {node["name"] for node in report.data["nodes"]}
    assert all(name in report.text for name in AWKWARD)
    assert {"</script>", "=1+1", "a&b"} <= report.picture("The network")[0]


@pytest.mark.slow
def test_a_target_between_the_sliders_stops_gets_its_own():
    data = Report(fitted().at_fdr(0.025)).data
    assert [stop["fdr"] for stop in data["stops"][:4]] == [0.01, 0.02, 0.025, 0.03]
    assert data["start"] == 2


def test_no_edges_at_the_target_leaves_the_looser_ones_to_explore():
    model = altered(_q_values=np.maximum(fitted()._q_values, 0.1)).at_fdr(0.05)
    report = Report(model)
    assert model.message_.startswith("No edges") and model.message_ in report.text
    assert len(report.data["stops"][-1]["rho"]) == len(fitted().at_fdr(0.2).edges_)


def test_a_fit_of_noise_has_a_reason_and_no_explorer():
    model = BINCO(rule="paper", n_resamples=20).fit(np.random.default_rng(0).normal(size=(40, 20)))
    report = Report(model)
    assert model.message_ in report.text
    assert report.data is None


@pytest.mark.slow
def test_python_writes_the_commands_six_files(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    table = Table(simulated(), "rows", ("Filled in 3 cells.",), {"a&b": "ESR1"})
    paths = write_results(fitted(), "~/out", table=table)
    names = ["report.html", "edges.csv", "hubs.csv", "results.xlsx", "network.graphml", "run.json"]
    assert paths == [tmp_path / "out" / name for name in names]
    report, edges, hubs, *_, record = paths
    assert "Filled in 3 cells." in report.read_text("utf-8")
    assert "ESR1 <small>a&amp;b</small>" in report.read_text("utf-8")
    columns = ["source", "target", "frequency", "q_value", "partial_correlation"]
    assert list(pd.read_csv(edges)) == [*columns, "fragile"]
    assert list(pd.read_csv(hubs)) == ["node", "degree", "mean_rank", "sd_rank"]
    record = json.loads(record.read_text())
    assert (record["format_version"], record["command"]) == (1, "python")
    assert record["result"]["edges"] == len(fitted().edges_)


@pytest.mark.slow
def test_arrays_and_a_selector_of_ones_own_are_recorded(tmp_path):
    def correlated(X, lam):
        return np.abs(np.corrcoef(X.T)) > lam

    model = BINCO(rule="paper", selector=correlated, lams=np.array([0.4, 0.3]), n_resamples=50)
    report, *_, record = write_results(model.fit(simulated().to_numpy()), tmp_path)
    settings = json.loads(record.read_text())["settings"]
    assert (settings["selector"], settings["lams"]) == ("correlated", [0.4, 0.3])
    assert "neither proved nor measured" in report.read_text("utf-8")


@pytest.mark.slow
def test_python_replaces_its_own_files_and_no_others(tmp_path):
    report, edges, *_ = write_results(fitted(), tmp_path)
    pd.read_csv(edges)[:1].to_csv(edges)
    write_results(fitted(), tmp_path)
    report.write_text("<title>The verification report</title>")
    with pytest.raises(ValueError, match=r"report.html is not from an earlier run"):
        write_results(fitted(), tmp_path)
    assert "verification" in report.read_text()


def test_an_unfitted_model_writes_nothing(tmp_path):
    with pytest.raises(NotFittedError):
        write_results(BINCO(), tmp_path / "out")
    assert not (tmp_path / "out").exists()
