"""Checks of the arguments that users give, each with an error that names the argument."""

from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike


def check_fraction(name: str, value: float, *, allow_one: bool = False) -> None:
    if not isinstance(value, Real) or not (0 < value < 1 or (allow_one and value == 1)):
        top = "at most 1" if allow_one else "below 1"
        raise ValueError(f"{name} must be above 0 and {top}, not {value!r}.")


def check_count(name: str, value: int, least: int) -> None:
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_penalties(lams: ArrayLike) -> np.ndarray:
    try:
        values = np.atleast_1d(np.asarray(lams, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values) or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(f"Penalties must be one or more positive numbers, not {lams!r}.")
    return values


def resolve_seed(random_state: object) -> int:
    """A seed from an integer, a NumPy generator or None, as scikit-learn accepts them."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**63))
    if not isinstance(random_state, Integral) or random_state < 0:
        raise ValueError(f"random_state must be a whole number from 0 up, not {random_state!r}.")
    return int(random_state)
