"""Counts and lists of names, short enough for a one-line message."""

from collections.abc import Iterable


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quote(text: object) -> str:
    text = str(text)
    return repr(text if len(text) <= 50 else text[:49] + "…")


def some(names: Iterable[object], most: int = 5) -> str:
    names = list(names)
    shown = ", ".join(map(quote, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
