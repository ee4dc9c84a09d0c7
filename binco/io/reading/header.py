"""Which of the rows around the first numbers holds the names of the columns."""

from collections.abc import Collection, Sequence

import numpy as np

from binco.io.reading.cells import Row
from binco.io.reading.names import heading_kind, is_identifier_heading
from binco.io.reading.wording import count, some

_MOST_HEADER_ROWS = 30


def lower_header(rows: Sequence[Row], first: int, used: int, keep: Collection[str]) -> int | None:
    """A header below the `first` numbers, which are then attributes of the columns, such as age.

    It is a row of text near the top. Either it heads a column that is empty above it, or its
    cells differ as names do and no row above it makes as good a header.
    """
    corner = rows[first].cell(0)
    has_title = np.isinf(rows[first].numbers).any()
    has_header = not has_title or is_identifier_heading(corner)
    for i, row in enumerate(rows[: min(first + _MOST_HEADER_ROWS, (first + len(rows)) // 2)]):
        if 2 * np.isinf(row.numbers).sum() <= used or row.is_comment(used):
            continue
        cells = row.cells()
        if i > first and cells[0] not in keep and all(r.joined != row.joined for r in rows[:i]):
            is_step = has_title and _is_step(rows, first, i)
            is_better = not has_header or heading_kind(cells[0]) == "variables"
            if is_step or (is_better and len(set(cells)) > 0.9 * used):
                return i
        has_header = True
    return None


def _is_step(rows: Sequence[Row], first: int, lower: int) -> bool:
    """Whether `lower` has text in place of the numbers above, and heads a column of its own."""
    if 2 * np.isfinite(rows[lower].numbers).sum() > np.isfinite(rows[first].numbers).sum():
        return False
    below = rows[lower + 1 : lower + 10]
    headed = (j for j in _empty_above(rows, first, lower) if rows[lower].cell(j))
    return any(2 * sum(bool(row.cell(j)) for row in below) > len(below) for j in headed)


def _empty_above(rows: Sequence[Row], first: int, lower: int) -> set[int]:
    """The columns, on either side of the table, that hold nothing above `lower`."""
    filled = {j for row in rows[:lower] for j, cell in enumerate(row.cells()) if cell}
    if not any(row.cell(0) for row in rows[first:lower]):
        filled.discard(0)  # What stands there is the file's title.
    return set(range(rows[lower].length)) - filled


def join_headers(
    rows: list[Row], first: int, lower: int, keep: Collection[str], notes: list[str]
) -> list[int]:
    """Give the header at `lower` the most telling names, which may stand in a row above it.

    Returns the positions of the rows above it that `keep` names.
    """
    own = best = rows[lower].cells()
    step = _empty_above(rows, first, lower)
    titles = int(np.isinf(rows[first].numbers).argmax())  # The column that says what each row is.
    spared = {titles, *step}
    measured = np.flatnonzero(np.isfinite(rows[first].numbers[: len(own)]))
    attributes, kept = [], []
    for i, row in enumerate(rows[:lower]):
        cells = row.cells()
        title = row.cell(titles) or next(filter(None, cells), "")
        entries = {j: cell for j, cell in enumerate(cells) if cell and j not in spared}
        if title in keep:  # Wherever the names of the rows are, this one needs its own there.
            start = next(j for j, cell in enumerate(cells) if cell)
            places = {*range(start), *step}
            row.set_cells([title if j in places else cell for j, cell in enumerate(cells)])
            kept.append(i)
        elif np.isfinite(row.numbers).sum() > 1 and not heading_kind(title):
            attributes.append(title)
        elif len(set(entries.values())) > len({best[j] for j in measured}):
            best = [entries.get(j, name) for j, name in enumerate(own)]
    rows[lower].set_cells(best)
    if attributes:
        notes.append(
            f"Left out the numbers above the header on line {rows[lower].line}: "
            f"{some(attributes)} (see --adjust and --keep)."
        )
    return kept


def header_position(rows: Sequence[Row], first: int, used: int, header: bool | None) -> int | None:
    """The row of names: of those above the numbers, the one with the most different cells."""
    if header is False:
        return None
    variety = {i: len(set(rows[i].cells()) - {""}) for i in range(first)}
    fitting = [i for i in variety if abs(rows[i].used - used) <= 1 and variety[i] > used / 2]
    if fitting:
        return max(fitting, key=lambda i: (not rows[i].cell(0).startswith("#"), variety[i]))
    wide = [i for i in variety if sum(map(bool, rows[i].cells())) > used / 2]
    wide = [i for i in wide if not rows[i].is_comment(used)]
    numeric = _numbers_are_names(rows[first : first + 50], used)
    if numeric or (header and not wide):
        return first
    if wide:
        return wide[-1]
    if numeric is None:
        raise ValueError(
            f"The whole numbers on line {rows[first].line} could be names or data. "
            "Say whether it is a header with --header yes or --header no."
        )
    return None


def _numbers_are_names(rows: Sequence[Row], used: int) -> bool | None:
    """Whether a first row of numbers is a header, as of sample ids; None if it may be either."""
    if len(rows) < 2:
        return False
    corner, numbers = rows[0].cell(0), [row.numbers for row in rows]
    if is_identifier_heading(corner) or (not corner and np.isinf(numbers[1][0])):
        return True
    if np.isinf(numbers[0][0]) and np.isfinite(numbers[1][0]):
        return True
    top = numbers[0][1:][np.isfinite(numbers[0][1:])]
    if len(top) >= 8 and (np.diff(top) > 0).all():
        second = numbers[1][1:][np.isfinite(numbers[1][1:])]
        if 5 * np.count_nonzero(np.diff(second) < 0) > len(second):
            return True
    if (top % 1).any() or (top < 0).any():
        return False
    below = np.concatenate([values[1:] for values in numbers[1:]])
    are_decimals = 2 * np.count_nonzero(below[np.isfinite(below)] % 1) > len(below)
    if rows[0].length == used - 1 or are_decimals:
        return True
    return False if len(set(top)) < len(top) else None


def headings_of(header: Row, body: list[Row], used: int) -> list[str]:
    headings = header.cells()
    # numpy.savetxt writes its header as a comment.
    if headings[0] == "#" and header.used == used + 1:
        return headings[1:]
    headings[0] = headings[0].removeprefix("# ")
    if header.used == used - 1 and not is_identifier_heading(headings[0]):
        # R leaves out the heading of the row names, and a spreadsheet then pads the wrong end.
        names = [row.cell(0) for row in body]
        is_names = len(set(names)) == len(names) and not any(
            "." in name and name.lstrip("-").replace(".", "").isdigit() for name in names
        )
        if headings[0] and (header.length < used or is_names):
            return ["", *headings]
    if header.used < used - 1 and header.length < used:
        raise ValueError(
            f"The header on line {header.line} has {count(header.length, 'cell')}, but the rows "
            f"below have {used}. Give every column a name, or use --header no."
        )
    return headings
