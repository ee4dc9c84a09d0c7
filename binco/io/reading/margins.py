"""Numbers around the measurements: limits, totals, counters, and whatever has no name."""

import re
from itertools import takewhile

import numpy as np

from binco.io.reading.grid import Grid
from binco.io.reading.names import is_summary
from binco.io.reading.wording import Axis, count, some, spread

_MOST_ROWS = 10
_MOST_UNNAMED = 30
_LARGEST_LOGARITHM = 50
_CHARACTERS = [re.compile(kind) for kind in ("[a-z]", "[A-Z]", r"\d", "_", r"\W")]


def leave_out_unnamed(variables: Axis, names: list[str]) -> None:
    """Among named variables, a few rows with no name are something else, such as counters.

    Many of them are probes for which no gene is known, and those are measurements.
    """
    unnamed = variables.kept & [not name for name in names]
    if unnamed.sum() <= min(_MOST_UNNAMED, variables.kept.sum() / 2):
        variables.leave_out_guessed(unnamed, "numbers with no name")


def remark_on_unnamed(axis: Axis, names: list[str]) -> None:
    if not any(names):
        return
    if (unnamed := axis.names[axis.kept & ~axis.claimed & [not name for name in names]]).size:
        axis.notes.append(
            f"Kept {count(unnamed.size, axis.noun)} with no name (see --drop): {some(unnamed)}."
        )


def leave_out_margins(grid: Grid, rows: Axis, columns: Axis, are_samples: bool) -> None:
    """A margin is a short run of rows, at either end, that are named unlike all the others.

    Its name alone never condemns a row: its values must be beyond the others' too.
    """
    values = np.ma.masked_invalid(grid.numbers[:, spread(np.flatnonzero(columns.kept), 50)])
    kept = np.flatnonzero(rows.kept & (values.count(axis=1) > 0))
    reach = min(_MOST_ROWS, len(kept) // 5)
    usual = {_shape(name) for name in spread(rows.names[kept[reach : len(kept) - reach]], 1000)}
    ends = [kept[: reach + 1].tolist(), kept[::-1][: reach + 1].tolist()]
    runs = [list(takewhile(lambda i: _shape(rows.names[i]) not in usual, end)) for end in ends]
    for run, end in zip(runs, ends, strict=True):
        if not 0 < len(run) <= reach:
            continue
        body = values[np.setdiff1d(kept, runs[0] + runs[1])]
        is_beyond = _beyond(values[run], body, are_samples)
        names = rows.names[run]
        # An aligner's small counters are named like its large ones, as in N_unmapped.
        beginnings = {name[:2] for name in names[is_beyond]}
        all_beyond = all(name[:2] in beginnings for name in names)
        border = grid.lines[max(run[-1], end[len(run)])]
        is_set_off = border in grid.after_blank and len(grid.after_blank) < len(kept) / 2

        is_sure = all_beyond and len(usual) == 1 and (len(run) > 1 or is_set_off)
        is_doubtful = is_beyond.any() or is_set_off or any(map(is_summary, names))
        in_run = np.isin(np.arange(len(rows.names)), run)
        rows.leave_out_guessed(in_run & is_sure, "limits, totals or counters")
        rows.ask_about(in_run & is_doubtful, "limits, totals or counters")


def _shape(name: str) -> tuple[bool, ...]:
    """The kinds of character in a name."""
    return tuple(bool(kind.search(name)) for kind in _CHARACTERS)


def _beyond(run: np.ma.MaskedArray, body: np.ma.MaskedArray, are_samples: bool) -> np.ndarray:
    """For each row of `run`, whether it lies outside all the rows of `body`."""
    if are_samples:
        is_outside = (run < body.min(axis=0)) | (run > body.max(axis=0))
        return np.ma.filled(is_outside.mean(axis=1) > 0.5, False)
    # Variables may have any level, but on a raw scale what pools many genes exceeds each.
    levels = body.mean(axis=1)
    # One row may just be the first gene of a sorted table, unless it matches the rest together.
    limit = levels.max() if len(run) > 1 else 0.9 * levels.sum()
    return np.ma.filled((run.mean(axis=1) > limit) & (levels.max() > _LARGEST_LOGARITHM), False)
