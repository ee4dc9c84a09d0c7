"""The examples in the README and the docs run, and their links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_readme_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    lines = "".join(blocks(README, "sh")).splitlines()
    commands = [line for line in lines if line.startswith("binco ")]
    assert len(commands) == 2
    for command in commands:
        subprocess.run(command, shell=True, check=True, capture_output=True)
    namespace = {}
    exec("\n".join(blocks(README, "python")), namespace)
    assert len(namespace["model"].edges_) == len(pd.read_csv("demo/edges.csv")) > 0


def test_the_api_examples_run():
    namespace = {}
    exec("\n".join(blocks(ROOT / "docs" / "api.md", "python")), namespace)
    assert namespace["mixture"].histogram.sum() > 0


def test_the_readme_names_real_make_targets():
    targets = set(re.findall(r"(?:^|`)make ([a-z][\w-]*)", README.read_text("utf-8"), re.MULTILINE))
    assert "test" in targets
    command = ["make", "--dry-run", "--old-file=.venv/ready", *targets]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)


def findings_in_the_readme():
    """Its opening, and its section on what reproduces."""
    opening, *sections = README.read_text(encoding="utf-8").replace("**", "").split("\n## ")
    (findings,) = (text for text in sections if text.startswith("What reproduces"))
    return opening + findings


def test_each_count_in_the_readme_is_the_one_that_notebook_08_computed():
    counts = pd.read_csv(ROOT / "results" / "counts.csv", index_col="what")
    meanings = {
        "numbers": "numbers that agree",
        "distinct numbers": "distinct numbers that agree",
        "rows": "FDRs lower than published",
        "published means": "ordinary means",
        "FDRs": "ordinary FDRs",
        "powers": "ordinary powers",
        "claims hold": "claims that hold",
        "do not hold": "claims that do not hold",
        "are not resolved": "claims not resolved",
        "miss": "failures by under 0.01",
    }
    pattern = rf"(\d+) of (?:the )?(\d+) ({'|'.join(meanings)})?"
    quoted = re.findall(pattern, findings_in_the_readme())
    assert {words for _, _, words in quoted} == set(meanings)
    for count, total, words in quoted:
        assert [int(count), int(total)] == counts.loc[meanings[words]].tolist(), words
    networks = re.findall(r"(\d+) fresh networks", findings_in_the_readme())
    assert set(map(int, networks)) == {counts.at["fresh networks a setting", "count"]}


def test_the_readme_quotes_the_committed_table_2():
    numbers = pd.read_csv(ROOT / "results" / "verification.csv")
    numbers = numbers.query("table == 2 and alpha == 0.05 and metric in ('fdr', 'power')")
    quoted = re.findall(r"(?<=\| )0\.\d{3}", findings_in_the_readme())
    committed = numbers[["published", "reproduced"]].to_numpy().ravel()
    assert list(map(float, quoted)) == pytest.approx(committed, abs=0.00055)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
