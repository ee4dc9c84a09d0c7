"""What `make homework` and `make marks` run."""

import argparse
import sys
from pathlib import Path

from homework.edition import ASSIGNMENTS, read_assignments, write_edition
from homework.submissions import mark_class


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m homework")
    parser.add_argument("command", choices=["edition", "marks"])
    parser.add_argument("--submissions", default="", help="a subfolder for each student")
    parser.add_argument("--seed", type=int, default=0, help="of the data, or of the hidden tests")
    parser.add_argument("--seconds", type=int, default=60, help="the time limit of each cell")
    parser.add_argument("--assignments", type=Path, default=ASSIGNMENTS, help="with solutions")
    parser.add_argument("--out", type=Path, default=Path("build"))
    given = parser.parse_args(arguments)
    if not 0 <= given.seed < 2**32 or given.seconds < 1:
        parser.error(f"the seed must be from 0 to {2**32 - 1}, and the seconds at least 1")
    if given.command == "marks" and not given.submissions:
        parser.error("name the handed-in work, as in: make marks SUBMISSIONS=folder")

    out = given.out
    try:
        assignments = read_assignments(given.seed, given.assignments)
        if given.command == "edition":
            write_edition(assignments, out)
            print(f"Hand out {out / 'homework'}. Keep {out / 'marking_guide.md'} to yourself.")
        else:
            print("This runs the students' code, with your permissions.", flush=True)
            folder = Path(given.submissions).expanduser()
            mark_class(folder, assignments, out, given.seconds)
            print(f"The marks for code are in {out / 'marks.csv'}.")
            print(f"The answers in words are for you to mark, in {out / 'marked'}.")
    except (ValueError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. No marks were written.")


if __name__ == "__main__":
    main()
