"""`binco infer`: from a user's table to a folder of results."""

import re
import sys
import time
import warnings
from argparse import Namespace

import joblib

from binco.cli.limits import check_limits
from binco.cluster import connected
from binco.io import Table, read_table, write_results
from binco.io.writing.folder import check_folder
from binco.io.writing.record import describe_fit, describe_input, is_simulated, make_record
from binco.io.writing.results import FILES, check_replaceable
from binco.procedure import BINCO, RULES

_SLOW_FROM_VARIABLES = 3000


def infer(options: Namespace) -> None:
    started = time.monotonic()
    if options.log2 and options.transform == "clr":
        raise ValueError("--transform clr takes logarithms itself, so leave out --log2.")
    for source in filter(None, [options.table, options.sample_sheet]):
        check_folder(options.out, FILES, keep=source)
    check_replaceable(options.out)
    table = _read(options)
    print(*table.notes, sep="\n")
    p = table.data.shape[1]
    options.jobs = min(options.jobs or joblib.cpu_count(), joblib.cpu_count())
    local_jobs = 1 if options.scheduler else options.jobs
    check_limits(table.data, RULES[options.rule], local_jobs, options.top)
    if p > _SLOW_FROM_VARIABLES:
        print(f"Time grows with the square of the {p:,} variables; --top 1000 is much quicker.")
    described = describe_input(options.table, table)

    model = BINCO(
        options.fdr,
        rule=options.rule,
        transform=options.transform,
        hidden_factors=options.hidden_factors,
        lams=options.lambdas,
        n_resamples=options.resamples,
        random_state=options.seed,
        n_jobs=-1 if options.scheduler else options.jobs,
        progress=sys.stderr.isatty(),
    )
    with connected(options.scheduler), warnings.catch_warnings(record=True) as caught:
        model.fit(table.data, covariates=table.covariates, groups=table.groups)
    fit = model.snapshot("command")
    warned = _warnings(caught)
    record = make_record(
        vars(options),
        simulated=is_simulated(table),
        input=described,
        result=describe_fit(fit),
        warnings=warned,
        seconds=round(time.monotonic() - started, 1),
    )
    with warnings.catch_warnings(record=True) as caught:
        write_results(model, options.out, table=table, record=record)
    for warning in [*warned, *_warnings(caught)]:
        print(f"binco: warning: {warning}", file=sys.stderr)
    print(fit.message)
    for caution in fit.cautions:
        print(f"binco: caution: {caution}", file=sys.stderr)
    print(f"Wrote {', '.join(FILES)} in {options.out}")


def _warnings(caught: list[warnings.WarningMessage]) -> list[str]:
    """One line for each kind: messages that differ only in their numbers are counted."""
    alike: dict[str, list[str]] = {}
    for text in dict.fromkeys(str(warning.message) for warning in caught):
        alike.setdefault(re.sub(r"[\d.]+( to [\d.]+)?", "", text), []).append(text)
    return [
        first + (f" ({len(rest)} more like this.)" if rest else "")
        for first, *rest in alike.values()
    ]


def _read(options: Namespace) -> Table:
    """Each keyword of `read_table` is a flag of the same name."""
    keywords = {name: getattr(options, name) for name in read_table.__kwdefaults__ or ()}
    keywords["header"] = options.header and options.header == "yes"
    return read_table(options.table, **keywords)
