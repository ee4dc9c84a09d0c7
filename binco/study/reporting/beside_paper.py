"""The layout of a table that has each published row under ours."""

import numpy as np
import pandas as pd

from binco.study.experiments.settings import Record
from binco.study.reporting.table import DIFFERS, ResultTable
from binco.study.reporting.wording import TOLERANCES

METRICS = {
    "fdr": "Mean FDR",
    "fdr_sd": "SD of FDR",
    "power": "Mean power",
    "power_sd": "SD of power",
    "ideal_power": "Ideal power",
    "mpe": "Efficiency (MPE)",
}


def versus_paper(
    numbers: pd.DataFrame, caption: str, rows: list[str], columns: list[str], note: str = ""
) -> ResultTable:
    """`numbers` pivoted into a table, with each published row under ours."""
    ours = numbers.assign(
        source="ours",
        value=numbers["reproduced"],
        mark=np.where(numbers["verdict"] == "differs", DIFFERS, "") + numbers.get("mark", ""),
        link=[anchor(number) for number in numbers.to_dict("records")],
    )
    theirs = numbers.assign(source="published", value=numbers["published"], mark="", link="")
    cells = pd.concat([ours, theirs.dropna(subset="value")])
    cells["metric"] = cells["metric"].map(METRICS)
    cells["target"] = cells["target"].map("Target FDR {:g}".format)
    for name in [*rows, *columns]:  # Keeps the notebook's order, where a pivot would sort.
        cells[name] = pd.Categorical(cells[name], cells[name].unique())
    cells = cells.set_index([*rows, "source", *columns])
    titles = ["Measure" if name == "metric" else name.capitalize() for name in [*rows, "source"]]

    def pivot(part: str) -> pd.DataFrame:
        return cells[part].unstack(columns).sort_index().sort_index(axis=1).rename_axis(titles)

    note = f"{DIFFERS} differs from the published value by more than {TOLERANCES}. {note}"
    return ResultTable(
        caption, pivot("value"), note, pivot("mark").fillna(""), pivot("link").fillna("")
    )


def anchor(number: Record) -> str:
    """The name of a number's entry in the report."""
    words = "table{table} {setting} {target:g} {metric}".format(**number)
    return "".join(character if character.isalnum() else "-" for character in words)
