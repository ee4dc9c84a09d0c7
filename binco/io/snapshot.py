"""All that the writers know of a fit. `BINCO.snapshot` makes it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from binco.diagnostics.wording import Syntax

if TYPE_CHECKING:  # They are slow to load, and reading a table needs neither.
    from binco.mixture import MixtureFit
    from binco.rules import Rule


@dataclass(frozen=True, eq=False)
class Snapshot:
    parameters: Mapping[str, Any]  # As they were at the fit.
    rule: Rule
    chosen: Mapping[str, float | None]  # Lambda, the weakness, the cutoff and the estimated FDR.
    edges: pd.DataFrame  # With the column "fragile".
    hubs: pd.DataFrame  # A row for every variable.
    search: pd.DataFrame
    mixture: MixtureFit | None
    message: str
    cautions: list[str]
    adjustments: list[str]
    samples: pd.DataFrame | None  # Two principal components, then traits. Older pickles have none.
    n_rows: int  # Of the table that was fitted: one for each group, if there are groups.
    at_fdr: Callable[[float], Snapshot]


class Fitted(Protocol):
    def snapshot(self, syntax: Syntax = "python") -> Snapshot: ...
