"""Edges and hubs as CSV, xlsx and GraphML, with names that stay text."""

import io
import re
from collections.abc import Mapping

import pandas as pd

# A spreadsheet runs such a cell as a formula; in some countries a semicolon starts a new cell.
_FORMULA_START = re.compile(r"(?:^|(?<=;))(?=[\s\"]*[=+\-@])")


def disarm(text: str) -> str:
    """`text` with an apostrophe wherever a spreadsheet would start a formula."""
    return _FORMULA_START.sub("'", text)


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 CSV in which a name that would run as a formula has an apostrophe before it."""
    guarded = table.map(lambda cell: disarm(cell) if isinstance(cell, str) else cell)
    return guarded.to_csv(index=False, lineterminator="\n").encode()


def to_workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with names as text cells: CSV cannot keep Excel from making SEPT2 a date."""
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        for title, table in sheets.items():
            table.to_excel(writer, sheet_name=title, index=False, freeze_panes=(1, 0))
            page = writer.sheets[title]
            for column in page.iter_cols():
                page.column_dimensions[column[0].column_letter].width = 20
                for cell in column:
                    if isinstance(cell.value, str):
                        cell.data_type, cell.number_format = "s", "@"
    return buffer.getvalue()


def to_graphml(edges: pd.DataFrame, hubs: pd.DataFrame) -> bytes:
    """Every variable as a node. Cytoscape shows `name` and `interaction`, and Gephi `label`."""
    import networkx as nx

    graph = nx.Graph()
    for hub in hubs.to_dict("records"):
        node = str(hub.pop("node"))
        graph.add_node(node, name=node, label=node, **hub)
    for edge in edges.to_dict("records"):
        source, target = str(edge.pop("source")), str(edge.pop("target"))
        sign = "negative" if edge["partial_correlation"] < 0 else "positive"
        graph.add_edge(source, target, interaction=sign, **edge)
    buffer = io.BytesIO()
    nx.write_graphml(graph, buffer, named_key_ids=True)
    return buffer.getvalue()
