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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_the_api_examples_run():
    namespace = {}
    exec("\n".join(blocks(ROOT / "docs" / "api.md", "python")), namespace)
    assert namespace["mixture"].histogram.sum() > 0


def test_the_readme_names_real_make_targets():
    targets = set(re.findall(r"(?:^|`)make ([a-z][\w-]*)", README.read_text("utf-8"), re.MULTILINE))
    assert "test" in targets
    command = ["make", "--dry-run", "--old-file=.venv/ready", *targets]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)


def numbers_in(page, heading):
    sections = page.read_text(encoding="utf-8").split("\n## ")
    (section,) = (text for text in sections if text.startswith(heading))
    return set(re.findall(r"\d+(?:\.\d+)?", section))


def test_each_number_among_the_readmes_findings_is_in_the_articles_abstract():
    quoted = numbers_in(README, "What we found")
    assert quoted and quoted <= numbers_in(ROOT / "results" / "report.md", "Abstract")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
