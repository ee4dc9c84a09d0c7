"""Every public name explains itself, with an example that runs."""

import doctest
import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

import matplotlib.pyplot as plt
import pytest

import binco

PACKAGE = Path(binco.__file__).parent
PUBLIC = [
    *(f"binco:{name}" for name in binco.__all__ if name != "__version__"),
    "binco.io:read_table",
    "binco.io:write_results",
    "binco.plots:plot_network",
    "binco.plots:plot_mixture",
    "binco.plots:plot_search",
    "binco.plots:plot_hub_ranks",
    "binco.plots:save_figure",
    "binco.cluster:connected",
    "binco.study.networks:make_network",
]


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_its_sections_and_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = resolve_name(name)
    text = inspect.getdoc(public)
    sections = set(re.findall(r"(\w+)\n-{3,}", text))
    assert "Parameters" in sections and sections & {"Returns", "Yields", "Attributes"}
    if name.startswith("binco:"):
        assert "References" in sections and ".. math::" in text
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    plt.close("all")
    assert result.attempted and not result.failed


@pytest.mark.parametrize("number", range(1, 14))
def test_the_reading_order_leads_to_each_equation_of_section_2(number):
    equation = rf"\b2\.{number}\b"
    files = re.findall(rf"(\w+\.py) .*[Ee]q\. .*{equation}", binco.__doc__)
    assert any(re.search(rf"q\. .*{equation}", (PACKAGE / f).read_text("utf-8")) for f in files)
