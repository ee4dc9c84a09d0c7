"""A setting's selector: one that is built in, or a user's `module:function`.

The study's penalties are those of `space`. Any other selector is put on that scale, so that one
grid serves them all, and a user's function needs no grid of its own.
"""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from traceback import extract_tb
from typing import Any

import numpy as np

from binco import data
from binco.selectors import Path as Selections
from binco.selectors import Resample, Selector, Space, as_selector
from binco.solver import Perturbation
from binco.ushape import SMALLEST_TAIL

BUILT_IN = ("space", "neighbourhood", "glasso")
_MUST_VARY = "A selector must select nothing at a large enough lam, and more as lam falls."


def identify(name: str) -> str:
    """`name`, checked. A function's gains a digest of its file, so an edit makes new replicates."""
    if name in BUILT_IN:
        return name
    module, _, function = name.partition("@")[0].partition(":")
    module = module.removesuffix(".py")
    if not all(word.isidentifier() for word in [*module.split("."), function]):
        raise ValueError(
            f"selector must be {', '.join(BUILT_IN)} or module:function, not {name!r}."
        )
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        spec = find_spec(module)
    except ModuleNotFoundError:
        spec = None
    if spec is None or spec.origin is None or not spec.has_location:
        raise ValueError(f"selector: there is no {module}.py in {os.getcwd()}, or on PYTHONPATH.")
    return f"{module}:{function}@{hashlib.sha256(Path(spec.origin).read_bytes()).hexdigest()[:8]}"


def is_at_hand(identity: str) -> bool:
    try:
        return identify(identity) == identity
    except ValueError:
        return False


def load(identity: str) -> Selector:
    if identity in BUILT_IN:
        return as_selector(identity)
    if not is_at_hand(identity):
        raise ValueError(f"The file of the selector {identity} has changed or gone; run again.")
    module, function = identity.partition("@")[0].split(":")
    found = getattr(import_module(module), function, None)
    if not callable(found):
        raise ValueError(f"selector: the module {module} has no function {function}.")
    return as_selector(_naming_the_line(found) if inspect.isfunction(found) else found)


def _naming_the_line(function: Callable[..., Any]) -> Callable[..., Any]:
    """make shows no traceback, so an error says where in the user's file it arose."""
    file = inspect.getfile(function)

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        try:
            return function(*arguments, **named)
        except Exception as error:
            lines = [f.lineno for f in extract_tb(error.__traceback__) if f.filename == file]
            place = f"{file}, line {lines[-1]}" if lines else file
            raise ValueError(f"The selector failed in {place}: {error!r}") from error

    return call


def on_the_scale_of_space(identity: str, values: np.ndarray) -> Selector:
    """The selector, such that pairs begin to enter at about the penalty at which they do in space.

    `values` are standardised rows, as many as a resample has.
    """
    selector = load(identity)
    if isinstance(selector, Space):
        return selector
    scale = selector.penalty_scale or _measured_scale(selector, values)
    if scale is None:
        # It may rightly see nothing in these data. Then any with clear edges give its scale.
        chained = data.standardise_columns(values + np.roll(values, 1, axis=1))
        scale = _measured_scale(selector, chained)
    if scale is None:
        raise ValueError(f"{_MUST_VARY} This one never selects {SMALLEST_TAIL} pairs.")
    return _Rescaled(selector, scale / Space.penalty_scale)


@dataclass(frozen=True)
class _Rescaled:
    selector: Selector
    factor: float
    penalty_scale: float = Space.penalty_scale

    @property
    def randomisable(self) -> bool:
        return self.selector.randomisable

    @property
    def releases_gil(self) -> bool:
        return self.selector.releases_gil

    def select(self, sample: Resample, lams: np.ndarray, perturbation: Perturbation) -> Selections:
        return self.selector.select(sample, lams * self.factor, perturbation)


def _measured_scale(selector: Selector, values: np.ndarray) -> float | None:
    """The penalty at which the first few pairs enter, if any do, in units of their correlation."""
    n, p = values.shape
    sample = Resample(values, np.ones(n, np.int64))

    def selects_a_few(lam: float) -> bool:
        (selected,), _ = selector.select(sample, np.array([lam]), Perturbation())
        return len(selected) >= SMALLEST_TAIL

    # Come down from above, since small penalties are the slow ones.
    penalties = 2.0 ** np.arange(20, -21, -1)
    low = next((lam for lam in penalties if selects_a_few(lam)), None)
    if low is None:
        return None
    if low == penalties[0]:
        raise ValueError(f"{_MUST_VARY} This one always selects {SMALLEST_TAIL} pairs.")
    high = 2 * low
    for _ in range(6):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if selects_a_few(middle) else (low, middle)
    sizes = np.abs(np.corrcoef(values.T))[np.triu_indices(p, 1)]
    return float(low / ((n - 1) * np.sort(sizes)[-SMALLEST_TAIL]))
