"""Notebook 14, run once on SIMULATED values, and what it imports."""

import json

import numpy as np
import pandas as pd
import papermill
import pytest
from gse6532_support import FEW_GENES, NOTEBOOK

from binco.study.datasets.gse6532 import load_clinical
from binco.study.evaluation.clinical_edge import ANOTHER, MISLABELLED, NAMED, summarise
from binco.study.evaluation.tumours import PUBLISHED
from binco.study.notebook.execute import run_for_results
from binco.study.reporting.tumours import words

CLINICAL_NOTEBOOK = NOTEBOOK.with_name("14_clinical_edge.ipynb")


def simulated():
    """Tamoxifen follows age."""
    columns = ["age", "size", "er", "tamoxifen"]
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 4)), columns=columns)
    values["tamoxifen"] += 3 * values["age"]
    return values.assign(er=1 * (values["er"] > 0), tamoxifen=1 * (values["tamoxifen"] > 0))


@pytest.mark.slow
def test_the_notebook_finds_the_planted_pair(tmp_path):
    simulated().to_csv(tmp_path / "values.csv")
    given = {"table": tmp_path / "values.csv", "out": tmp_path, "n_resamples": 20}
    run_for_results(CLINICAL_NOTEBOOK, FEW_GENES | given)
    record = json.loads((tmp_path / "results/clinical_edge/summary.json").read_bytes())
    assert (record["version"], record["verdict"]) == (1, MISLABELLED)
    assert record["pairs"].pop("age-tamoxifen")["lowest frequency"] == 1
    assert max(pair["highest frequency"] for pair in record["pairs"].values()) < 0.05
    assert len(list(tmp_path.glob("figures/clinical_edge/frequencies.p??"))) == 2


def test_there_are_as_many_simulated_genes_as_the_paper_has_probes():
    declared = papermill.inspect_notebook(str(CLINICAL_NOTEBOOK))
    assert int(declared["n_genes"]["default"]) == PUBLISHED["probes_analysed"]


@pytest.mark.parametrize(
    ("er", "tamoxifen", "verdict"), [(1, 0.2, NAMED), (0.2, 1, MISLABELLED), (0.2, 0.5, ANOTHER)]
)
def test_the_summary_names_the_pair_that_is_selected(er, tamoxifen, verdict):
    index = pd.MultiIndex.from_tuples([(0, PUBLISHED["lam"])], names=["seed", "lam"])
    runs = pd.DataFrame({"age-er": er, "age-tamoxifen": tamoxifen}, index)
    record = summarise(runs, pd.DataFrame(index=runs.columns), 300, 20)
    assert (record["verdict"], record["age_er_ahead"]) == (verdict, verdict == NAMED)
    summary = words.clinical_summary(record, "made-up data")
    assert ("mislabelled" in summary) == (verdict == MISLABELLED)
    assert ("age-tamoxifen" in summary) == (verdict != NAMED)


@pytest.mark.parametrize(
    ("er", "cause"),
    [
        ("positive", "'positive' in the column er is not a number"),
        (np.nan, "needs a column er of numbers"),
        (np.arange(300) % 3, "er must be 0 or 1, but one row has 2"),
        (1, "er does not vary"),
    ],
)
def test_a_bad_column_is_named(tmp_path, er, cause):
    simulated().assign(er=er).to_csv(tmp_path / "values.csv")
    with pytest.raises(ValueError, match=cause):
        load_clinical(table=str(tmp_path / "values.csv"))


def test_two_sources_are_refused():
    with pytest.raises(ValueError, match="only one of"):
        load_clinical(table="values.csv", luminal="absent.RData")


def test_the_committed_run_is_of_the_real_values_and_finds_age_and_tamoxifen(shared):
    record = json.loads((NOTEBOOK.parents[1] / "results/clinical_edge/summary.json").read_bytes())
    real = load_clinical(table=str(shared / "geo" / "gse6532_clinical_405.csv")).clinical.dropna()
    pairs = record["pairs"]
    for name, pair in pairs.items():
        one, other = name.split("-")
        assert pair["correlation"] == pytest.approx(real[one].corr(real[other]), abs=1e-4)
    assert pairs["age-tamoxifen"]["lowest frequency"] > 0.9
    assert pairs["age-er"]["highest frequency"] < 0.05
