"""Whether a table's variables are its rows or its columns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from binco.io.reading.names import are_row_numbers, heading_kind, most_match, names_kind, says_id
from binco.io.reading.wording import quote, some

_CONDITIONS = r"(?i)(.*[\W_])?(ctrl|control|(un)?treated|wt|ko|rep|tumou?r|normal|run)([\W\d_].*)?"


def find_orientation(
    corner: str,
    row_names: Sequence[str] | None,
    headings: Sequence[str],
    numbers: np.ndarray,
    asked: str | None,
) -> tuple[str, str]:
    """Where the variables are, "rows" or "columns", and the reason; an error if nothing tells.

    Only names can turn a table round. Its shape cannot: either side may be the longer.
    `numbers` may be an even selection of the table's rows and columns.
    """
    rows = row_names or []
    typical = [name for name in rows[:20] if names_kind([name])] or rows
    schemes = [
        (names_kind(rows), True, f"the rows have names like {some(typical[:2])}"),
        (names_kind(headings), False, f"the columns have names like {some(headings[-2:])}"),
    ]
    hints = [
        (heading_kind(corner), True, f"the column of names is headed {quote(corner)}"),
        (_initial_kind(rows), *schemes[0][1:]),
        (_initial_kind(headings), *schemes[1][1:]),
    ]
    by_scheme, by_hint = _verdicts(schemes), _verdicts(hints)
    if asked:
        if len(by_scheme) == 1 and asked not in by_scheme:
            return asked, f"as asked, although {by_scheme.popitem()[1]}: check --variables-in"
        return asked, "as asked"
    if len(by_scheme) == 1:
        where, reason = by_scheme.popitem()
        return where, f"because {reason}"
    guesses = by_hint or _by_values(row_names, headings, numbers)
    # A heading such as "protein" may be one variable among others. It needs a second sign.
    if set(guesses) == {"rows"} and not _verdicts(hints[1:]):
        by_row, by_column = _level_shares(numbers)
        are_text = not most_match(r"[\d.]+", rows) and by_column <= 0.5
        look_like_genes = 2 * len(set(rows)) > len(rows) and (are_text or says_id(corner))
        if not (look_like_genes or by_row - 1 / len(headings) > max(0.25, 2 * by_column)):
            guesses = {}
    if len(guesses) == 1:
        where, reason = guesses.popitem()
        other = "rows" if where == "columns" else "columns"
        return where, f"because {reason} (else: --variables-in {other})"
    named = list(filter(None, rows))
    called = f"{len(rows):,} rows ({some(named[:2])}, …)" if named else "unnamed rows"
    raise ValueError(
        f"It is not clear whether the variables (genes) are the {called} or the "
        f"{len(headings):,} columns ({some(headings[:2])}, …). "
        "Use --variables-in rows or --variables-in columns."
    )


def _verdicts(clues: Sequence[tuple[str | None, bool, str]]) -> dict[str, str]:
    return {
        "rows" if (kind == "variables") == about_rows else "columns": reason
        for kind, about_rows, reason in reversed(clues)
        if kind
    }


def _by_values(
    row_names: Sequence[str] | None, headings: Sequence[str], numbers: np.ndarray
) -> dict[str, str]:
    """Values may confirm that the variables are in columns, but only question it otherwise."""
    by_row, by_column = _level_shares(numbers)
    if by_column > 0.5:
        return {"columns": "each column has a level of its own"}
    by_row -= 1 / len(headings)  # What chance alone gives.
    if by_row < 0.5 and most_match(r"(?i)([vxq]|item|column )_?\d+", headings):
        return {"columns": f"the columns have names like {some(headings[-2:])}"}
    # Genes that were centred have no levels at all, not even by chance.
    are_centred = by_row < -0.7 / len(headings)
    may_be_samples = most_match(_CONDITIONS, headings)
    if by_row > max(0.25, 2 * by_column) or are_centred or may_be_samples:
        return {}
    if row_names is None:
        return {"columns": "the rows have no names"}
    return {"columns": "the rows are only numbered"} if are_row_numbers(row_names) else {}


def _initial_kind(names: Sequence[str]) -> str | None:
    # The last form is that of Qiita's samples, as in 10317.000001.
    if most_match(r"(?i)(s|t|pt|obs)_?\d+|P_?\d{1,3}|\d{5,}\.\d+", names):
        return "samples"
    return "variables" if most_match(r"[Gg]_?\d+", names) else None


def _level_shares(numbers: np.ndarray) -> tuple[float, float]:
    """The shares of the variance of all ranks that rows and columns explain.

    Genes differ in level far more than samples do.
    """
    ranks = pd.DataFrame(pd.Series(numbers.ravel()).rank().to_numpy().reshape(numbers.shape))
    total = np.nanvar(ranks) or 1.0
    return ranks.mean(axis=1).var(ddof=0) / total, ranks.mean(axis=0).var(ddof=0) / total
