"""What a setting's data sets are drawn from: a generator's network, or one from outside data."""

from collections.abc import Callable
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from importlib.util import find_spec
from typing import Any

from binco.study.datasets import fitted, known, real_sets
from binco.study.experiments import selectors
from binco.study.experiments.settings import Setting
from binco.study.networks import KINDS, Network, make_network
from binco.study.simulation.own_network import read_network
from binco.study.simulation.regression import Design, make_design


def _generated(setting: Setting, real_data: str) -> Network:
    return make_network(
        setting.kind, setting.p, setting.signal, setting.network_seed, setting.module_size
    )


def _regression(setting: Setting, real_data: str) -> Design:
    return make_design(setting.p, setting.n_true, setting.correlation, setting.network_seed)


def _authors_hub(setting: Setting, real_data: str) -> Network:
    return Network(known.authors_hub(real_data)[: setting.p, : setting.p])


def _authors_tree(setting: Setting, real_data: str) -> Network:
    rho = known.authors_tree(real_data, setting.signal, setting.network_seed)
    return Network(rho[: setting.p, : setting.p])


def _fitted(setting: Setting, real_data: str) -> Network:
    return fitted.fit_network(fitted.read_real_set(setting.kind, real_data).iloc[:, : setting.p])


def _gaussian(setting: Setting, real_data: str) -> Network:
    return known.gaussian_network(setting.kind, real_data)


def _directed(setting: Setting, real_data: str) -> Any:
    return [known.data_with_edges(name, real_data) for name in known.DIRECTED[setting.kind]]


def _real_table(setting: Setting, real_data: str) -> Any:
    return real_sets.read(setting.kind, real_data).iloc[:, : setting.p].to_numpy()


def _own(setting: Setting, real_data: str) -> Network:
    """Here `real_data` is the user's file. To `make verify`, it may be any other data."""
    with suppress(ValueError, OSError):
        network = read_network(real_data)
        if network.digest == setting.network:
            return network
    raise FileNotFoundError(f"real_data={real_data!r} is not the network {setting.network!r}.")


_SOURCES: dict[str, Callable[[Setting, str], Any]] = {
    **dict.fromkeys(KINDS, _generated),
    "own": _own,
    "regression": _regression,
    "authors-hub": _authors_hub,
    "authors-tree": _authors_tree,
    **dict.fromkeys(fitted.REAL_SETS, _fitted),
    **dict.fromkeys(known.GAUSSIAN, _gaussian),
    **dict.fromkeys(known.DIRECTED, _directed),
    **dict.fromkeys(real_sets.SOURCES, _real_table),
}


def check_kind(kind: str) -> None:
    if kind not in _SOURCES:
        near = get_close_matches(str(kind), _SOURCES, n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        raise ValueError(f"Unknown kind of network {kind!r}.{hint} Known: {', '.join(_SOURCES)}.")


@cache
def source_of(setting: Setting, real_data: str) -> Any:
    """Raises FileNotFoundError where outside data are not at hand. It never downloads."""
    check_kind(setting.kind)
    return _SOURCES[setting.kind](setting, real_data)


def is_at_hand(setting: Setting, real_data: str) -> bool:
    """Whether the setting's data and its selector can be had here, so that it can be computed."""
    if setting.task == "knockoffs" and find_spec("knockpy") is None:  # An optional extra.
        return False
    try:
        if setting.kind not in KINDS:
            source_of(setting, real_data)
    except FileNotFoundError:
        return False
    return selectors.is_at_hand(setting.selector)
