"""Telling a student whether an answer is right, without showing the answer."""

import io
import math
import re
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from binco.study import paths

_IN_THE_WHEEL = Path(__file__).parents[1] / "solutions"


@dataclass(frozen=True)
class Exercises:
    """The exercises of the notebook called `name`, whose `globals()` are `names`.

    An answer is compared with what the worked solution gives in this very run of the notebook,
    so a check stays right when the notebook's parameters change.
    """

    name: str
    names: dict[str, Any] = field(repr=False)

    def check(self, number: int, answer: Any, hint: str = "", *, within: float = 0) -> None:
        """Print the verdict. `within` allows for the noise of an answer that is simulated."""
        if answer is None:
            print("Not answered yet.")
            return
        right = self.solve(number)
        try:
            is_right = agrees(answer, right, within)
        except (TypeError, ValueError) as error:
            print(f"Not yet: the answer has the wrong form ({error}). {hint}")
            return
        rounding = "(If you round, keep at least two significant digits.)"
        print("Right." if is_right else f"Not yet. {hint} {rounding}")

    def solve(self, number: int) -> Any:
        """The `answer` of a worked solution, which runs in a copy of the notebook's names."""
        names = {name: value for name, value in self.names.items() if name != "answer"}
        with redirect_stdout(io.StringIO()):
            exec(solutions(self.name)[number], names)
        return names["answer"]


def solutions(name: str) -> dict[int, str]:
    """The blocks of solutions/NAME.py by exercise: beside the notebook, or else as installed."""
    for folder in (Path("solutions"), paths.ROOT / "notebooks" / "solutions", _IN_THE_WHEEL):
        if (path := folder / f"{name}.py").is_file():
            _, *pieces = re.split(r"(?m)^# %% Exercise (\d+).*\n", path.read_text("utf-8"))
            return dict(zip(map(int, pieces[::2]), pieces[1::2], strict=True))
    raise FileNotFoundError(f"solutions/{name}.py is not beside this notebook.")


def agrees(answer: Any, right: Any, within: float = 0) -> bool:
    """Names and counts must be exact, and other numbers may be rounded; collections, by part."""
    if isinstance(right, str):
        return isinstance(answer, str) and answer == right
    if isinstance(right, set):
        return set(answer) == right
    if isinstance(right, Mapping | pd.Series):
        answer, right = dict(answer), dict(right)
        same_labels = answer.keys() == right.keys()
        return same_labels and all(agrees(answer[key], right[key], within) for key in right)
    if np.shape(answer) != np.shape(right):
        wanted = " x ".join(map(str, np.shape(right)))
        raise ValueError(f"give {wanted} values" if wanted else "give one number")
    if np.ndim(right):
        parts = zip(np.asarray(answer, object), np.asarray(right, object), strict=True)
        return all(agrees(given, true, within) for given, true in parts)
    if isinstance(right, Integral):
        return abs(float(answer) - int(right)) <= within
    return _is_near(float(answer), float(right), within)


def _is_near(answer: float, right: float, within: float) -> bool:
    """Within 0.5%, which covers three significant digits, or else rounded to two."""
    if math.isnan(right):
        return math.isnan(answer)
    nudged = (right * (1 - 1e-9), right * (1 + 1e-9))  # 0.125 may be rounded either way.
    is_rounded = any(math.isclose(answer, float(f"{value:.2g}")) for value in nudged)
    return is_rounded or math.isclose(answer, right, rel_tol=0.005, abs_tol=within + 1e-12)
