"""Telling the user what was found and left out, briefly enough for one line."""

import shlex
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike


class Axis:
    """The names along one side of a table, and which of them are still in it.

    Those that a flag has `claimed` as measurements are safe from every guess.
    """

    def __init__(self, noun: str, names: Iterable[str], notes: list[str]) -> None:
        self.noun, self.notes = noun, notes
        self.names = np.array(list(names), dtype=object)
        self.kept = np.ones(len(self.names), dtype=bool)
        self.claimed = ~self.kept
        self.guessed: list[str] = []

    def among(self, names: Iterable[str]) -> np.ndarray:
        wanted = set(names)
        return np.array([name in wanted for name in self.names], dtype=bool)

    def leave_out(self, unwanted: ArrayLike, why: str) -> None:
        if not (gone := self.kept & np.asarray(unwanted, dtype=bool)).any():
            return
        self.kept = self.kept & ~gone
        names = some(self.names[gone])
        if not self.kept.any():
            raise ValueError(f"No {self.noun} is left after removing those {why}: {names}.")
        self.notes.append(f"Left out {count(gone.sum(), self.noun)} {why}: {names}.")

    def leave_out_guessed(self, unwanted: np.ndarray, what: str) -> None:
        self.guessed.extend(self.names[unwanted & self.kept & ~self.claimed])
        self.leave_out(unwanted & ~self.claimed, f"of {what} (see --keep)")
        if (spared := self.names[unwanted & self.kept]).size:
            self.notes.append(f"Kept as asked, although they look like {what}: {some(spared)}.")

    def ask_about(self, doubtful: np.ndarray, what: str) -> None:
        if (names := self.names[doubtful & self.kept & ~self.claimed]).size:
            quoted = shlex.join(names[:30])
            or_all = f" or {self.flags_to_keep_the_rest()}" if self.noun == "column" else ""
            raise ValueError(
                f"{some(names)} may be {what}, to judge by name or values. To use as measurements, "
                f"add `--keep {quoted}`{or_all}. To leave out, add `--drop {quoted}`."
            )

    def flags_to_keep_the_rest(self) -> str:
        drop = f" --drop {shlex.join(dict.fromkeys(self.guessed))}" if self.guessed else ""
        return f"`--columns '*'{drop}`"


def spread(items: np.ndarray, enough: int = 300) -> np.ndarray:
    """An even selection, which is quicker to judge than the whole."""
    return items[:: max(1, len(items) // enough)]


def report_stray(cells: int, first: str, text_as_missing: bool, notes: list[str]) -> None:
    if text_as_missing:
        notes.append(f"Read {count(cells, 'cell')} of stray text as missing, from {first}.")
        return
    others = f" ({count(cells, 'such cell')} in all)" if cells > 1 else ""
    advice = "Correct it, or use --text-as-missing to treat it as a gap."
    if first[1:].lower().startswith(("<", ">", "inf", "-inf")):
        advice = "Write the limit in its place: --text-as-missing would make it a middling value."
    raise ValueError(f"{first} is not a finite number{others}. {advice}")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quote(text: object) -> str:
    text = str(text)
    return repr(text if len(text) <= 50 else text[:49] + "…")


def some(names: Iterable[object], most: int = 5) -> str:
    names = list(names)
    shown = ", ".join(map(quote, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
