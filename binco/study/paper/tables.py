"""Tables 1 to 7 in the paper's layout, with each published row under ours."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from binco.study.paper.verification import (
    ROWS,
    STABILITY_METHODS,
    estimate,
    outcomes_of,
    published,
    verdict,
)
from binco.study.runner import Study
from binco.study.table import DIFFERS, FDR_FAILED, Table

CAPTIONS = {
    1: "Power of BINCO and of stability selection, on half-samples",
    2: "FDR and power on three topologies",
    3: "Power against the ideal on three topologies",
    4: "FDR and power as the number of variables grows",
    5: "FDR and power as the signal weakens",
    6: "Power against the ideal as the signal weakens",
    7: "FDR and power as the sample grows, with very weak signal",
}
_ROW_TITLES = {2: "Network", 4: "Dimension", 5: "Signal", 7: "Sample size"}
_SPREAD = {
    "fdr": ("FDR", "Mean"),
    "fdr_sd": ("FDR", "SD"),
    "power": ("Power", "Mean"),
    "power_sd": ("Power", "SD"),
}
_EFFICIENCY = {"power": "BINCO power", "ideal_power": "Ideal power", "mpe": "MPE"}

# Where a number stands (row, column), and which number it is (setting, alpha, metric).
Cell = tuple[tuple[str, ...], tuple[str, ...], str, float, str]


def make_table(study: Study, number: int) -> Table:
    """Table `number`, saved under results/ as CSV, Markdown and LaTeX."""
    known = published().set_index(["table", "setting", "alpha", "metric"])["published"].to_dict()
    values: dict[tuple[str, ...], dict[tuple[str, ...], float]] = {}
    marks: dict[tuple[str, ...], dict[tuple[str, ...], str]] = {}
    outcomes = {}
    for row, column, setting, alpha, metric in _layout(study, number):
        if (setting, alpha) not in outcomes:
            outcomes[setting, alpha] = outcomes_of(study, number, setting, alpha)
        ours = estimate(outcomes[setting, alpha], metric)
        theirs = known.get((number, setting, alpha, metric), np.nan)
        values.setdefault(column, {}).update({(*row, "ours"): ours, (*row, "published"): theirs})
        differs = not np.isnan(theirs) and verdict(metric, theirs, ours) == "differs"
        failed = number == 1 and metric != "ideal_power"
        failed = failed and estimate(outcomes[setting, alpha], "fdr") > alpha
        marks.setdefault(column, {})[*row, "ours"] = DIFFERS * differs + FDR_FAILED * failed
    order = list(dict.fromkeys(row for column in values.values() for row in column))
    groups = [row[0] for row in order]
    order.sort(key=lambda row: groups.index(row[0]))
    frame = pd.DataFrame(values).reindex(order).dropna(how="all")
    titles = ["Signal", "Measure"] if number == 1 else [_ROW_TITLES.get(number, "Measure")]
    frame.index.names = [*titles, "Source"]
    table = Table(
        f"Table {number}. {CAPTIONS[number]}",
        frame,
        _note(study, number),
        pd.DataFrame(marks).reindex_like(frame).fillna(""),
    )
    return table.save(study.results / f"table{number}")


def _layout(study: Study, number: int) -> Iterator[Cell]:
    if number == 1:
        yield from _stability_layout(study.fdr_levels[0])
        return
    for alpha in study.fdr_levels:
        target = f"Target {alpha:g}"
        for setting in ROWS[number]:
            if number in _ROW_TITLES:
                for metric, column in _SPREAD.items():
                    yield (setting,), (target, *column), setting, alpha, metric
            else:
                for metric, row in _EFFICIENCY.items():
                    yield (row,), (target, setting), setting, alpha, metric


def _stability_layout(alpha: float) -> Iterator[Cell]:
    for signal in ROWS[1]:
        yield (signal, "Power"), ("Ideal", ""), f"{signal}: BINCO", alpha, "ideal_power"
        for method in ("BINCO", *STABILITY_METHODS):
            column = ("BINCO", "") if method == "BINCO" else ("Stability", method.split()[1])
            for metric, row in {"power": "Power", "mpe": "MPE", "fdr": "FDR"}.items():
                yield (signal, row), column, f"{signal}: {method}", alpha, metric


def _note(study: Study, number: int) -> str:
    notes = [
        study.description,
        f"{DIFFERS} differs from the published value by more than its tolerance.",
    ]
    if number == 1:
        notes.append(
            f"{FDR_FAILED} the mean FDR exceeds the target of {study.fdr_levels[0]:g}; the paper "
            "reports this for strong signal at l = 1 and 0.8. Stability selection is shown at its "
            "best smallest λ."
        )
    if number in (1, 3, 6):
        notes.append("MPE is power divided by ideal power.")
    if number in (2, 3):
        notes.append("The empirical network is a stand-in: the paper's degrees are not available.")
    return " ".join(notes)
