"""What the Makefile calls: `python -m binco.study {simulate,run,paper,report,verify}`."""

import argparse
import ast
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from binco.study import RESUMES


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
    simulate.add_argument("study", help="paper, or a make target such as topology")
    simulate.add_argument("parameters", **assignments)
    simulate.set_defaults(action=_simulate)

    run = commands.add_parser("run", help="execute a notebook")
    run.add_argument("notebook", type=_path)
    run.add_argument("parameters", **assignments)
    run.add_argument("--save", type=_path, help="default: OUT/results/notebooks/NOTEBOOK")
    run.add_argument("--results-only", action="store_true", help="keep no executed copy")
    run.set_defaults(action=_run)

    paper = commands.add_parser("paper", help="execute notebooks 01 to 08")
    paper.add_argument("parameters", **assignments)
    paper.set_defaults(action=_paper)

    report = commands.add_parser("report", help="rebuild the results from stored replicates")
    report.add_argument("parameters", **assignments)
    report.set_defaults(action=_report)

    verify = commands.add_parser("verify", help="check the tables, and recompute some replicates")
    verify.add_argument("--out", type=_path, default=Path("."))
    verify.add_argument("--count", type=int, default=6)
    verify.add_argument("--seed", type=int, help="of the draw; a fresh one by default")
    verify.add_argument("--jobs", type=int, default=-1)
    verify.add_argument("--real-data", default="")
    verify.set_defaults(action=_verify)
    return parser


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form name=value")
    return name, value


def _parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of the project's notebooks are converted by their kind, and a user's own as Python."""
    from binco.study.notebook.parameters import KINDS, convert

    given = {"out": "."} | dict(arguments.parameters)
    for name in given.keys() - KINDS.keys():
        with suppress(ValueError, SyntaxError):
            given[name] = ast.literal_eval(given[name].capitalize())
    return given | convert(given)


def _simulate(arguments: argparse.Namespace) -> None:
    from binco._utils.arguments import check_choice
    from binco.study.notebook.catalogue import FURTHER, PAPER
    from binco.study.notebook.execute import declared, notebook_path, run_for_results

    studies = {maker.target: [name] for name, maker in (PAPER | FURTHER).items()}
    studies["paper"] = list(PAPER)
    check_choice("study", arguments.study, tuple(studies))
    for notebook in map(notebook_path, studies[arguments.study]):
        unused = {"real_data", "selector"} - set(declared(notebook))
        given = _parameters(arguments)
        run_for_results(notebook, {name: given[name] for name in given.keys() - unused})


def _run(arguments: argparse.Namespace) -> None:
    from binco.study.notebook.execute import run_for_results

    parameters = _parameters(arguments)
    if arguments.results_only:
        run_for_results(arguments.notebook, parameters)
        print(f"Ran {arguments.notebook}")
    else:
        _execute({arguments.notebook: parameters}, arguments.save)


def _paper(arguments: argparse.Namespace) -> None:
    from binco.study.notebook.catalogue import PAPER
    from binco.study.notebook.execute import notebook_path

    runs = {notebook_path(name): _parameters(arguments) for name in [*PAPER, "08_report"]}
    runs[notebook_path("01_method")].pop("selector", None)  # It works through space by hand.
    _execute(runs)


def _report(arguments: argparse.Namespace) -> None:
    from binco.study.experiments.runner import Study
    from binco.study.notebook.catalogue import PAPER
    from binco.study.notebook.execute import checked, notebook_path
    from binco.study.notebook.gathering import rebuild

    notebook = notebook_path("08_report")
    parameters = checked(notebook, _parameters(arguments) | {"simulate": False})
    study = Study.of_notebook(parameters)
    rebuild(study, PAPER)
    _execute({notebook: parameters})
    print(f"Wrote {study.results / 'report.md'} and report.html")


def _execute(runs: dict[Path, dict[str, Any]], save: Path | None = None) -> None:
    from binco.study.notebook.execute import checked, execute
    from binco.study.notebook.kernel import own_kernel
    from binco.study.paths import output_folder

    for notebook, parameters in runs.items():
        checked(notebook, parameters)
    with own_kernel() as kernel:
        for notebook, parameters in runs.items():
            usual = output_folder(parameters["out"]) / "results" / "notebooks" / notebook.name
            execute(notebook, parameters, save or usual, kernel)
            print(f"Wrote {save or usual}")


def _verify(arguments: argparse.Namespace) -> int:
    from binco._utils.arguments import check_count
    from binco.study.experiments.recheck import recheck
    from binco.study.notebook.audit import audit

    check_count("--count", arguments.count, 1)
    folder = arguments.out / "results" / "replicates"
    faults = recheck(folder, arguments.count, arguments.seed, arguments.jobs, arguments.real_data)
    faults += audit(arguments.out, arguments.jobs)
    for fault in faults:
        print(f"FAILED: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
