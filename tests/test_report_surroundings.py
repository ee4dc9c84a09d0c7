"""Nothing in a user's set-up of matplotlib changes or loses what is written."""

import json
import os
import subprocess
import sys

import matplotlib as mpl
import pytest
from report_support import fitted, simulated

from binco.cli import main
from binco.io import write_results
from binco.io.writing import pictures
from binco.io.writing.explorer import Explorer
from binco.io.writing.results import FILES
from binco.io.writing.stills import Stills

pytestmark = pytest.mark.slow


@pytest.fixture
def words(tmp_path):
    simulated().iloc[:, :8].to_csv(tmp_path / "table.csv")
    flags = ["--out", tmp_path / "out", "--jobs", 1, "--resamples", 20]
    return [str(word) for word in ["infer", tmp_path / "table.csv", *flags]]


def written(folder):
    assert sorted(path.name for path in folder.iterdir()) == sorted(FILES)
    warned = json.loads((folder / "run.json").read_text())["warnings"]
    return warned, (folder / "report.html").read_text("utf-8")


def python(*words, **variables):
    command, variables = [sys.executable, *words], os.environ | variables
    return subprocess.run(command, env=variables, capture_output=True, text=True, check=True)


def fail(*_, **__):
    raise RuntimeError("no\nink")


def test_the_pictures_are_the_same_under_any_rc():
    fit = fitted().snapshot()
    explorer = Explorer(fit, {})
    plain = Stills(fit, explorer)
    with mpl.rc_context({"text.usetex": True, "axes.facecolor": "black", "savefig.bbox": "tight"}):
        assert vars(Stills(fit, explorer)) == vars(plain)
    assert plain.figures and plain.samples and not plain.failures


def test_a_backend_that_is_not_installed_costs_no_picture(words, tmp_path):
    python("-m", "binco", *words, MPLBACKEND="not_installed")
    warned, page = written(tmp_path / "out")
    assert warned == [] and 'alt="The network' in page


def test_a_backend_that_is_installed_stays_the_users():
    program = (
        "import os, binco.io.writing.stills as stills; stills._load_matplotlib(); "
        "import matplotlib; print(matplotlib.get_backend(), os.environ['MPLBACKEND'])"
    )
    assert python("-c", program, MPLBACKEND="svg").stdout.split() == ["svg", "svg"]


def test_a_failed_picture_is_named_and_costs_nothing_else(words, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(pictures, "draw_network", fail)
    assert main(words) == 0
    (warning,), page = written(tmp_path / "out")
    assert "picture of the network could not be drawn (RuntimeError: no ink)" in warning
    assert warning in page and f"binco: warning: {warning}" in capsys.readouterr().err
    assert 'alt="The samples' in page and 'alt="The network' not in page


@pytest.mark.filterwarnings("error:The still pictures")
def test_without_matplotlib_the_files_are_written_before_the_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("binco.io.writing.stills._load_matplotlib", fail)
    with pytest.raises(UserWarning, match="The still pictures could not be drawn"):
        write_results(fitted(), tmp_path)
    assert '<img src="data' not in written(tmp_path)[1]
