"""The `binco` command. Heavy modules are imported late, so that help and typos answer at once."""

import io
import os
import sys
from collections.abc import Sequence

from binco.cli.arguments import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Exits with 0 when it ran, 1 when it could not and 2 on wrong usage."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show must not end the run.
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    options = build_parser().parse_args(argv)
    try:
        from binco._utils.memory import spare_address_space

        spare_address_space()
        if options.command == "infer":
            for path in (options.table, options.sample_sheet):
                if path and not path.exists():
                    raise ValueError(f"{path} does not exist.")
            from binco.cli.infer import infer

            infer(options)
        else:
            from binco.cli.simulate import simulate

            simulate(options)
    except KeyboardInterrupt:
        print("binco: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has gone; Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        print("binco: error:", *_explain(error).split(), file=sys.stderr)
        return 1
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer variables (--top N) or fewer --jobs."
    if isinstance(error, ValueError | OSError | ImportError):
        return str(error)
    return f"{type(error).__name__}: {error} (`python -X dev -m binco ...` shows the traceback)"
