"""How far the results move with the network drawn, and with what the paper leaves open."""

import numpy as np
import pandas as pd

from binco.study.paper.alternatives import ALTERNATIVES, outcomes_under
from binco.study.paper.outcomes import binco_outcomes
from binco.study.paper.verification import ROWS, estimate, published, setting_name, verdict
from binco.study.runner import Study
from binco.study.settings import DRAWS, READING_B
from binco.study.table import DIFFERS, Table

_METRICS = {"fdr": "FDR", "fdr_sd": "FDR SD", "power": "Power", "power_sd": "Power SD"}
_ALPHA = 0.05


def _measured(outcomes: pd.DataFrame) -> dict[str, float]:
    return {label: estimate(outcomes, metric) for metric, label in _METRICS.items()}


def _published(setting: str) -> dict[str, float]:
    rows = published().query("table in (5, 6) and setting == @setting and alpha == @_ALPHA")
    labels = {**_METRICS, "ideal_power": "Ideal power"}
    return {labels[row.metric]: row.published for row in rows.itertuples() if row.metric in labels}


def describe_networks(study: Study, names: dict[str, str]) -> Table:
    """The inputs that the paper states, and two that it does not."""
    rows = []
    for name in names.values():
        network = study.network(name)
        sizes = np.abs(network.partial_correlation[network.adjacency])
        precision = 2 * np.eye(len(network.adjacency)) - network.partial_correlation
        rows.append(
            {
                "Edges": len(sizes) // 2,
                "Mean size": sizes.mean(),
                "SD of size": sizes.std(),
                "Largest degree": int(network.adjacency.sum(axis=1).max()),
                "Smallest eigenvalue": np.linalg.eigvalsh(precision)[0],
            }
        )
    note = "Sizes are those of the partial correlations; the eigenvalue is the precision matrix's."
    return Table(
        "The simulated networks", pd.DataFrame(rows, pd.Index(names, name="Network")), note
    )


def other_draws(study: Study) -> Table:
    """The strong power-law row on other networks."""
    names = {"the tables' network": "power-law", **{n.replace("-", " "): n for n in DRAWS}}
    names |= {"redrawn whole (small hubs)": "small-hubs"}
    rows = {"published": _published("strong")}
    for label, name in names.items():
        outcomes = binco_outcomes(study, name, _ALPHA)
        rows[label] = {**_measured(outcomes), "Ideal power": estimate(outcomes, "ideal_power")}
    frame = pd.DataFrame(rows).T.rename_axis("Network")
    table = Table(f"The strong power-law row at a target of {_ALPHA}", frame, study.description)
    return table.save(study.results / "sensitivity_networks")


def other_reading(study: Study) -> Table:
    """The published rows of Tables 2, 3, 5 and 6 under both readings of section 2.5."""
    labels = {**_METRICS, "mpe": "MPE"}
    numbers = published().query("table in (2, 3, 5, 6) and metric in @labels")
    names = numbers.apply(lambda row: setting_name(row.table, row.setting), axis=1)
    values, marks, agreeing = {}, {}, {"A": 0, "B": 0}
    for name, other in READING_B.items():
        for alpha, group in numbers[names == name].groupby("alpha"):
            theirs = dict(zip(group["metric"], group["published"], strict=True))
            place = name, f"{alpha:g}"
            values[*place, "published"] = [theirs[metric] for metric in labels]
            marks[*place, "published"] = [""] * len(labels)
            for reading, setting in (("A", name), ("B", other)):
                outcomes = binco_outcomes(study, setting, alpha)
                ours = {metric: estimate(outcomes, metric) for metric in labels}
                agrees = [verdict(m, theirs[m], ours[m]) == "agrees" for m in labels]
                values[*place, reading] = list(ours.values())
                marks[*place, reading] = ["" if good else DIFFERS for good in agrees]
                agreeing[reading] += sum(agrees)
    frame, marked = (
        pd.DataFrame(cells, list(labels.values())).T.rename_axis(["Network", "Target", "Reading"])
        for cells in (values, marks)
    )
    note = (
        f"{study.description} {DIFFERS} differs from the published value by more than its "
        f"tolerance. Of these {frame.size // 3} numbers, {agreeing['A']} agree under reading A and "
        f"{agreeing['B']} under B. The empirical network is a stand-in."
    )
    table = Table("The two readings of section 2.5, on the same data sets", frame, note, marked)
    return table.save(study.results / "sensitivity_readings")


def other_choices(study: Study) -> Table:
    """Table 5 with one choice changed at a time."""
    rows = {}
    for signal, name in ROWS[5].items():
        rows[signal, "published"] = _published(signal)
        for alternative in ALTERNATIVES:
            rows[signal, alternative] = _measured(outcomes_under(study, name, _ALPHA, alternative))
    frame = pd.DataFrame(rows).T[list(_METRICS.values())].rename_axis(["Signal", "Choice"])
    note = f"{study.description} Every row keeps the λ of the tables."
    table = Table(f"One choice changed at a time, at a target of {_ALPHA}", frame, note)
    return table.save(study.results / "sensitivity_choices")


def by_valley(study: Study) -> Table:
    """Replicates split by where the chosen valley lies, which switches the null's fitting range."""
    rows = {}
    for signal, name in ROWS[5].items():
        outcomes = binco_outcomes(study, name, _ALPHA).dropna()
        sides = np.where(outcomes["valley"] <= 0.6, "up to 0.6", "above 0.6")
        for side, part in outcomes.groupby(sides):
            rows[signal, side] = {"Replicates": len(part), **_measured(part)}
    frame = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["Signal", "Valley"]))
    table = Table(
        f"Table 5 by the chosen valley, at a target of {_ALPHA}", frame, study.description
    )
    return table.save(study.results / "sensitivity_valley")
