"""A run of the study: its parameters, its folders, and its replicates, computed once."""

import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

from binco import cluster
from binco._utils import arguments
from binco._utils.atomic import write_atomically
from binco.mixture import MIN_RESAMPLES
from binco.study import paths
from binco.study.experiments import outcomes, selectors, store
from binco.study.experiments.settings import METHOD_VERSION, TASK_VERSIONS, Key, Record, Setting
from binco.study.experiments.sources import check_kind, is_at_hand, source_of
from binco.study.experiments.tasks import compute_in_a_worker
from binco.study.networks import Network

PAPER_REPLICATES, PAPER_RESAMPLES, PAPER_TARGETS = 20, 100, (0.05, 0.1)
_COMMITTED = paths.ROOT / "results" / "replicates"
# The networks behind the tables in version 1 of the method.
_VERSION_1_KINDS = {"grown": "power-law", "mild-hub": "hub", "mild-empirical": "empirical"}


class NotStored(ValueError):
    """Replicates that may not be simulated here are missing."""


@dataclass(frozen=True)
class Study:
    """The parameters that the simulation notebooks share.

    Parameters
    ----------
    fdr_levels
        Targets to report. Lambda and the weakness are chosen at the first.
    out
        Holds results/, figures/ and the cache, build/replicates/. If it is empty, the committed
        replicates are used where they fit, and all that is written goes under build/.
    simulate
        If false, read results/replicates/ and compute no replicate.
    shrink
        Divides every p, for a quick look.
    real_data
        A folder of other people's data, for the settings that need them.
    selector
        What is fitted to each resample: "space", "neighbourhood", "glasso" or "module:function".
    """

    n_replicates: int = PAPER_REPLICATES
    n_resamples: int = PAPER_RESAMPLES
    seed: int = 0
    fdr_levels: Sequence[float] = PAPER_TARGETS
    n_jobs: int = -1
    scheduler: str = ""
    out: str = ""
    simulate: bool = True
    shrink: int = 1
    real_data: str = ""
    selector: str = Setting.selector
    # By setting, the replicates that have been read. Whatever a notebook saves names them.
    batches: dict[Setting, store.Batch] = field(default_factory=dict, init=False, compare=False)

    def __post_init__(self) -> None:
        arguments.check_count("n_replicates", self.n_replicates, 2)
        arguments.check_count("n_resamples", self.n_resamples, MIN_RESAMPLES)
        arguments.check_count("seed", self.seed, 0)
        arguments.check_count("shrink", self.shrink, 1)
        if not isinstance(self.fdr_levels, list | tuple) or not self.fdr_levels:
            raise ValueError(
                f"fdr_levels must be a list such as [0.05, 0.1], not {self.fdr_levels!r}."
            )
        for level in self.fdr_levels:
            arguments.check_fraction("Each of fdr_levels", level)
        selectors.load(self._selector)
        if self.selector != Setting.selector and self.results.resolve() == _COMMITTED.parent:
            raise ValueError(
                f"The committed results are those of space, and {self.selector} must not replace "
                "them. Give another folder, as in OUT=build/mine."
            )

    @classmethod
    def of_notebook(cls, namespace: Mapping[str, Any]) -> "Study":
        """From the parameters among a notebook's `globals()`."""
        names = [field.name for field in fields(cls) if field.init]
        return cls(**{name: namespace[name] for name in names if name in namespace})

    @property
    def parameters(self) -> Record:
        return {field.name: getattr(self, field.name) for field in fields(self) if field.init}

    @property
    def run_record(self) -> Record:
        """What decides the numbers of this run, whatever its settings."""
        return {
            "n_replicates": self.n_replicates,
            "n_resamples": self.n_resamples,
            "seed": self.seed,
            "fdr_levels": list(self.fdr_levels),
            "shrink": self.shrink,
            "selector": self._selector,
            "method_version": self.keys(Setting())[0].method_version,
        }

    @property
    def results(self) -> Path:
        return paths.output_folder(self.out) / "results"

    @property
    def figures(self) -> Path:
        return paths.output_folder(self.out) / "figures"

    @property
    def targets(self) -> list[float]:
        """Those asked for, and the paper's, so that there is always something to compare."""
        return list(dict.fromkeys([*self.fdr_levels, *PAPER_TARGETS]))

    @cached_property
    def method_version(self) -> int:
        """The newest version of any task: today's, or that of the folder that is only read."""
        today = max(METHOD_VERSION, *TASK_VERSIONS.values())
        if self.simulate:
            return today
        firsts = (store.read(path)[0] for path in self._store.glob("*/00-*.json"))
        return max((key.method_version for key in firsts), default=today)

    @property
    def rule(self) -> str:
        """The rule of `BINCO` that made the replicates."""
        return self.keys(Setting())[0].rule

    @property
    def description(self) -> str:
        full = self.n_replicates >= PAPER_REPLICATES
        return self.described(f"{self.n_replicates} replicates", full)

    def on_networks(self, count: int) -> str:
        """The description of a study that spreads its replicates over fresh networks."""
        size = f"{count} networks a setting, each with {self.n_replicates} replicates"
        return self.described(size, count * self.n_replicates >= PAPER_REPLICATES)

    def described(self, size: str, full: bool = True) -> str:
        text = f"Simulated data: {size}, B = {self.n_resamples}, seed {self.seed}"
        text += "." if self.shrink == 1 else f", every p divided by {self.shrink}."
        if not full or self.n_resamples < PAPER_RESAMPLES or self.shrink > 1:
            text += " This is below the paper's scale."
        if self.selector != Setting.selector:
            text += f" The selector is {self.selector}, not space: this is not the paper's setting."
        if self.method_version == 1:
            text += ' Made by rule="cran" on the rewired networks, not by the paper\'s procedure.'
        return text

    def keys(self, setting: Setting) -> list[Key]:
        check_kind(setting.kind)
        setting = self._with_selector(setting)
        latest = 1 if setting.task == "readings" else setting.method_version
        version = min(latest, self.method_version)
        if version == 1:
            setting = replace(setting, kind=_VERSION_1_KINDS.get(setting.kind, setting.kind))
        shared = self.seed, self.n_resamples, self.fdr_levels[0], version
        return [Key(setting.shrunk(self.shrink), k, *shared) for k in range(self.n_replicates)]

    def network(self, setting: Setting) -> Network:
        return source_of(self.keys(setting)[0].setting, self.real_data)

    def sample(self, setting: Setting, replicate: int = 0) -> tuple[np.ndarray, int]:
        """A replicate's data set, and the seed of its resamples."""
        key = self.keys(setting)[replicate]
        return key.sample(self.network(setting)), key.seeds()[1]

    def available(self, settings: Mapping[Any, Setting]) -> dict[Any, Setting]:
        """`settings`, less those that are not stored and need outside data that are absent."""
        return {
            label: setting
            for label, setting in settings.items()
            if self.is_stored(setting) or self._is_at_hand(setting)
        }

    def is_stored(self, setting: Setting) -> bool:
        return all(self._stored(setting, key).exists() for key in self.keys(setting))

    def replicates(self, settings: Mapping[str, Setting]) -> pd.DataFrame:
        """A row for each setting, replicate and target: see `outcomes.of_record`."""
        self.run(settings.values())
        rows = [
            {"setting": label, "replicate": index, "target": target}
            | outcomes.of_record(store.read(path)[1], target, self.rule)
            | {"file": f"{path.parent.name}/{path.name}"}
            for label, setting in settings.items()
            for index, path in enumerate(self.files(setting))
            for target in self.targets
        ]
        return pd.DataFrame(rows)

    def records(self, setting: Setting) -> list[Record]:
        """What each replicate of one setting stored, simulated first if it has to be."""
        return [store.read(path)[1] for path in self.files(setting)]

    def files(self, setting: Setting) -> list[Path]:
        self.run([setting])
        files = [self._find(setting, key) for key in self.keys(setting)]
        self.batches[setting] = store.Batch.of(files)
        return files

    def still_has(self, batch: store.Batch) -> bool:
        """Whether this run's replicates of that setting are exactly those of `batch`."""
        latest = min(batch.first.setting.method_version, self.method_version)
        is_retired = batch.first.method_version != latest and batch.first.setting.task != "readings"
        for folder in (self._store / batch.folder, self._caches / batch.folder):
            files = [folder / name for name in batch.file_names]
            if all(map(Path.exists, files)):
                return not is_retired and store.Batch.of(files) == batch
        return False

    def origins(self, files: Iterable[str]) -> list[Record]:
        """The software and hardware behind each of `files`, a column of `replicates`."""
        return [store.read(self.path_of(file))[2] for file in sorted(files)]

    def path_of(self, file: str) -> Path:
        """Where one of that column's files lies."""
        return self._store / file if (self._store / file).exists() else self._caches / file

    def run(self, settings: Iterable[Setting]) -> None:
        """Compute the replicates that are missing; with `out`, copy all to results/replicates/."""
        settings = list(dict.fromkeys(settings))
        wanted = [(setting, key) for setting in settings for key in self.keys(setting)]
        missing = [job for job in wanted if not self._is_whole(self._find(*job))]
        if missing and not self.simulate:
            raise NotStored(self._why_not_stored(*missing[0]))
        if missing:
            # Settings take turns, so that the time remaining is soon known.
            self._compute(sorted(missing, key=lambda job: job[1].index))
        if self.out and self.simulate:
            for setting in settings:
                self._publish(setting)

    def _compute(self, jobs: list[tuple[Setting, Key]]) -> None:
        tasks = [
            delayed(compute_in_a_worker)(place, key, self.network(setting))
            for place, (setting, key) in enumerate(jobs)
        ]
        bar = tqdm(desc="Replicates", total=len(jobs), smoothing=0, mininterval=1, ncols=80)
        # After an interruption, joblib would add that it cancelled the rest.
        warnings.filterwarnings("ignore", r"\d+ tasks .*", module="joblib")
        with bar, cluster.connected(self.scheduler):
            parallel = Parallel(self.n_jobs, return_as="generator_unordered", batch_size=1)
            for place, result, origin in parallel(tasks):
                setting, key = jobs[place]
                store.write(self._cache(setting, key), key, result, origin)
                bar.update()

    def _why_not_stored(self, setting: Setting, key: Key) -> str:
        folder = self._stored(setting, key).parent
        text = f"Replicate {key.index} of {folder} is not stored"
        advice = "Simulate it with these parameters first."
        for path in folder.glob(f"{key.index:02d}-*.json"):
            theirs, ours = (k.stored | k.setting.stored for k in (store.read(path)[0], key))
            names = [name for name in ours if name != "setting" and theirs.get(name) != ours[name]]
            for name in names:
                text += f"; the one there has {name} = {theirs.get(name)}, not {ours[name]}"
                advice = "Give the parameters that it was made with, or simulate it with these."
        return f"{text}. {advice}"

    @cached_property
    def _selector(self) -> str:
        return selectors.identify(self.selector)

    def _with_selector(self, setting: Setting) -> Setting:
        """A setting that names no selector of its own takes the run's."""
        has_its_own = setting.selector != Setting.selector
        return setting if has_its_own else replace(setting, selector=self._selector)

    @property
    def _store(self) -> Path:
        return self.results / "replicates" if self.out else _COMMITTED

    @property
    def _caches(self) -> Path:
        return paths.output_folder(self.out) / "build" / "replicates"

    def _cache(self, setting: Setting, key: Key) -> Path:
        return self._caches / self._with_selector(setting).name / store.file_name(key)

    def _stored(self, setting: Setting, key: Key) -> Path:
        """Under the setting's name, or in whichever folder version 1 put it."""
        usual = self._store / self._with_selector(setting).name / store.file_name(key)
        return usual if usual.exists() else next(self._store.glob(f"*/{usual.name}"), usual)

    def _find(self, setting: Setting, key: Key) -> Path:
        """Where a replicate is read from. Given `out`, what can be simulated really is."""
        stored = self._stored(setting, key)
        if not self.simulate:
            return stored
        reusable = not self.out or key.method_version == 1 or not self._is_at_hand(setting)
        return stored if reusable and stored.exists() else self._cache(setting, key)

    def _is_at_hand(self, setting: Setting) -> bool:
        return is_at_hand(setting.shrunk(self.shrink), self.real_data)

    def _is_whole(self, path: Path) -> bool:
        try:
            store.read(path)
        except FileNotFoundError:
            return False
        except store.DamagedReplicate as damage:
            if path.is_relative_to(self._store):
                raise
            print(f"{damage}; computing it again.", file=sys.stderr)
            return False
        return True

    def _publish(self, setting: Setting) -> None:
        """results/replicates/ holds the run behind the tables; other runs stay in the cache."""
        folder = self._store / self._with_selector(setting).name
        current = {store.file_name(key): self._find(setting, key) for key in self.keys(setting)}
        for name, source in current.items():
            if not _same_replicate(folder / name, source):
                write_atomically(folder / name, source.read_bytes())
        for stale in [path for path in folder.glob("*.json") if path.name not in current]:
            kept = paths.output_folder(self.out) / "build" / "replaced" / folder.name / stale.name
            kept.parent.mkdir(parents=True, exist_ok=True)
            stale.replace(kept)


def _same_replicate(published: Path, computed: Path) -> bool:
    """The same result from another machine is no reason to change a committed file."""
    try:
        return store.read(published)[:2] == store.read(computed)[:2]
    except (FileNotFoundError, store.DamagedReplicate):
        return False
