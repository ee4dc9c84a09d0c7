"""Every notebook's parameters, converted and checked in one place.

papermill and make hand over what was typed: "false" as text, and a folder called 2026 as a number.
"""

import os
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral, Real
from typing import Any

from binco._utils import arguments
from binco.data import MIN_SAMPLES
from binco.mixture import MIN_RESAMPLES

_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def convert(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `given` that are parameters, each with its proper type."""
    return {name: KINDS[name](name, value) for name, value in given.items() if name in KINDS}


def _text(name: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, str | os.PathLike | Real):
        raise ValueError(f"{name} must be text, not {value!r}. With papermill, use -r {name} TEXT.")
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _switch(name: str, value: Any) -> bool:
    if str(value).lower() not in _SWITCHES:
        raise ValueError(f"{name} must be true or false, not {value!r}.")
    return _SWITCHES[str(value).lower()]


def _number(name: str, value: Any) -> Any:
    if isinstance(value, Real) and not isinstance(value, bool):
        return value
    for kind in (int, float):
        try:
            return kind(str(value))
        except ValueError:
            continue
    raise ValueError(f"{name} must be a number, not {value!r}.")


def _count(name: str, value: Any, least: int) -> int:
    number = _number(name, value)
    arguments.check_count(name, number, least)
    return int(number)


def _jobs(name: str, value: Any) -> int | None:
    if value in (None, "None"):
        return None
    number = _number(name, value)
    if not isinstance(number, Integral) or number == 0:
        raise ValueError(f"{name} must be a number of cores, or -1 for all, not {value!r}.")
    return int(number)


def _fraction(name: str, value: Any) -> float:
    number = _number(name, value)
    arguments.check_fraction(name, number)
    return float(number)


def _fractions(name: str, value: Any) -> list[float]:
    """A list, one number, or text such as "0.05,0.1"."""
    if not isinstance(value, list | tuple):
        value = str(value).strip("[]()").replace(",", " ").split()
    if not value:
        raise ValueError(f"{name} must be a list such as [0.05, 0.1].")
    return [_fraction(f"Each of {name}", level) for level in value]


KINDS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(["out", "scheduler", "real_data", "downloads", "base_url", "selector"], _text),
    **dict.fromkeys(["table", "family_file", "luminal", "gene_list", "variables_in"], _text),
    **dict.fromkeys(["label", "description", "real_set", "pdf"], _text),
    **dict.fromkeys(["simulate", "download", "subset", "scan_b"], _switch),
    **dict.fromkeys(["normalise_table", "centre_cohorts"], _switch),
    **dict.fromkeys(["lam_min", "lam_max", "lam_step"], _number),
    **dict.fromkeys(["seed", "n_genes"], partial(_count, least=0)),
    **dict.fromkeys(["shrink", "n_seeds", "n_trials"], partial(_count, least=1)),
    **dict.fromkeys(["n_replicates", "n_networks"], partial(_count, least=2)),
    "n_resamples": partial(_count, least=MIN_RESAMPLES),
    "n_jobs": _jobs,
    "network": _text,
    "n_samples": partial(_count, least=MIN_SAMPLES),
    "fdr": _fraction,
    "fdr_levels": _fractions,
}
