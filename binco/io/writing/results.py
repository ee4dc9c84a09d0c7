"""The folder of results that `binco infer` writes, from any fitted model."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from binco.io.writing import exports
from binco.io.writing.folder import replace_files
from binco.io.writing.record import record_of_model, to_json

if TYPE_CHECKING:
    from binco.io.reading.table import Table
    from binco.procedure import BINCO

FILES = ["report.html", "edges.csv", "hubs.csv", "results.xlsx", "network.graphml", "run.json"]


def write_results(
    model: BINCO,
    out: str | os.PathLike[str],
    *,
    table: Table | None = None,
    labels: Mapping[Any, str] | None = None,
    record: Mapping[str, Any] | None = None,
) -> list[Path]:
    """Write the six files of `binco infer`, all together or not at all.

    Parameters
    ----------
    model : BINCO
        A fitted model. The files describe it as it was fitted, whatever was set since.
    out : path
        The folder. It is made if it does not exist.
    table : Table, optional
        What `read_table` gave, for its notes and gene symbols.
    labels : dict, optional
        The gene symbol of each variable that has one; by default the table's.
    record : dict, optional
        The content of run.json; by default it is made from the model and the table.

    Returns
    -------
    list of Path
        The files written.

    Examples
    --------
    >>> import tempfile
    >>> import binco
    >>> from binco.study.networks import make_network
    >>> X = make_network("grown", p=50).sample(200, seed=0)  # simulated, with 49 true edges
    >>> model = binco.BINCO(n_resamples=20).fit(X)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [file.name for file in binco.io.write_results(model, folder)]
    ['report.html', 'edges.csv', 'hubs.csv', 'results.xlsx', 'network.graphml', 'run.json']
    """
    from binco.io.writing.report import render_report  # Late: matplotlib is slow to load.

    model = model._as_fitted()
    if labels is None and table is not None:
        labels = table.labels
    record = record or record_of_model(model, table)
    contents = [
        render_report(model, record, labels).encode(errors="replace"),
        exports.to_csv(model.edges_),
        exports.to_csv(model.hubs_),
        exports.to_workbook({"edges": model.edges_, "hubs": model.hubs_}),
        exports.to_graphml(model.edges_, model.hubs_),
        to_json(record),
    ]
    folder = Path(out).expanduser()
    replace_files(folder, dict(zip(FILES, contents, strict=True)))
    return [folder / name for name in FILES]
