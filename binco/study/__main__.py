"""What the Makefile calls: `python -m binco.study {simulate,run,verify}`."""

import argparse
import ast
import sys
from pathlib import Path
from typing import Any

from binco.study import RESUMES

# The notebooks that simulate each study.
STUDIES = {
    "method": ["01_method"],
    "stability": ["02_stability"],
    "topology": ["03_topology"],
    "dimension": ["04_dimension"],
    "signal": ["05_signal"],
    "sample-size": ["06_sample_size"],
    "side-claims": ["07_side_claims"],
}
STUDIES["paper"] = [name for names in STUDIES.values() for name in names]
STUDIES |= {"sensitivity": ["10_sensitivity"], "comparison": ["11_comparison"]}
# Paths and labels stay as they were typed, even if they look like numbers.
_TEXT = {"out", "scheduler", "real_data", "table", "family_file", "base_url", "downloads"}
_TEXT |= {"gene_list", "label", "description", "variables_in", "luminal"}


def main(argv: list[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        return int(arguments.action(arguments) or 0)
    except (ValueError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"Interrupted. {RESUMES}", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m binco.study")
    commands = parser.add_subparsers(required=True)
    assignments: dict[str, Any] = {"nargs": "*", "metavar": "name=value", "type": _assignment}

    simulate = commands.add_parser("simulate", help="compute the replicates of a study")
    simulate.add_argument("study", choices=STUDIES)
    simulate.add_argument("parameters", **assignments)
    simulate.set_defaults(action=_simulate)

    run = commands.add_parser("run", help="execute a notebook")
    run.add_argument("notebook", type=_path)
    run.add_argument("parameters", **assignments)
    run.add_argument("--save", type=_path, help="default: OUT/results/notebooks/NOTEBOOK")
    run.add_argument("--results-only", action="store_true", help="keep no executed copy")
    run.set_defaults(action=_run)

    verify = commands.add_parser("verify", help="recompute stored replicates drawn at random")
    verify.add_argument("--out", type=_path, default=Path("."))
    verify.add_argument("--count", type=int, default=6)
    verify.add_argument("--seed", type=int, help="of the draw; a fresh one by default")
    verify.add_argument("--jobs", type=int, default=-1)
    verify.add_argument("--real-data", default="")
    verify.set_defaults(action=_verify)
    return parser


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _assignment(text: str) -> tuple[str, object]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form name=value")
    if name == "fdr_levels":
        value = "[" + ",".join(value.strip("[]").replace(",", " ").split()) + "]"
    try:
        return name, value if name in _TEXT else ast.literal_eval(value.capitalize())
    except (ValueError, SyntaxError):
        return name, value


def _simulate(arguments: argparse.Namespace) -> None:
    from binco.study.notebook.execute import execute, notebook_path

    parameters: dict[str, Any] = {"out": "."} | dict(arguments.parameters)
    if arguments.study not in ("sensitivity", "comparison"):
        parameters.pop("real_data", None)  # No other study has a use for it.
    for name in STUDIES[arguments.study]:
        execute(notebook_path(name), parameters, save=None)


def _run(arguments: argparse.Namespace) -> None:
    from binco.study.notebook.execute import execute
    from binco.study.paths import output_folder

    parameters: dict[str, Any] = {"out": "."} | dict(arguments.parameters)
    usual = output_folder(parameters["out"]) / "results" / "notebooks" / arguments.notebook.name
    save = None if arguments.results_only else arguments.save or usual
    execute(arguments.notebook, parameters, save)
    print(f"Wrote {save}" if save else f"Ran {arguments.notebook}")


def _verify(arguments: argparse.Namespace) -> int:
    from binco._utils.arguments import check_count
    from binco.study.experiments.recheck import recheck

    check_count("--count", arguments.count, 1)
    folder = arguments.out / "results" / "replicates"
    faults = recheck(folder, arguments.count, arguments.seed, arguments.jobs, arguments.real_data)
    for fault in faults:
        print(f"FAILED: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
