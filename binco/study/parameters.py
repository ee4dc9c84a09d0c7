"""Notebook parameters: papermill only warns about a name that a notebook does not declare."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

_KERNEL_NAMES = {"In", "Out"}
_PARAMETER_TYPES = (bool, int, float, str, list, tuple, dict, type(None))


def reject_unknown_parameters(namespace: Mapping[str, object], known: Iterable[str]) -> None:
    """Raise if `namespace`, the `globals()` after the parameters cell, holds another value."""
    names = sorted(known)
    for name, value in list(namespace.items()):
        if name.startswith("_") or name in _KERNEL_NAMES or name in names:
            continue
        if isinstance(value, _PARAMETER_TYPES):
            near = get_close_matches(name, names, n=1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise ValueError(f"Unknown parameter {name!r}.{hint} Known: {', '.join(names)}.")
