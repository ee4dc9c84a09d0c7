"""The replicates on which claims are judged: those on our one network, or on fresh ones."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from binco.study.evaluation.intervals import efficiencies
from binco.study.experiments import outcomes
from binco.study.experiments.runner import PAPER_TARGETS, Study
from binco.study.experiments.settings import Record, Setting


@dataclass(frozen=True)
class Evidence:
    """`networks` are seeds, and 0 is that of the tables. Each frame has a row a replicate."""

    study: Study
    networks: Sequence[int] = (0,)

    @property
    def targets(self) -> Sequence[float]:
        """Most replicates on fresh networks keep only their counts at a few targets."""
        return PAPER_TARGETS if any(self.networks) else self.study.targets

    @property
    def target(self) -> float:
        return self.targets[0]

    def measured(self, setting: Setting, measure: Callable[[Record], Mapping]) -> pd.DataFrame:
        """A column for each of the numbers that `measure` takes from a replicate's record."""
        each = {seed: replace(setting, network_seed=seed) for seed in self.networks}
        self.study.run(each.values())
        rows = {
            (seed, replicate): measure(record)
            for seed, on_it in each.items()
            for replicate, record in enumerate(self.study.records(on_it))
        }
        index = pd.MultiIndex.from_tuples(rows, names=["network", "replicate"])
        return pd.concat(map(pd.Series, rows.values()), axis=1).T.set_axis(index).astype(float)

    def of(self, name: str, settings: Mapping[str, Setting], target: float = 0) -> pd.DataFrame:
        """One of BINCO's outcomes, such as "power" or "mpe", with a column for each setting."""

        def outcome(record: Record) -> Record:
            return outcomes.of_record(record, target or self.target, self.study.rule)

        columns = {}
        for label, setting in settings.items():
            runs = self.measured(setting, outcome)
            runs["mpe"] = pd.concat(efficiencies(rows) for _, rows in runs.groupby("network"))
            columns[label] = runs[name]
        return pd.DataFrame(columns)

    def at_each_target(
        self, settings: Mapping[str, Setting], compare: Callable[..., pd.DataFrame]
    ) -> pd.DataFrame:
        """`compare(fdr, target)`, with a column for each setting and target."""
        frames = (
            compare(self.of("fdr", settings, target), target).add_suffix(f" at {target:g}")
            for target in self.targets
        )
        return pd.concat(frames, axis=1)
