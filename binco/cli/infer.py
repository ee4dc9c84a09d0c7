"""`binco infer`: from a user's table to a folder of results."""

import re
import sys
import time
import warnings
from argparse import Namespace

import joblib

from binco.cli.limits import check_size
from binco.io import Table, read_table
from binco.io.writing import exports
from binco.io.writing.folder import check_folder, replace_files
from binco.io.writing.record import describe_fit, describe_input, is_simulated, make_record, to_json

FILES = ["report.html", "edges.csv", "hubs.csv", "results.xlsx", "network.graphml", "run.json"]
_SLOW_FROM_VARIABLES = 3000


def infer(options: Namespace) -> None:
    started = time.monotonic()
    check_folder(options.out, FILES, keep=options.table)
    table = _read(options)
    print(*table.notes, sep="\n")
    n, p = table.data.shape
    options.jobs = min(options.jobs or joblib.cpu_count(), joblib.cpu_count())
    check_size(n, p, 1 if options.scheduler else options.jobs, options.top)
    if p > _SLOW_FROM_VARIABLES:
        print(f"Time grows with the square of the {p:,} variables; --top 1000 is much quicker.")
    source = describe_input(options.table, table)

    from binco.cluster import connected
    from binco.io.writing.report import render_report
    from binco.procedure import BINCO

    model = BINCO(
        options.fdr,
        rule=options.rule,
        lams=options.lambdas,
        n_resamples=options.resamples,
        random_state=options.seed,
        n_jobs=-1 if options.scheduler else options.jobs,
        progress=sys.stderr.isatty(),
    )
    with connected(options.scheduler), warnings.catch_warnings(record=True) as caught:
        model.fit(table.data)
    cautions = _cautions(caught)
    record = make_record(
        vars(options),
        simulated=is_simulated(table),
        input=source,
        result=describe_fit(model),
        warnings=cautions,
        seconds=round(time.monotonic() - started, 1),
    )
    contents = [
        render_report(model, record).encode(errors="replace"),
        exports.to_csv(model.edges_),
        exports.to_csv(model.hubs_),
        exports.to_workbook({"edges": model.edges_, "hubs": model.hubs_}),
        exports.to_graphml(model.edges_, model.hubs_),
        to_json(record),
    ]
    replace_files(options.out, dict(zip(FILES, contents, strict=True)))
    for caution in cautions:
        print(f"binco: warning: {caution}", file=sys.stderr)
    print(model.message_)
    print(f"Wrote {', '.join(FILES)} in {options.out}")


def _cautions(caught: list[warnings.WarningMessage]) -> list[str]:
    """One line for each kind: messages that differ only in their numbers are counted."""
    alike: dict[str, list[str]] = {}
    for text in dict.fromkeys(str(warning.message) for warning in caught):
        alike.setdefault(re.sub(r"[\d.]+( to [\d.]+)?", "", text), []).append(text)
    return [
        first + (f" ({len(rest)} more like this.)" if rest else "")
        for first, *rest in alike.values()
    ]


def _read(options: Namespace) -> Table:
    return read_table(
        options.table,
        variables_in=options.variables_in,
        header=None if options.header is None else options.header == "yes",
        id_column=options.id_column,
        drop=options.drop,
        sheet=options.sheet,
        platform=options.platform,
        encoding=options.encoding,
        decimal=options.decimal,
        text_as_missing=options.text_as_missing,
        missing=options.missing,
        repeated_names=options.repeated_names,
        log2=options.log2,
        top=options.top,
    )
