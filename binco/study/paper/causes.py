"""Why a number differs: each suspect is tried, and named only if it closes the gap."""

from typing import Any

import numpy as np
import pandas as pd

from binco.study.paper.alternatives import outcomes_under
from binco.study.paper.verification import estimate, outcomes_of, published, setting_name, verdict
from binco.study.runner import Study

NETWORK, WEAKNESS, BOTH, UNKNOWN = "network", "choice of l", "network and choice of l", "not found"
IDEAL = "definition of the ideal"
# A setting without a published ideal power borrows that of the network that it extends.
_IDEAL_OF = {"p-800": "power-law", "p-1000": "power-law"}


def explain(study: Study, numbers: pd.DataFrame) -> pd.DataFrame:
    """`numbers`, from `verify`, with a cause and its evidence beside each that differs."""
    found = [
        _cause(study, row) if row.verdict == "differs" else ("", "") for row in numbers.itertuples()
    ]
    return numbers.join(pd.DataFrame(found, numbers.index, ["cause", "evidence"]))


def under_narrow_ideal(study: Study, row: Any) -> float:
    """A row's number, if the ideal power were that of the chosen lambda and l alone."""
    if row.metric not in ("ideal_power", "mpe"):
        return row.reproduced
    outcomes = outcomes_of(study, row.table, row.setting, row.alpha)
    return estimate(outcomes.assign(ideal_power=outcomes["narrow_ideal"]), row.metric)


def _cause(study: Study, row: Any) -> tuple[str, str]:
    def agrees(*values: float) -> bool:
        return all(verdict(row.metric, row.published, value) == "agrees" for value in values)

    if agrees(narrow := under_narrow_ideal(study, row)):
        return IDEAL, f"{narrow:.3f} with the ideal at the chosen λ and l"
    if row.metric == "ideal_power":
        return UNKNOWN, ""
    name, ease = setting_name(row.table, row.setting), np.ones(2)
    if row.metric == "power":
        ease = _ease(study, _IDEAL_OF.get(name, name), row.alpha)
    if agrees(*row.reproduced / ease):
        return NETWORK, f"{row.reproduced / ease[0]:.3f} when scaled by the ratio of ideal powers"
    if "stability" in row.setting:
        return UNKNOWN, ""
    plain = estimate(outcomes_under(study, name, row.alpha, "l stays 1"), row.metric)
    if agrees(plain):
        return WEAKNESS, f"{plain:.3f} at l = 1"
    if agrees(*plain / ease):
        return BOTH, f"{plain / ease[0]:.3f} at l = 1, scaled by the ratio of ideal powers"
    return UNKNOWN, f"{plain:.3f} at l = 1"


def _ease(study: Study, name: str, alpha: float) -> np.ndarray:
    """Our ideal power over the published one, by both definitions; 1 where none is published."""
    for row in published().query("metric == 'ideal_power' and alpha == @alpha").itertuples():
        if setting_name(row.table, row.setting) == name:
            outcomes = outcomes_of(study, row.table, row.setting, alpha)
            ours = outcomes[["ideal_power", "narrow_ideal"]].mean().to_numpy()
            return np.where(ours > 0, ours / row.published, 1)
    return np.ones(2)
