import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def make(*arguments, folder=ROOT, **environment):
    """A dry run, in an environment that holds only what is given."""
    ready = ["--old-file=.venv/ready"] if folder == ROOT else []
    return subprocess.run(
        ["make", "--dry-run", *ready, *arguments],
        cwd=folder,
        env={"PATH": os.environ["PATH"], **environment},
        capture_output=True,
        text=True,
    )


def commands(*arguments, **environment):
    done = make(*arguments, **environment)
    assert done.returncode == 0, done.stderr
    return [line for line in done.stdout.replace("\\\n", "").splitlines() if "binco.study" in line]


@pytest.mark.parametrize(
    ("target", "name", "value"),
    [
        ("table2", "OUT", "build/mine"),
        ("table2", "OUT", ".."),
        ("table2", "OUT", "it's $(a), #1"),
        ("table2", "REPLICATES", "2"),
        ("table2", "SELECTOR", "glasso"),
        ("paper", "SELECTOR", "glasso"),
        ("quick", "SEED", "3"),
        ("verify", "DRAW", "7"),
        ("gse6532", "SEEDS", "2"),
        ("bench", "BENCH", "fits"),
    ],
)
def test_a_variable_from_the_environment_stops_the_target_that_needs_it(target, name, value):
    done = make(target, **{name: value})
    assert done.returncode != 0 and f"{name}={value} comes from the environment" in done.stderr
    assert "binco.study" not in done.stdout


@pytest.mark.parametrize(
    ("arguments", "environment"),
    [
        (["table2"], {"OUT": ".", "SEED": "0", "REPLICATES": ""}),
        (["table2"], {"LABEL": "another program's", "PYTHON": "python2"}),
        (["table2", "OUT=build/mine"], {"OUT": "elsewhere"}),
        (["quick", "SEED=3"], {"OUT": "elsewhere", "SEED": "4"}),
        (["lint", "help"], {"OUT": "elsewhere"}),
    ],
)
def test_one_that_would_make_no_difference_is_not_mentioned(arguments, environment):
    done = make(*arguments, **environment)
    assert done.returncode == 0 and done.stdout == make(*arguments).stdout
    assert "environment" not in done.stderr


@pytest.mark.parametrize("target", ["paper", "quick"])
def test_jobs_from_the_environment_is_only_named_and_once(target):
    done = make(target, JOBS="7")
    assert done.returncode == 0 and done.stdout == make(target).stdout
    assert done.stderr.count("JOBS=7 comes from the environment, and is not used") == 1


def test_report_is_one_command_that_obeys_jobs():
    (command,) = commands("report", "JOBS=3")
    assert "binco.study report" in command and "n_jobs='3'" in command


def test_another_selector_reaches_every_table_and_writes_under_build():
    (method,) = commands("method", "SELECTOR=mine:select")
    targets = ["paper", "report", *(f"table{number}" for number in range(1, 8))]
    others = [line for target in targets for line in commands(target, "SELECTOR=mine:select")]
    assert "01_method" in method and "selector=" not in method
    assert len(others) == 9 and all("selector='mine:select'" in line for line in others)
    assert all("out='build/mine-select'" in line for line in [method, *others])
    assert "out='there'" in commands("table2", "SELECTOR=glasso", "OUT=there")[0]
    assert "out='.'" in commands("table2", "SELECTOR=space")[0]


@pytest.fixture
def checkout(tmp_path):
    """One that is set up, as far as make can tell."""
    folder = tmp_path / "José's binco"
    (folder / ".venv").mkdir(parents=True)
    for name in ["Makefile", "pyproject.toml", "constraints.txt"]:
        shutil.copy2(ROOT / name, folder)
    made_by = f"home = /usr/bin\ncommand = /usr/bin/python3 -m venv {folder / '.venv'}\n"
    (folder / ".venv" / "pyvenv.cfg").write_text(made_by, "utf-8")
    (folder / ".venv" / "ready").touch()
    return folder


def test_a_checkout_that_stayed_is_not_set_up_again(checkout, tmp_path):
    (tmp_path / "link").symlink_to(checkout)
    for folder in [checkout, tmp_path / "link"]:
        assert "Nothing to be done" in make("setup", folder=folder).stdout


@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
def test_a_moved_or_copied_checkout_is_set_up_afresh(checkout, tmp_path, carry):
    done = make("lab", folder=carry(checkout, tmp_path / "new"), PYTHON="python2")
    steps = ["another folder", "rm -rf .venv", "python3 -m venv", "pip install", "jupyter lab"]
    places = [done.stdout.index(step) for step in steps]
    assert places == sorted(places)
    assert "PYTHON=python2 comes from the environment, and is not used" in done.stderr


def test_only_the_example_network_replaces_the_committed_notebook():
    (example,), (own,) = commands("own-network"), commands("own-network", "NETWORK=my net.csv")
    assert "n_samples='200'" in example and "--save" not in example
    assert "network='my net.csv'" in own and "--save '.'/build/" in own
