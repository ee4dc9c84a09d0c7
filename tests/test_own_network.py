import gzip
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from binco.study import paths
from binco.study.experiments import store
from binco.study.experiments.recheck import recheck
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Setting
from binco.study.experiments.sources import is_at_hand, source_of
from binco.study.simulation.own_network import read_network

P = 21
NAMES = [f"g{k:02}" for k in range(P)]
EDGES = pd.DataFrame({"source": NAMES[:-1], "target": NAMES[1:], "rho": [0.3, -0.25] * 10})
RHO = np.eye(P) + np.diag(EDGES["rho"], 1) + np.diag(EDGES["rho"], -1)
UNITS = np.linspace(1, 3, P)
PRECISION = (2 * np.eye(P) - RHO) * np.outer(UNITS, UNITS)
LIST, BARE = EDGES.to_csv(index=False), EDGES[["source", "target"]].to_csv(index=False)
BACKWARDS = EDGES[["target", "source", "rho"]][::-1].to_csv(index=False, header=False)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "network.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_network(str(path))

    return read


def matrix(values=PRECISION, **changes):
    frame = pd.DataFrame(values).astype(object)
    for cell, value in changes.items():
        frame.iloc[int(cell[1]), int(cell[2])] = value
    return frame.to_csv(index=False, header=False)


SAME_NETWORK = {
    "list": LIST,
    "no header": BACKWARDS,
    "both directions": LIST + BACKWARDS,
    "semicolons": EDGES.to_csv(index=False, sep=";", decimal=","),
    "row numbers": EDGES.to_csv(),
    "R": EDGES.set_axis(range(1, P)).to_csv(sep=" ", index_label=False),
    "other columns": EDGES.assign(q=0.5)[["q", "rho", "source", "target"]].to_csv(sep="\t"),
    "other headings": LIST.replace("source,target", "regulator,gene"),
    "numbered nodes": LIST.replace("g", "1").replace("tar1et", "target"),
    "title and note": f"My network\n# of 2024\n{LIST}Made by hand\n",
    "packed": gzip.compress(LIST.encode("utf-16")),
    "matrix": matrix(),
    "named matrix": pd.DataFrame(PRECISION, NAMES, NAMES).to_csv(),
    "named matrix of R": pd.DataFrame(PRECISION, NAMES, NAMES).to_csv(sep=" ", index_label=False),
    "numbered matrix": pd.DataFrame(PRECISION).to_csv(),
    "numbered columns": pd.DataFrame(PRECISION).to_csv(index=False),
    "inverted twice": matrix(np.linalg.inv(np.linalg.inv(PRECISION))),
}


@pytest.mark.parametrize("form", SAME_NETWORK)
def test_every_form_of_a_file_gives_the_same_network(read, form):
    network = read(SAME_NETWORK[form])
    np.testing.assert_array_equal(network.partial_correlation, RHO)
    assert network.digest == read(LIST).digest != read(LIST.replace("0.3", "0.31", 1)).digest


def test_a_workbook_is_read(tmp_path):
    EDGES.to_excel(tmp_path / "edges.xlsx", index=False)
    network = read_network(str(tmp_path / "edges.xlsx"))
    assert network.names == NAMES and (network.partial_correlation == RHO).all()


def test_missing_partial_correlations_are_drawn_and_said_to_be(read):
    network = read(BARE)
    assert (network.adjacency == read(LIST).adjacency).all() and "drawn" in network.origin
    assert read("".join(BARE.splitlines(True)[:0:-1])).digest == network.digest


def test_drawn_ones_shrink_until_a_large_hub_is_possible(read):
    network = read("".join(f"hub,t{k}\n" for k in range(60)))
    assert "multiplied by" in network.origin and network.adjacency.sum() == 120
    assert np.isfinite(network.sample(5, 0)).all()


def test_a_partial_correlation_of_zero_adds_a_node_without_an_edge(read):
    network = read(LIST + "g00,lone,0\n")
    assert network.names[-1] == "lone" and not network.adjacency[-1].any()


FAULTS = {
    "Line 22 has 'g03, g03, 0.1'. Expected two different": LIST + "g03,g03,0.1\n",
    "Line 22 has 'g03'": BARE + "g03\n",
    "Line 22 has 'g03, NA'": BARE + "g03,NA\n",
    "Line 22 has 'g03, g05, 0.2'.* than on line 1": BARE + "g03,g05,0.2\n",
    "Line 22 has '1.2' for a partial": LIST + "g03,g05,1.2\n",
    "Line 22 has '' for a partial": LIST + "g03,g05\n",
    "Line 22 gives 'g01' and 'g00' a second value": LIST + "g01,g00,0.1\n",
    "Line 22 has 'G03', and another has 'g03'": BARE + "G03,g05\n",
    "Line 1 has the heading 'p_value'": LIST.replace("rho", "p_value"),
    "whether line 1 is a header": BARE.replace("source,target", "regulator,gene"),
    "line 1 is a header or an edge": "".join(f"gene{k},gene{k + 1}\n" for k in range(1, 30)),
    "has 4 nodes; the paper's rule needs 20": "".join(LIST.splitlines(True)[:4]),
    "not positive definite.* less than 0.5": EDGES.assign(rho=0.9).to_csv(),
    "21 rows and 20 columns": matrix(PRECISION[:, :-1]),
    "a number, but line 3, column 5 has 'NA'": matrix(_24="NA"),
    "symmetric, but line 3, column 5 has '0.5' and line 5, column 3": matrix(_24=0.5),
    "line 1, column 1 has '0'. If this is an adjacency": matrix(
        1 * (RHO != 0) - np.eye(P, dtype=int)
    ),
    "covariance or correlation": matrix(np.eye(P) + 0.1, _01=0, _10=0),
    "Expected a precision matrix, or": "\n".join(NAMES),
    "empty": "",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_file_that_is_no_network_gets_the_cause_and_the_place(read, cause):
    with pytest.raises(ValueError, match=f"network.txt: .*{cause}"):
        read(FAULTS[cause])


def test_a_setting_takes_only_the_file_of_its_own_network(read, tmp_path):
    setting = Setting("own", p=P, network=read(LIST).digest)
    file = str(tmp_path / "network.txt")
    assert (source_of(setting, file).partial_correlation == RHO).all()
    assert not is_at_hand(replace(setting, network="0123abcd"), file)
    assert not any(is_at_hand(setting, other) for other in ["", str(tmp_path), __file__])


def test_a_users_replicates_are_ignored_by_git_and_need_not_be_as_many_as_ours(tmp_path):
    own = Setting("own", task="peers", network="0123abcd")
    for setting, count in [(Setting(task="peers"), 3), (own, 2), (replace(own, n=50), 4)]:
        for key in Study(n_replicates=count).keys(setting):
            store.write(tmp_path / setting.name / store.file_name(key), key, {}, store.origin())
    assert recheck(tmp_path, 0, 0, 1, "") == []
    next((tmp_path / own.name).glob("00-*")).unlink()
    assert recheck(tmp_path, 0, 0, 1, "") == [f"{tmp_path / own.name} lacks replicate 0, of 2"]

    written = [f"replicates/{own.name}/00.json", "parts/own_network.json", "own_network.csv"]
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    (tmp_path / ".gitignore").write_bytes((paths.ROOT / ".gitignore").read_bytes())
    for name in written:
        subprocess.run(["git", "check-ignore", "-q", f"results/{name}"], cwd=tmp_path, check=True)


def test_a_misspelt_kind_lists_the_kinds():
    with pytest.raises(ValueError, match=r"Did you mean 'mild-hub'\? Known: power-law, .*own"):
        Study().network(Setting("mild_hub"))
