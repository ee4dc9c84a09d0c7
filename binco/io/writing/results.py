"""The folder of results that `binco infer` writes, from any fitted model."""

import hashlib
import json
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from binco.io.reading.table import Table
from binco.io.snapshot import Fitted
from binco.io.writing import exports
from binco.io.writing.folder import replace_files
from binco.io.writing.record import record_of_fit, to_json

# Each file, and something that every release has written in it.
_MARKS = {
    "report.html": b"<title>BINCO network",
    "edges.csv": b"q_value",
    "hubs.csv": b"mean_rank",
    "results.xlsx": b"xl/worksheets/sheet2.xml",
    "network.graphml": b"mean_rank",
    "run.json": b"format_version",
}
FILES = list(_MARKS)


def write_results(
    model: Fitted,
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

    Raises
    ------
    ValueError
        If one of the six files is already there, and is not from an earlier run.

    Warns
    -----
    UserWarning
        If a picture of the report could not be drawn. The files are written without it.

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
    from binco.io.writing.report import render_report  # Late: networkx is slow to load.

    fit = model.snapshot("command" if record and record["command"] == "infer" else "python")
    if labels is None and table is not None:
        labels = table.labels
    record = record or record_of_fit(fit, table)
    report = render_report(fit, record, labels)
    contents = [
        report.html.encode(errors="replace"),
        exports.to_csv(fit.edges),
        exports.to_csv(fit.hubs),
        exports.to_workbook({"edges": fit.edges, "hubs": fit.hubs}),
        exports.to_graphml(fit.edges, fit.hubs),
    ]
    files = dict(zip(FILES[:-1], contents, strict=True))
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    warned = [*record["warnings"], *report.failures]
    files["run.json"] = to_json({**record, "warnings": warned, "sha256": checksums})
    folder = Path(out).expanduser()
    check_replaceable(folder, even_if_edited=True)
    replace_files(folder, files)
    for failure in report.failures:  # Last, since a filter can turn a warning into an error.
        warnings.warn(failure, stacklevel=2)
    return [folder / name for name in FILES]


def check_replaceable(folder: Path, even_if_edited: bool = False) -> None:
    """Refuse a folder in which one of `FILES` is not the output of an earlier run."""
    try:
        earlier = json.loads((folder / "run.json").read_bytes())
        has_run = "binco" in earlier["versions"]
    except (OSError, ValueError, KeyError, TypeError):
        has_run = False
    for path in filter(Path.is_file, (folder / name for name in FILES)):
        content = path.read_bytes()
        advice = "and the results would replace it. Move it, or choose another folder (--out)."
        if not has_run or _MARKS[path.name] not in content:
            raise ValueError(f"{path} is not from an earlier run of binco infer, {advice}")
        written = earlier.get("sha256", {}).get(path.name)  # Older runs recorded none.
        if written not in (None, hashlib.sha256(content).hexdigest()) and not even_if_edited:
            raise ValueError(f"{path} was changed after binco wrote it, {advice}")
