"""What decides a replicate. Each notebook states its own settings."""

import re
import zlib
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from binco.study.networks import Network
from binco.study.simulation.regression import Design

# Raise a task's version whenever a change of code changes what its replicates hold.
METHOD_VERSION = 2
TASK_VERSIONS = dict.fromkeys(["default-rule", "beside-liu", "departure", "spike-ins", "seed"], 4)
# Section 3.1's grid, for half-samples of 200 rows.
HALF_SAMPLE_LAMS = (100.0, 90.0, 80.0, 70.0, 60.0, 50.0, 40.0)
# The same grid, carried on at both ends.
WIDER_LAMS = (140.0, 130.0, 120.0, 110.0, *HALF_SAMPLE_LAMS, 30.0)
FIGURE_1_LAM = 135.0
FIGURE_2_LAMS = (160.0, FIGURE_1_LAM, 114.0, 96.0)
STABILITY_WEAKNESSES = (1.0, 0.8, 0.5)
COMPARISON_TARGETS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2)

_ADDED = ("selector", "network", "n_true", "correlation")

Record = dict[str, Any]


@dataclass(frozen=True)
class Setting:
    """A network, how it is sampled, and which analysis each sample gets (see `tasks`).

    The fields name the stored files and seed the data, so none can be reordered. A new one goes
    last, and in `_ADDED`: it then counts only where it is not the default.

    `selector` is what is fitted to each resample. `network` is the digest of a user's network.
    `n_true` and `correlation` describe the variables of the kind "regression".
    """

    kind: str = "grown"
    signal: str = "strong"
    p: int = 500
    n: int = 200
    distribution: str = "normal"
    module_size: int = 100
    network_seed: int = 0
    task: str = "paper"
    selector: str = "space"
    network: str = ""
    n_true: int = 0
    correlation: float = 0.0

    @property
    def stored(self) -> Record:
        """The fields as a replicate's file has them."""
        return {
            field: value
            for field, value in asdict(self).items()
            if field not in _ADDED or value != getattr(Setting, field)
        }

    @property
    def name(self) -> str:
        """The kind, and whatever is not the default, as in "grown_weak_n-500"."""
        usual = asdict(Setting(self.kind))
        changed = {field: value for field, value in asdict(self).items() if value != usual[field]}
        words = [v if isinstance(v, str) else f"{field}-{v}" for field, v in changed.items()]
        name = "_".join([self.kind, *words]).replace("network_seed", "seed")
        return re.sub(r"[:@]", "-", name)

    @property
    def method_version(self) -> int:
        """The version of this setting's task that today's code computes."""
        return TASK_VERSIONS.get(self.task, METHOD_VERSION)

    def shrunk(self, divisor: int) -> "Setting":
        return replace(self, p=max(self.p // divisor, min(self.p, 20)))


@dataclass(frozen=True)
class Key:
    """Everything that decides a replicate. Lambda and the weakness are chosen at `fdr`."""

    setting: Setting
    index: int
    seed: int
    n_resamples: int
    fdr: float
    method_version: int = METHOD_VERSION

    @classmethod
    def from_stored(cls, fields: Record) -> "Key":
        return replace(cls(**fields), setting=Setting(**fields["setting"]))

    @property
    def stored(self) -> Record:
        return asdict(self) | {"setting": self.setting.stored}

    @property
    def rule(self) -> str:
        """What stood for the paper's rule in this version of the method."""
        return "cran" if self.method_version == 1 else "paper"

    def seeds(self) -> list[int]:
        """Of the data and of the resamples. Tasks and selectors on one network share them."""
        of_the_data = replace(self.setting, task="", selector=Setting.selector).stored
        stream = zlib.crc32(repr(list(of_the_data.values())).encode())
        return np.random.SeedSequence([self.seed, stream, self.index]).generate_state(2).tolist()

    def sample(self, network: Network | Design) -> np.ndarray:
        return network.sample(self.setting.n, self.seeds()[0], self.setting.distribution)
