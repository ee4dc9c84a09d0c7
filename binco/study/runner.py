"""A run of the study: its parameters, its folders, and its replicates, computed once."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed
from tqdm import tqdm

from binco import cluster, data
from binco.mixture import MIN_RESAMPLES
from binco.study import fitted, store
from binco.study.networks import Network, make_network
from binco.study.parameters import reject_unknown_parameters
from binco.study.replicates import Key, Record, compute
from binco.study.settings import SETTINGS, Setting

PAPER_REPLICATES, PAPER_RESAMPLES = 20, 100


@dataclass(frozen=True)
class Study:
    """The parameters that the simulation notebooks share.

    Parameters
    ----------
    fdr_levels
        Targets to report. Lambda and the weakness are chosen at the first.
    out
        Holds results/, figures/ and the cache, build/replicates/.
    simulate
        If false, read results/replicates/ and compute nothing.
    shrink
        Divides every p, for a quick look.
    real_data
        The folder of the real sets that two networks of the comparison are fitted to.
    """

    n_replicates: int = PAPER_REPLICATES
    n_resamples: int = PAPER_RESAMPLES
    seed: int = 0
    fdr_levels: Sequence[float] = (0.05, 0.1)
    n_jobs: int = -1
    scheduler: str = ""
    out: str = "."
    simulate: bool = True
    shrink: int = 1
    real_data: str = "../shared/real"

    def __post_init__(self) -> None:
        data.check_count("n_replicates", self.n_replicates, 2)
        data.check_count("n_resamples", self.n_resamples, MIN_RESAMPLES)
        data.check_count("seed", self.seed, 0)
        data.check_count("shrink", self.shrink, 1)
        if not isinstance(self.fdr_levels, list | tuple) or not self.fdr_levels:
            raise ValueError(
                f"fdr_levels must be a list such as [0.05, 0.1], not {self.fdr_levels!r}."
            )
        for level in self.fdr_levels:
            data.check_fraction("Each of fdr_levels", level)

    @classmethod
    def of_notebook(cls, namespace: Mapping[str, Any]) -> "Study":
        """From a notebook's `globals()`, just after its parameters cell."""
        names = [field.name for field in fields(cls)]
        reject_unknown_parameters(namespace, names)
        return cls(**{name: namespace[name] for name in names if name in namespace})

    @property
    def results(self) -> Path:
        return Path(self.out, "results")

    @property
    def figures(self) -> Path:
        return Path(self.out, "figures")

    @property
    def at_paper_scale(self) -> bool:
        full = self.n_replicates >= PAPER_REPLICATES and self.n_resamples >= PAPER_RESAMPLES
        return full and self.shrink == 1

    @property
    def description(self) -> str:
        scale = "" if self.at_paper_scale else " This is below the paper's scale."
        shrunk = "" if self.shrink == 1 else f", every p divided by {self.shrink}"
        return (
            f"Simulated data: {self.n_replicates} replicates, B = {self.n_resamples}, "
            f"seed {self.seed}{shrunk}.{scale}"
        )

    def setting(self, name: str) -> Setting:
        return SETTINGS[name].shrunk(self.shrink)

    def network(self, name: str) -> Network:
        return network_of(self.setting(name), self.real_data)

    def keys(self, name: str) -> list[Key]:
        setting, fdr = self.setting(name), self.fdr_levels[0]
        return [Key(setting, k, self.seed, self.n_resamples, fdr) for k in range(self.n_replicates)]

    def available(self, names: Iterable[str]) -> list[str]:
        """`names`, less those that would have to be fitted to a real set that is absent."""
        return [
            name
            for name in names
            if not fitted.lacks_data(SETTINGS[name].kind, self.real_data)
            or all(self._stored(name, key).exists() for key in self.keys(name))
        ]

    def replicates(self, name: str) -> list[Record]:
        """The results of one setting, simulated first if they have to be."""
        self.run([name], progress=False)
        return [store.read(self._stored(name, key))[1] for key in self.keys(name)]

    def origins(self, names: Iterable[str]) -> list[Record]:
        """The distinct software and hardware that computed these settings."""
        found = [
            store.read(self._stored(name, key))[2] for name in names for key in self.keys(name)
        ]
        return list({repr(origin): origin for origin in found}.values())

    def run(self, names: Sequence[str], progress: bool = True) -> None:
        """Compute what the cache lacks, and copy the replicates to results/replicates/."""
        if not self.simulate:
            self._require_stored(names)
            return
        names = [
            name for name in names if not fitted.lacks_data(SETTINGS[name].kind, self.real_data)
        ]
        wanted = [(name, key) for name in names for key in self.keys(name)]
        # Settings take turns, so that the time remaining is soon known.
        missing = sorted(
            (job for job in wanted if not self._cached(*job)), key=lambda j: j[1].index
        )
        if missing:
            self._compute(missing, progress)
        for name in names:
            self._publish(name)

    def _compute(self, jobs: list[tuple[str, Key]], progress: bool) -> None:
        tasks = (delayed(_compute)(name, key, self.network(name)) for name, key in jobs)
        bar = tqdm(
            desc="Replicates", total=len(jobs), disable=not progress, smoothing=0,
            mininterval=0.5 if sys.stderr.isatty() else 20,
        )  # fmt: skip
        with bar, cluster.connected(self.scheduler):
            parallel = Parallel(self.n_jobs, return_as="generator_unordered", batch_size=1)
            for name, key, result, origin in parallel(tasks):
                store.write(self._cache(name, key), key, result, origin)
                bar.update()

    def _cached(self, name: str, key: Key) -> bool:
        try:
            store.read(self._cache(name, key))
        except FileNotFoundError:
            return False
        except store.DamagedReplicate as damage:
            print(f"{damage}; computing it again.", file=sys.stderr)
            return False
        return True

    def _publish(self, name: str) -> None:
        """results/replicates/ holds the run behind the tables; other runs stay in the cache."""
        current = {self._stored(name, key): self._cache(name, key) for key in self.keys(name)}
        for stored, cached in current.items():
            if not stored.exists() or stored.read_bytes() != cached.read_bytes():
                store.write_atomically(stored, cached.read_text(encoding="utf-8"))
        for stale in set((self.results / "replicates" / name).glob("*.json")) - set(current):
            kept = Path(self.out, "build", "replaced", name, stale.name)
            kept.parent.mkdir(parents=True, exist_ok=True)
            stale.replace(kept)

    def _require_stored(self, names: Sequence[str]) -> None:
        for path in (self._stored(name, key) for name in names for key in self.keys(name)):
            if not path.exists():
                raise ValueError(f"{path} is not stored; simulate with these parameters first.")

    def _stored(self, name: str, key: Key) -> Path:
        return self.results / "replicates" / store.file_name(name, key)

    def _cache(self, name: str, key: Key) -> Path:
        return Path(self.out, "build", "replicates") / store.file_name(name, key)


@cache
def network_of(setting: Setting, real_data: str) -> Network:
    if setting.kind in fitted.REAL_SETS:
        return fitted.fit_network(
            fitted.read_real_set(setting.kind, real_data).iloc[:, : setting.p]
        )
    return make_network(
        setting.kind, setting.p, setting.signal, setting.network_seed, setting.module_size
    )


def _compute(name: str, key: Key, network: Network) -> tuple[str, Key, Record, Record]:
    return name, key, compute(key, network), store.origin()
