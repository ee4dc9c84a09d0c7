"""Whether a table's variables are its rows or its columns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from binco.io.reading.names import are_row_numbers, heading_kind, most_match, names_kind
from binco.io.reading.wording import quote, some


def find_orientation(
    corner: str, row_names: Sequence[str] | None, headings: Sequence[str], numbers: np.ndarray
) -> tuple[str, str]:
    """Where the variables are, "rows" or "columns", and the reason; an error if nothing tells.

    Only names can turn a table round. Its shape cannot: either side may be the longer.
    """
    rows = row_names or []
    schemes = [
        (names_kind(rows), True, f"the rows have names like {some(rows[:2])}"),
        (names_kind(headings), False, f"the columns have names like {some(headings[-2:])}"),
    ]
    hints = [
        (heading_kind(corner), True, f"the column of names is headed {quote(corner)}"),
        (_initial_kind(rows), *schemes[0][1:]),
        (_initial_kind(headings), *schemes[1][1:]),
    ]
    for clues in (schemes, hints):
        verdicts = {
            "rows" if (kind == "variables") == about_rows else "columns": reason
            for kind, about_rows, reason in reversed(clues)
            if kind
        }
        if len(verdicts) == 1:
            return verdicts.popitem()
    if not verdicts:
        if row_names is None:
            return "columns", "the rows have no names"
        by_row, by_column = _level_shares(numbers)
        if by_column > 0.5:
            return "columns", "each column has a level of its own"
        if by_row < 0.5 and are_row_numbers(rows):
            return "columns", "the rows are only numbered"
        if by_row < 0.5 and most_match(r"[VvXx]_?\d+", headings):
            return "columns", schemes[1][2]
    raise ValueError(
        f"It is not clear whether the variables (genes) are the {len(numbers):,} rows "
        f"({some(rows[:2])}, …) or the {len(headings):,} columns ({some(headings[:2])}, …). "
        "Use --variables-in rows or --variables-in columns."
    )


def _initial_kind(names: Sequence[str]) -> str | None:
    if most_match(r"(?i)(s|t|pt|obs)_?\d+|P_?\d{1,3}", names):
        return "samples"
    return "variables" if most_match(r"[Gg]_?\d+", names) else None


def _level_shares(numbers: np.ndarray) -> tuple[float, float]:
    """The shares of the variance of all ranks that rows and columns explain.

    Genes differ in level far more than samples do.
    """
    part = numbers[:: max(1, len(numbers) // 300), :: max(1, numbers.shape[1] // 300)]
    ranks = pd.DataFrame(pd.Series(part.ravel()).rank().to_numpy().reshape(part.shape))
    total = np.nanvar(ranks) or 1.0
    return ranks.mean(axis=1).var(ddof=0) / total, ranks.mean(axis=0).var(ddof=0) / total
