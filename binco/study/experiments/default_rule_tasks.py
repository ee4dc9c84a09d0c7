"""The tasks that use the default rule. Notebook 11 makes their tables."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from binco import data
from binco._utils import pairs
from binco.debiased import DebiasedTest, select_by_size
from binco.procedure import BINCO
from binco.study.experiments.counting import count_selected
from binco.study.experiments.settings import Key, Record
from binco.study.networks import Network
from binco.study.simulation import departures

SPIKES, PARENTS = 20, 3

# Given a target, the p x p matrix that marks the selected pairs.
Method = Callable[[float], np.ndarray]


def _default_rule(key: Key, network: Network) -> Record:
    model = _fit(key, key.sample(network))
    return _count({"calibrated": _selects(model)}, network.adjacency) | _cautions(model)


def _beside_liu(key: Key, source: Any) -> Record:
    """A published network. Replicates take turns among its data sets, and draw n rows of one."""
    if isinstance(source, Network):
        X, truth = key.sample(source), source.adjacency
    else:
        table, truth = source[key.index % len(source)]
        X = table[np.random.default_rng(key.seeds()[0]).permutation(len(table))[: key.setting.n]]
    model = _fit(key, X)
    return _count({"calibrated": _selects(model), "debiased": _liu(X)}, truth) | _cautions(model)


def _departure(key: Key, network: Network) -> Record:
    """The setting's `distribution` names the departure."""
    case = departures.simulate(key.setting.distribution, network, key.setting.n, key.seeds()[0])
    model = _fit(key, case.X)
    methods = {"calibrated": _selects(model), "debiased": _liu(case.X)}
    record = _cautions(model)
    if case.has_remedy:
        X = case.X if case.mended is None else case.mended
        remedied = _fit(key, X, case.arguments, **case.parameters)
        methods["remedied"] = _selects(remedied)
        record["cautions_after"] = list(remedied._cautions)
    # A pair with a derived column is neither true nor false.
    return _count(methods, network.adjacency) | record


def _spike_ins(key: Key, table: np.ndarray) -> Record:
    """Real data, and variables made of three real ones and noise. Only their pairs are counted."""
    rng = np.random.default_rng(key.seeds()[0])
    values = data.standardise(table).values
    n, p = values.shape
    weights = np.zeros((p, SPIKES))
    for column in weights.T:
        parents = rng.choice(p, PARENTS, replace=False)
        column[parents] = rng.choice([-1, 1], PARENTS) * rng.uniform(0.3, 0.6, PARENTS)
    X = np.c_[values, values @ weights + rng.standard_normal((n, SPIKES))]
    truth = np.zeros((p + SPIKES, p + SPIKES), bool)
    truth[:p, p:] = weights != 0
    counted = np.ones_like(truth)
    counted[:p, :p] = False
    model = _fit(key, X)
    methods = {"calibrated": _selects(model), "debiased": _liu(X)}
    return _count(methods, truth, counted) | _cautions(model)


def _seed(key: Key, table: np.ndarray) -> Record:
    """The edges of a real data set, as pair numbers. Replicates differ only in their resamples."""
    model = _fit(key, table)
    return {"edges": np.unique(pairs.of_matrix(model.adjacency_)).tolist()} | _cautions(model)


TASKS: dict[str, Callable[[Key, Any], Record]] = {
    "default-rule": _default_rule,
    "beside-liu": _beside_liu,
    "departure": _departure,
    "spike-ins": _spike_ins,
    "seed": _seed,
}


def _fit(
    key: Key, X: np.ndarray, arguments: dict[str, Any] | None = None, **parameters: Any
) -> BINCO:
    model = BINCO(key.fdr, n_resamples=key.n_resamples, random_state=key.seeds()[1], **parameters)
    return model.fit(X, **(arguments or {}))


def _selects(model: BINCO) -> Method:
    return lambda fdr: model._q_values <= fdr


def _liu(X: np.ndarray) -> Method:
    statistics = DebiasedTest().fit(X).statistics_
    return lambda fdr: select_by_size(statistics, fdr)[0]


def _cautions(model: BINCO) -> Record:
    return {"cautions": list(model._cautions)}


def _count(
    methods: dict[str, Method], truth: np.ndarray, counted: np.ndarray | bool = True
) -> Record:
    """`count_selected` for matrices, among the nodes of `truth` and the `counted` pairs."""
    p = len(truth)

    def numbers(select: Method, fdr: float) -> np.ndarray:
        return pairs.of_matrix(select(fdr)[:p, :p] & counted)

    by_number = {name: partial(numbers, select) for name, select in methods.items()}
    return count_selected(by_number, pairs.of_matrix(truth))
