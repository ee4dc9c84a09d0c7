"""The paper's claims: each one's criterion, what was measured on each network, and the verdict."""

import tomllib
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from binco.study.evaluation import intervals
from binco.study.evaluation.intervals import FAILS, HOLDS, Interval
from binco.study.experiments.settings import Record
from binco.study.paths import DATA

DEPENDS, UNTESTED = "depends on the network", "not tested"


@dataclass(frozen=True)
class Condition:
    """A measure that must lie between two limits. None is no limit."""

    of: str
    least: float | None = None
    most: float | None = None
    every_run: bool = False

    @property
    def limits(self) -> Interval:
        return (
            -np.inf if self.least is None else self.least,
            np.inf if self.most is None else self.most,
        )

    def room(self, value: float) -> float:
        """How far inside the limits `value` lies; negative if it is outside."""
        least, most = self.limits
        return min(value - least, most - value)


@dataclass(frozen=True)
class Entry:
    """One claim of data/claims.toml, which explains the fields."""

    place: str
    claim: str
    conditions: dict[str, Condition] = field(default_factory=dict)
    in_view: bool = False
    untested: str = ""


@cache
def ledger() -> dict[str, Entry]:
    entries = tomllib.loads((DATA / "claims.toml").read_text("utf-8"))
    for entry in entries.values():
        conditions = entry.get("conditions", {})
        entry["conditions"] = {name: Condition(**limits) for name, limits in conditions.items()}
    return {key: Entry(**entry) for key, entry in entries.items()}


@dataclass(frozen=True)
class Estimate:
    """A condition's measure in one `case`, with its 95% interval.

    `network` is the seed of one network, or None for the mean over all of them.
    """

    condition: str
    case: str
    network: int | None
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Claim:
    """What was measured for the entry `key` of the ledger."""

    key: str
    estimates: tuple[Estimate, ...] = ()

    def __post_init__(self) -> None:
        measured = {estimate.condition for estimate in self.estimates}
        if measured and measured != set(self.entry.conditions):
            wanted = sorted(self.entry.conditions)
            raise ValueError(f"The claim {self.key} needs {wanted}, not {sorted(measured)}.")

    @classmethod
    def of_intervals(
        cls, key: str, network: int | None = 0, **measures: Mapping[Hashable, Interval] | Interval
    ) -> "Claim":
        """On one network. Each condition gets an interval, or one for each of several cases."""
        estimates = [
            Estimate(name, str(case), place, (low + high) / 2, low, high)
            for name, given in measures.items()
            for case, (low, high) in (given if isinstance(given, Mapping) else {"": given}).items()
            for place in dict.fromkeys([network, None])
        ]
        return cls(key, tuple(estimates))

    @classmethod
    def over_networks(cls, key: str, **measures: pd.Series | pd.DataFrame) -> "Claim":
        """Each condition gets a value a replicate, or a column of them for each of several cases.

        The index has a level "network".
        """
        estimates = []
        for name, given in measures.items():
            every_run = ledger()[key].conditions[name].every_run
            cases = given.to_frame("") if isinstance(given, pd.Series) else given
            for case, values in cases.astype(float).items():
                for network, row in intervals.by_network(values, exact=every_run).items():
                    estimates.append(Estimate(name, str(case), network, *row))
        return cls(key, tuple(estimates))

    @classmethod
    def from_stored(cls, stored: Record) -> "Claim":
        def restored(fields: Record) -> Estimate:
            return Estimate(**_with_nans(fields, "value", "low", "high"))

        return cls(stored["key"], tuple(map(restored, stored["estimates"])))

    @property
    def stored(self) -> Record:
        verdict = {"verdict": self.verdict, "estimates": list(map(asdict, self.estimates))}
        return {"key": self.key, "entry": asdict(self.entry), **verdict}

    @property
    def entry(self) -> Entry:
        return ledger()[self.key]

    @property
    def networks(self) -> list[int]:
        return sorted({found.network for found in self.estimates if found.network is not None})

    def on(self, network: int | None, condition: str = "") -> list[Estimate]:
        """The estimates on one network, or with None their means over the networks."""
        chosen = (found for found in self.estimates if found.network == network)
        return [found for found in chosen if condition in ("", found.condition)]

    def room(self, estimate: Estimate) -> float:
        return self.entry.conditions[estimate.condition].room(estimate.value)

    def tightest(self, network: int | None = None, condition: str = "") -> Estimate:
        """The case that is furthest outside its limits, or else nearest to them."""
        return min(self.on(network, condition), key=lambda found: np.nan_to_num(self.room(found)))

    def deciding(self, condition: str = "") -> Estimate:
        """The tightest of the means whose own verdict is the weakest."""
        means = self.on(None, condition)
        weakest = [found for found in means if self._judge([found]) == self._judge(means)]
        return min(weakest, key=lambda found: np.nan_to_num(self.room(found)))

    @property
    def networks_holding(self) -> int:
        """On how many networks every estimate is within its limits, however narrowly."""
        return sum(all(self.room(found) >= 0 for found in self.on(k)) for k in self.networks)

    @property
    def verdict(self) -> str:
        """That of the mean over the networks, unless single networks clearly say otherwise."""
        if not self.estimates:
            return UNTESTED
        overall = self._judge(self.on(None))
        each = {self._judge(self.on(network)) for network in self.networks}
        if each == {FAILS}:
            return FAILS
        return DEPENDS if {HOLDS, FAILS} <= each | {overall} else overall

    def _judge(self, estimates: Iterable[Estimate]) -> str:
        verdicts = []
        for found in estimates:
            least, most = self.entry.conditions[found.condition].limits
            verdicts.append(intervals.judge((found.low, found.high), least=least, most=most))
        return intervals.weakest(verdicts)


@dataclass(frozen=True)
class Finding:
    """What the paper `states` of a figure, and the `measure` of ours that bears on it."""

    states: str
    measure: str
    value: float
    least: float | None = None
    most: float | None = None

    @classmethod
    def from_stored(cls, stored: Record) -> "Finding":
        return cls(**_with_nans(stored, "value"))

    @property
    def agrees(self) -> bool:
        return bool(Condition(self.measure, self.least, self.most).room(self.value) >= 0)


def _with_nans(stored: Record, *names: str) -> Record:
    """JSON has no NaN, so a number that could not be measured is stored as null."""
    return stored | {name: np.nan for name in names if stored[name] is None}
