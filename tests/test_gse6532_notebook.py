"""Notebook 09, run once on a small SIMULATED series that a loopback server hands out."""

import json

import pandas as pd
import papermill
import pytest
from gse6532_support import NOTEBOOK, SMALL_SEARCH, sends, serving, write_small_family_file

from benchmarks.gse6532_full_size import recovery
from binco import BINCO, plots
from binco.study.datasets import real_sets
from binco.study.notebook.execute import run_for_results

CAUTION = "The samples are made up."
FIGURES = {"cohorts", "search", "figure6", "figure7", "hub_ranks"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Its home folder, results' folder and planted edges, and the title of each saved figure."""
    home, titles, fit = tmp_path_factory.mktemp("home"), {}, BINCO.fit
    _, planted, _ = write_small_family_file(home / "served.gz")
    archive = (home / "served.gz").read_bytes()

    def fit_with_a_caution(model, values):
        fit(model, values).cautions_.insert(0, f"{CAUTION} Use real ones.")
        return model

    with (
        pytest.MonkeyPatch.context() as patch,
        serving(sends(archive, drop_after=100_000), sends(archive)) as server,
    ):
        patch.setenv("HOME", str(home))
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setattr(real_sets, "ROOT", home)
        patch.setattr(BINCO, "fit", fit_with_a_caution)
        patch.setattr(plots, "save_figure", lambda f, stem: titles.update({stem: f.get_suptitle()}))
        run_for_results(NOTEBOOK, {"base_url": server.url, "out": "~/out", **SMALL_SEARCH})
    return home, home / "out" / "results" / "gse6532_simulated", planted, titles


def test_the_grid_is_the_papers_and_a_bad_one_is_refused():
    declared = papermill.inspect_notebook(str(NOTEBOOK))
    grid = [declared[f"lam_{name}"]["default"] for name in ("min", "max", "step")]
    assert grid == ["100", "580", "20"]
    with pytest.raises(ValueError, match="lam_min <= lam_max"):
        run_for_results(NOTEBOOK, {"lam_min": 600, "table": "absent.csv"})


@pytest.mark.slow
def test_from_download_to_the_planted_network(run):
    home, results, planted, _ = run
    assert {path.suffix for path in home.glob("build/downloads/[!.]*")} == {".gz", ".npz"}
    strictest = recovery(results, planted).loc[0]
    assert strictest["power"] >= 0.8 and strictest["true_fdr"] <= 0.15
    assert recovery(results, {frozenset("ab")})["true_fdr"].tolist() == [1, 1, 1]
    findings = pd.read_csv(results / "findings.csv", index_col="finding")
    assert set(findings.loc[["Patients", "Edge age-ER"], "verdict"]) == {"same"}
    assert findings.loc["Nodes, with the clinical ones", "found"] == "104"
    assert findings.loc["Hub ORC3L", "found"].startswith("place")


@pytest.mark.slow
def test_every_output_names_its_data_and_its_cautions(run):
    home, results, _, titles = run
    page = (results / "findings.md").read_text(encoding="utf-8")
    assert "SIMULATED, not GSE6532" in page and "stand-in" in page and CAUTION in page
    assert "Each probe is centred" in page and "true rate may be higher" in page
    assert set(titles) == {home / "out/figures/gse6532_simulated" / name for name in FIGURES}
    for stem, title in titles.items():
        assert "Data: SIMULATED" in title
        assert (f"Caution: {CAUTION}" in title) == (stem.name != "cohorts")


@pytest.mark.slow
def test_the_saved_record_and_tables_agree(run):
    _, results, _, _ = run
    record = json.loads((results / "summary.json").read_bytes())
    assert (record["version"], record["source"], record["simulated"]) == (1, "gse6532", True)
    assert [fit["rule"] for fit in record["fits"].values()] == ["paper", "calibrated"]
    edges = pd.read_csv(results / "edges.csv")
    assert len(edges) == record["fits"]["seed 0"]["levels"][-1]["edges"]
    assert edges["fragile"].dtype == bool
    verdicts = [finding["verdict"] for finding in record["findings"].values()]
    assert verdicts == pd.read_csv(results / "verdicts.csv")["verdict"].tolist()
