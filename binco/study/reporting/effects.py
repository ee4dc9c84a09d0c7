"""One picture of many claims: by how much each holds or fails, on each network."""

from collections.abc import Sequence
from textwrap import fill

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from binco.plots import COLOURS
from binco.study.evaluation.claims import DEPENDS, Claim
from binco.study.evaluation.intervals import FAILS, HOLDS, UNRESOLVED

REACH = 0.15
_COLOURS = {
    HOLDS: COLOURS["blue"],
    UNRESOLVED: "#555555",
    DEPENDS: COLOURS["green"],
    FAILS: COLOURS["vermillion"],
}
CAPTION = (
    "The room to spare of each claim, on each network. A dot to the left of the line is a network "
    f"on which the claim fails. A triangle stands for a dot more than {REACH} from the line. A "
    "claim about every run has no room, and holds on the line. Most measures are an FDR, a power "
    "or a share; the ledger gives each one."
)


def plot_effects(claims: Sequence[Claim]) -> Figure:
    """A row for each claim that was judged on more than one network, grouped by verdict."""
    judged = [claim for claim in claims if len(claim.networks) > 1]
    judged.sort(key=lambda claim: list(_COLOURS).index(claim.verdict))
    figure, ax = plt.subplots(figsize=(9, 1 + 0.27 * len(judged)), layout="constrained")
    for row, claim in enumerate(judged):
        rooms = np.array([claim.room(claim.tightest(network)) for network in claim.networks])
        heights = row + np.linspace(-0.25, 0.25, len(rooms))  # So that equal values all show.
        for marker, chosen in {
            "<": rooms < -REACH,
            "o": abs(rooms) <= REACH,
            ">": rooms > REACH,
        }.items():
            x, y = rooms[chosen].clip(-REACH, REACH), heights[chosen]
            ax.plot(x, y, marker, color=_COLOURS[claim.verdict], ms=3, in_layout=False)
        ax.text(
            1.04,
            row,
            claim.verdict,
            transform=ax.get_yaxis_transform(),
            size=8,
            va="center",
            color=_COLOURS[claim.verdict],
        )
        ax.axhspan(row - 0.5, row + 0.5, color="#f2f2f2" if row % 2 else "none", lw=0, zorder=0)
    ax.axvline(0, color="black", lw=0.8)
    ax.set_yticks(range(len(judged)), [fill(claim.entry.claim, 68) for claim in judged], size=7.5)
    ax.set(xlim=(-1.05 * REACH, 1.05 * REACH), ylim=(len(judged) - 0.5, -0.5))
    ax.set_xlabel("Room to spare: how far inside its limit the measure lies")
    return figure
