"""Telling a student whether an answer is right."""

from collections.abc import Callable
from typing import Any


def check(answer: Any, is_right: Callable[[Any], Any], hint: str) -> None:
    """Print the verdict. Nothing is raised, so that Run All passes an unfinished exercise."""
    if answer is None:
        print("Not answered yet.")
        return
    try:
        right = bool(is_right(answer))
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        print(f"Not yet: the answer has the wrong form ({error}). {hint}")
        return
    print("Right." if right else f"Not yet. {hint}")
