import pandas as pd
import papermill
import pytest
from gse6532_support import ROOT, fails, sends, serving, write_small_family_file

NOTEBOOK = ROOT / "notebooks" / "09_gse6532.ipynb"


def execute(server, folder, **parameters):
    parameters |= {"base_url": server.url, "out": str(folder), "downloads": str(folder / "got")}
    papermill.execute_notebook(
        NOTEBOOK, folder / "executed.ipynb", parameters, cwd=ROOT, progress_bar=False
    )


def test_from_download_to_the_planted_network(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    _, planted, _ = write_small_family_file(tmp_path / "served.gz")
    archive = (tmp_path / "served.gz").read_bytes()
    with serving(sends(archive, drop_after=100_000), sends(archive)) as server:
        execute(server, tmp_path, n_jobs=1, lam_max=260, lam_step=40, n_resamples=50)

    results = tmp_path / "results" / "gse6532_simulated"
    edges = pd.read_csv(results / "edges.csv").query("q_value <= 0.05 and source != 'age'")
    probes = edges[["source", "target"]].map(lambda node: node.split("(")[-1].rstrip(")"))
    found = set(map(frozenset, probes.to_numpy()))
    assert len(found & planted) >= 0.8 * len(planted)
    assert len(found - planted) <= 0.15 * len(found)

    findings = pd.read_csv(results / "findings.csv", index_col="finding")
    assert set(findings.loc[["Patients", "Edge age-ER"], "verdict"]) == {"same"}
    assert findings.loc["Nodes, with the clinical ones", "found"] == "104"
    assert findings.loc["Hub ORC3L", "found"].startswith("place")
    assert (tmp_path / "executed.ipynb").read_text(encoding="utf-8").count('"image/png"') == 5
    page = (results / "findings.md").read_text(encoding="utf-8")
    assert "SIMULATED, not GSE6532" in page and "stand-in" in page
    assert {path.name for path in (tmp_path / "figures" / "gse6532_simulated").iterdir()} == {
        f"{name}.{suffix}"
        for name in ("cohorts", "search", "figure6", "figure7", "hub_ranks")
        for suffix in ("png", "pdf")
    }


def test_a_misspelt_parameter_stops_the_notebook_before_the_download(tmp_path):
    with (
        serving(fails(404)) as server,
        pytest.raises(papermill.PapermillExecutionError, match="Did you mean 'family_file'"),
    ):
        execute(server, tmp_path, famly_file="mine.soft.gz")
    assert server.requests == []
