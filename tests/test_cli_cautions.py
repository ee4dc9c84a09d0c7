"""Independent variables in awkward tables: a caution, and no edges with its remedy."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest

from binco.cli import main


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def infer(tmp_path, capsys):
    """Run the command on a table; gives the number of edges and the cautions in the terminal."""

    def infer(table, *flags, status=0):
        table.to_csv(tmp_path / "table.csv")
        words = ["infer", tmp_path / "table.csv", "--out", tmp_path, "--jobs", 1, "--resamples", 20]
        assert main([str(word) for word in [*words, *flags]]) == status
        said = capsys.readouterr().err
        if status:
            return None, said
        result = json.loads((tmp_path / "run.json").read_text())["result"]
        assert all(f"binco: caution: {caution}\n" in said for caution in result["cautions"])
        assert not re.search(r"[a-z]=", said + result["message"])  # No Python keyword.
        report = html.unescape((tmp_path / "report.html").read_text("utf-8"))
        assert all(f">{caution}<" in report for caution in result["cautions"])
        assert "covariates=" not in report
        return result["edges"], said

    return infer


def named(values):
    return pd.DataFrame(values).add_prefix("sample", axis=0).add_prefix("gene", axis=1)


@pytest.mark.slow
def test_repeated_measures(infer, rng):
    mice = np.repeat(np.arange(30), 10)
    table = named(rng.normal(size=(30, 40))[mice] + rng.normal(0, 0.7, (300, 40)))
    _, said = infer(table)
    assert "not look independent" in said and "--groups" in said
    assert infer(table.assign(mouse=[f"m{i}" for i in mice]), "--groups", "mouse") == (0, "")


@pytest.mark.slow
def test_random_walks(infer, rng):
    table = named(rng.normal(size=(200, 40)).cumsum(axis=0))
    _, said = infer(table)
    assert "not look independent" in said and "differences" in said
    assert infer(table.diff().iloc[1:]) == (0, "")


@pytest.mark.slow
def test_rare_taxa(infer, rng, tmp_path):
    counts = named(rng.integers(1, 200, (34, 150)) * (rng.random((34, 150)) < 0.06))
    edges, said = infer(counts.T, "--log2")
    assert edges == 0 and "mostly zero" in said and "nearly identical" not in said
    assert len(pd.read_csv(tmp_path / "hubs.csv")) == counts.any().sum()


@pytest.mark.slow
def test_proportions(infer, rng):
    amounts = named(rng.lognormal(rng.normal(0, 1.5, 60), 0.7, (120, 60)))
    table = amounts.div(amounts.sum(axis=1), axis=0)
    assert "--transform clr" in infer(table)[1]
    assert infer(table, "--transform", "clr")[0] == 0


@pytest.mark.slow
def test_batches(infer, rng, tmp_path):
    batch = np.repeat([0, 1], 75)
    table = named(rng.normal(size=(150, 100)) + np.outer(batch, rng.normal(size=100)))
    _, said = infer(table)
    assert "--adjust" in said and "--hidden-factors auto" in said
    pd.DataFrame({"batch": batch}, table.index).iloc[::-1].to_csv(tmp_path / "sheet.csv")
    assert infer(table, "--sample-sheet", tmp_path / "sheet.csv", "--adjust", "batch") == (0, "")
    assert infer(table, "--hidden-factors", "auto") == (0, "")


def test_a_correlation_matrix_is_refused(infer, rng):
    table = named(rng.normal(size=(50, 30))).corr()
    assert "correlation" in infer(table, "--variables-in", "columns", status=1)[1]


@pytest.mark.slow
def test_three_variables_are_enough(infer, rng):
    chain = named(rng.normal(size=(300, 3)).cumsum(axis=1))
    assert infer(chain) == (2, "")
