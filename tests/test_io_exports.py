import io
import os

import networkx as nx
import openpyxl
import pandas as pd
import pytest

from binco.io.writing import exports
from binco.io.writing.folder import check_folder, replace_files

NAMES = ["=1+1", "@SUM(A1)", "-x", "a;+b", "SEPT2", "007", "#N/A", '<b a="1">&', "基因"]
EDGES = pd.DataFrame({"source": NAMES[:-1], "target": NAMES[1:], "partial_correlation": -0.25})
HUBS = pd.DataFrame({"node": [*NAMES, "alone"], "degree": 1})


def test_csv_disarms_formulas_and_changes_nothing_else():
    table = pd.read_csv(io.BytesIO(exports.to_csv(EDGES)), dtype=str, keep_default_na=False)
    assert list(table["source"]) == ["'=1+1", "'@SUM(A1)", "'-x", "a;'+b", *NAMES[4:-1]]
    assert set(table["partial_correlation"]) == {"-0.25"}


def test_the_workbook_holds_names_as_exact_text_and_numbers_as_numbers():
    page = openpyxl.load_workbook(io.BytesIO(exports.to_workbook({"edges": EDGES})))["edges"]
    assert [(cell.value, cell.data_type) for cell in page["A"][1:]] == [
        (name, "s") for name in NAMES[:-1]
    ]
    assert page["C2"].value == -0.25


def test_graphml_holds_every_variable_and_signed_edges():
    graph = nx.read_graphml(io.BytesIO(exports.to_graphml(EDGES, HUBS)))
    assert [name for _, name in graph.nodes(data="name")] == [*NAMES, "alone"]
    assert graph.edges["007", "SEPT2"] == {"interaction": "negative", "partial_correlation": -0.25}


@pytest.mark.parametrize("failing_move", range(5))
def test_a_failure_at_any_move_restores_the_earlier_files(tmp_path, monkeypatch, failing_move):
    earlier = {"a": b"old a", "c": b"old c", "mine": b"notes"}
    replace_files(tmp_path, earlier)
    moves, replace = iter(range(99)), os.replace

    def locked(source, target):
        if next(moves) == failing_move:
            raise PermissionError("open in Excel")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    new = {"a": b"new", "b": b"new", "c": b"new"}
    with pytest.raises(PermissionError):
        replace_files(tmp_path, new)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == earlier
    replace_files(tmp_path, new)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == earlier | new


def test_files_are_staged_in_a_folder_as_open_as_any_other(tmp_path, monkeypatch):
    modes, replace = [], os.replace

    def watch(source, target):
        modes.append(source.parent.stat().st_mode)
        replace(source, target)

    monkeypatch.setattr(os, "replace", watch)
    umask = os.umask(0o022)
    try:
        replace_files(tmp_path / "out", {"a": b"new"})
    finally:
        os.umask(umask)
    assert modes == [(tmp_path / "out").stat().st_mode]


def test_an_unusable_folder_is_refused_before_any_work(tmp_path):
    table = tmp_path / "edges.csv"
    table.touch()
    (tmp_path / "hubs.csv").mkdir()
    with pytest.raises(ValueError, match="is a file"):
        check_folder(table / "results", [])
    with pytest.raises(ValueError, match="would overwrite"):
        check_folder(tmp_path, ["edges.csv"], keep=table)
    with pytest.raises(ValueError, match="is a folder"):
        check_folder(tmp_path, ["hubs.csv"])
