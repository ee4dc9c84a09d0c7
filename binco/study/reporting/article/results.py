"""What the article may quote: one run's records, and ways to look a number up in them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from binco.study import paths
from binco.study.evaluation.claims import Claim
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Record
from binco.study.reporting.parts import Part


@dataclass(frozen=True)
class Results:
    """`numbers` has a row for each number of Tables 1 to 7; notebook 08 makes it."""

    study: Study
    parts: Mapping[str, Part]
    numbers: pd.DataFrame
    claims: Sequence[Claim]

    @cached_property
    def claim(self) -> dict[str, Claim]:
        return {claim.key: claim for claim in self.claims}

    def all_are(self, verdict: str, *keys: str) -> bool:
        return all(self.claim[key].verdict == verdict for key in keys)

    def has(self, *names: str) -> bool:
        return all(name in self.parts for name in names)

    def rows(self, name: str, **where: Any) -> pd.DataFrame:
        """Those of a part's numbers that have the given values."""
        return _matching(self.parts[name].numbers, where)

    def row(self, name: str, **where: Any) -> pd.Series:
        ((_, only),) = self.rows(name, **where).iterrows()
        return only

    def number(self, table: int, setting: str, metric: str) -> pd.Series:
        """One number of the paper's tables, at its first target, with ours."""
        where = {"table": table, "setting": setting, "metric": metric}
        return _matching(self.numbers, where).sort_values("target").iloc[0]

    def file(self, name: str) -> Path | None:
        """A file that no simulation parameter decides: this run's, or else as committed."""
        places = (folder / name for folder in (self.study.results.parent, paths.ROOT))
        return next(filter(Path.exists, places), None)

    def summary(self, folder: str) -> Record | None:
        path = self.file(f"results/{folder}/summary.json")
        return json.loads(path.read_bytes()) if path else None

    @property
    def of_section_4(self) -> Record:
        return json.loads((paths.DATA / "published_gse6532.json").read_bytes())

    @property
    def entries(self) -> list[Record]:
        """Every number of our Tables 1 to 7, including those that the paper's lack."""
        ours = pd.concat(self.parts[f"table{number}"].numbers for number in range(1, 8))
        place = ["table", "setting", "target", "metric"]
        ranges = self.numbers[[*place, "network_low", "network_high", "network_verdict"]]
        return ours.merge(ranges, "left", place).to_dict("records")

    @property
    def machines(self) -> pd.DataFrame:
        files = {file for listed in self.numbers["files"] for file in listed}
        return pd.DataFrame(self.study.origins(files)).drop_duplicates().set_index("binco")


def _matching(rows: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    for column, value in where.items():
        rows = rows[rows[column] == value]
    return rows
