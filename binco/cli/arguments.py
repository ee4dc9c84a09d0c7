"""The flags of `binco infer` and `binco simulate`."""

import argparse
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from binco._version import __version__

# Those of `binco.study.networks`, which is too slow to import for --help.
NETWORKS = [
    *["power-law", "hub", "empirical", "random", "chain", "band", "clusters", "empty"],
    *["small-hubs", "dense", "lattice", "cliques", "grown", "mild-hub", "mild-empirical", "twins"],
]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\nSee '{self.prog} --help'.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="binco",
        description="Infer a network of direct associations, with a chosen false discovery rate.",
        epilog="Try it: binco simulate --out demo, then "
        "binco infer demo/simulated_data.csv --out demo",
    )
    parser.add_argument("--version", action="version", version=f"binco {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    # Abbreviations would break whenever a flag is added.
    infer = commands.add_parser(
        "infer",
        help="find the network in a table",
        description="Find the network in a table, and write its edges, hubs and a report.",
        usage="%(prog)s TABLE --out DIR [options]",
        allow_abbrev=False,
    )
    _add_method(infer)
    _add_reading(infer)
    _add_cleaning(infer)
    _add_adjustment(infer)
    simulate = commands.add_parser(
        "simulate",
        help="write a simulated table and its true edges",
        description="Write a simulated table and the true edges behind it.",
        usage="%(prog)s --out DIR [options]",
        allow_abbrev=False,
    )
    _add_simulation(simulate)
    return parser


def _add_method(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "table",
        type=_path,
        metavar="TABLE",
        help="text (CSV, TSV), a workbook, a GEO file, or an .h5ad, Parquet or R file; "
        "compressed or not",
    )
    add("--out", type=_path, required=True, metavar="DIR", help="folder for the results")
    add(
        "--fdr",
        type=_number(below=1),
        default=0.05,
        help="target false discovery rate (default: 0.05)",
    )
    add(
        "--rule",
        choices=["calibrated", "paper", "cran"],
        default="calibrated",
        help="how edges are chosen; 'paper' is the published rule, and 'cran' that of the "
        "authors' R package (default: calibrated)",
    )
    add(
        "--resamples",
        type=_whole(20),
        default=100,
        metavar="B",
        help="number of resamples (default: 100)",
    )
    add(
        "--lambdas",
        type=_number(),
        nargs="+",
        metavar="L",
        help="penalties to try (default: found from the data)",
    )
    add("--seed", type=_whole(0), default=0, metavar="N", help="random seed (default: 0)")
    add("--jobs", type=_whole(1), metavar="N", help="cores to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the table (by default, found from it)").add_argument
    add("--variables-in", choices=["rows", "columns"], help="where the genes are")
    add("--header", choices=["yes", "no"], help="whether the first row holds names")
    add("--id-column", metavar="NAME", help="the column that names the rows, or 'none'")
    add("--columns", metavar="PATTERN", help="the columns of values, such as 'LFQ intensity *'")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the table in an R file")
    add("--platform", metavar="GPL", help="the platform of a GEO family file, such as GPL96")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")
    add("--decimal", choices=["point", "comma"], help="the decimal mark")


def _add_cleaning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("preparing the values").add_argument
    add(
        "--drop",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="leave out these variables or samples",
    )
    add(
        "--keep",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="these rows or columns are measurements, whatever they look like",
    )
    add(
        "--text-as-missing",
        action="store_true",
        help="treat stray text among numbers as gaps rather than stopping",
    )
    add(
        "--missing",
        choices=["median", "drop-samples", "drop-variables", "refuse"],
        default="median",
        help="what to do about gaps (default: fill in the variable's median)",
    )
    add(
        "--missing-values",
        type=float,
        nargs="+",
        action="extend",
        default=[],
        metavar="CODE",
        help="numbers that stand for gaps, such as 0, -99 or 999",
    )
    add("--drop-rare", action="store_true", help="leave out variables that are mostly one value")
    add(
        "--repeated-names",
        choices=["number", "mean"],
        default="number",
        help="number or average the variables that share a name (default: number)",
    )
    add("--log2", action="store_true", help="use log2(x + 1), for counts and raw intensities")
    add("--top", type=_whole(1), metavar="N", help="keep the N variables with the largest SD")


def _add_adjustment(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("batches, related samples and skew").add_argument
    add(
        "--sample-sheet",
        type=_path,
        metavar="FILE",
        help="a table with a row for each sample, matched by name",
    )
    add(
        "--adjust",
        nargs="+",
        action="extend",
        default=[],
        metavar="COLUMN",
        help="covariates, numbers or labels, in the sample sheet or the table",
    )
    add(
        "--groups",
        metavar="COLUMN",
        help="the column that marks related samples, such as a subject",
    )
    add(
        "--hidden-factors",
        type=_whole_or_auto,
        default=0,
        metavar="N|auto",
        help="adjust for this many unmeasured factors, or choose their number (default: 0)",
    )
    add(
        "--transform",
        choices=["rank", "clr"],
        help="normal scores of the ranks, or centred log-ratios for proportions",
    )


def _add_simulation(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=_path, required=True, metavar="DIR", help="folder for the files")
    add(
        "--network",
        choices=NETWORKS,
        default="power-law",
        metavar="KIND",
        help="one of %(choices)s (default: power-law)",
    )
    add(
        "--signal",
        choices=["strong", "weak", "very-weak"],
        default="strong",
        help="the size of the partial correlations (default: strong)",
    )
    add("--samples", type=_whole(1), default=200, metavar="N", help="rows (default: 200)")
    add("--variables", type=_whole(1), default=500, metavar="P", help="columns (default: 500)")
    add("--seed", type=_whole(0), default=0, metavar="N", help="random seed (default: 0)")


def _path(text: str) -> Path:
    # Unlike Path's, this leaves a file such as ~draft.csv alone.
    return Path(os.path.expanduser(text))


def _whole_or_auto(text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"needs a whole number from 0 up or 'auto', not {text!r}")
    return text if text == "auto" else int(text)


def _whole(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"needs a whole number from {least} up, not {text!r}")
        return int(text)

    return parse


def _number(below: float = math.inf) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not 0 < value < below:
            limit = "" if math.isinf(below) else f" and below {below:g}"
            raise argparse.ArgumentTypeError(f"needs a number above 0{limit}, not {text!r}")
        return value

    return parse
