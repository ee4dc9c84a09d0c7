"""The cells of the notebook on the clinical edge."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from gse6532_support import FEW_GENES, NOTEBOOK, run_cells

from binco import plots

CLINICAL_NOTEBOOK = NOTEBOOK.with_name("14_clinical_edge.ipynb")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "save_figure", lambda figure, stem: plt.close(figure))

    def on(values):
        values.to_csv(tmp_path / "values.csv")
        names = run_cells({}, "n_genes = ", "n_genes = ", CLINICAL_NOTEBOOK) | FEW_GENES
        names |= {"table": str(tmp_path / "values.csv"), "out": str(tmp_path)}
        with plt.rc_context():
            return run_cells(names, "import binco", "output.results(", CLINICAL_NOTEBOOK)

    return on


def simulated(follows_age):
    columns = ["age", "size", "er", "tamoxifen"]
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 4)), columns=columns)
    values[follows_age] += 3 * values["age"]
    return values.assign(er=1 * (values["er"] > 0), tamoxifen=1 * (values["tamoxifen"] > 0))


@pytest.mark.parametrize("variable", ["er", "tamoxifen"])
def test_the_summary_names_the_pair_that_is_selected(run, variable):
    names = run(simulated(variable))
    frequencies = names["at_paper"].mean()
    assert frequencies.pop(f"age-{variable}") == 1 and frequencies.max() < 0.05
    assert ("mislabelled" in names["summary"]) == (variable == "tamoxifen")


@pytest.mark.parametrize(
    ("er", "cause"),
    [
        ("positive", "'positive' in the column er is not a number"),
        (np.nan, "needs a column er of numbers"),
        (np.arange(300) % 3, "er must be 0 or 1, but one row has 2"),
        (1, "er does not vary"),
    ],
)
def test_a_bad_column_is_named(run, er, cause):
    with pytest.raises(ValueError, match=cause):
        run(simulated("er").assign(er=er))


def test_on_the_real_values_the_edge_is_age_and_tamoxifen(run, shared):
    frequencies = run(pd.read_csv(shared / "geo" / "gse6532_clinical_405.csv"))["at_paper"]
    assert frequencies["age-tamoxifen"].min() > 0.9 and frequencies["age-er"].max() < 0.05
