"""Advice in two forms: one for a user of Python, and one for a user of the command."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Syntax = Literal["python", "command"]


@dataclass(frozen=True)
class Wording:
    """Text that names an option. It joins other text with `+`. Pickled models name this class."""

    python: str
    command: str

    def __add__(self, other: Text) -> Wording:
        return Wording(self.python + say(other, "python"), self.command + say(other, "command"))

    def __radd__(self, other: str) -> Wording:
        return Wording(other, other) + self

    def format(self, **fields: str) -> Wording:
        return Wording(self.python.format(**fields), self.command.format(**fields))


Text = str | Wording


def say(text: Text, syntax: Syntax) -> str:
    """A plain string suits both kinds of user. So does all that an older pickle holds."""
    return text if isinstance(text, str) else getattr(text, syntax)
