"""Figures 1 to 5, and the published numbers against ours."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from binco.plots import COLOURS, plot_network, save_figure, style
from binco.study.paper.claims import aggregation
from binco.study.paper.outcomes import binco_outcomes, mixture_of, stability_outcomes
from binco.study.paper.verification import ROWS, tolerance, verify
from binco.study.replicates import Record
from binco.study.runner import Study
from binco.study.settings import FIGURE_1_LAM
from binco.ushape import smooth_curve

_SHOWN_FROM = 0.06
_MEASURES = {"fdr": "True FDR", "power": "Power"}
# The figures that do not average over replicates.
_ONE_DATA_SET = "Simulated data: one data set, B = {study.n_resamples}, seed {study.seed}."
_LABELS = {"figure1": _ONE_DATA_SET, "figure3": _ONE_DATA_SET, "figure5": "Simulated networks."}


def draw(study: Study, name: str, paint: Callable[[Study, Figure], None]) -> Figure:
    """Paint a figure in the project's style, label its data, and save it under figures/."""
    with style():
        figure = Figure()
        paint(study, figure)
        label = _LABELS.get(name, "{study.description}").format(study=study)
        figure.supxlabel(label, fontsize=8, color="#555555", x=0.995, ha="right")
        save_figure(figure, study.figures / name)
    return figure


def make_figure(study: Study, name: str) -> Figure:
    """One of FIGURES, such as "figure4"."""
    return draw(study, name, FIGURES[name][0])


def _example(study: Study) -> tuple[Record, np.ndarray]:
    candidates = study.replicates("illustration")[0]["candidates"]
    (found,) = (found for found in candidates if found["lam"] == FIGURE_1_LAM)
    return found, np.arange(1, study.n_resamples + 1) / study.n_resamples


def _count_axis(ax: Axes, largest: int) -> None:
    """Linear up to 10 and logarithmic above, so that the valley and both arms show."""
    ax.set_yscale("symlog", linthresh=10, linscale=0.7)
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.set(ylabel="Pairs (logarithmic above 10)", ylim=(-3, 1.5 * max(largest, 10)))


def _frequencies(study: Study, figure: Figure) -> None:
    found, frequency = _example(study)
    shown, (true, null) = frequency >= _SHOWN_FROM, np.array([found["true"], found["null"]])
    figure.set_size_inches(8.4, 3.5)
    left, right = figure.subplots(1, 2, sharey=True)
    left.plot(frequency[shown], (true + null)[shown], "o", ms=3.5, color=COLOURS["blue"])
    right.plot(frequency[shown], null[shown], "x", ms=4, color=COLOURS["vermillion"], label="null")
    right.plot(frequency[shown], true[shown], "^", ms=4, color=COLOURS["green"], label="true edges")
    left.set(title=f"(a) All pairs, λ = {FIGURE_1_LAM:g}", xlabel="Selection frequency")
    right.set(title="(b) Split by the truth, which a user cannot see", xlabel="Selection frequency")
    right.legend(loc="upper center")
    _count_axis(left, (true + null)[shown].max())


def _aggregation(study: Study, figure: Figure) -> None:
    means = aggregation(study).groupby(["method", "lam"]).mean()
    figure.set_size_inches(5.6, 4.0)
    ax = figure.subplots()
    labels = {"single fit": "One fit to the data", "aggregated": "Frequency of 0.5 or more"}
    for (method, label), marker, below in zip(labels.items(), "so", (True, False), strict=True):
        points = means.loc[method]
        ax.plot(points["fdr"], points["power"], marker + "-", label=label)
        for lam, fdr, power in points.itertuples():
            offset, side = ((5, -10), "left") if below else ((-5, 4), "right")
            ax.annotate(
                f"λ = {lam:g}", (fdr, power), offset, textcoords="offset points", ha=side, size=8
            )
    ax.margins(0.15)
    ax.set(xlabel="True FDR", ylabel="Power")
    ax.legend(loc="lower right")


def _u_shape(study: Study, figure: Figure) -> None:
    found, frequency = _example(study)
    fit = mixture_of(found)
    counts, curve, _ = smooth_curve(fit.histogram, round(fit.peak * study.n_resamples))
    figure.set_size_inches(6.4, 4.0)
    ax = figure.subplots()
    ax.plot(frequency, fit.histogram, "o", ms=3.5, color=COLOURS["blue"], label="observed")
    ax.plot(frequency[counts - 1], curve, color=COLOURS["vermillion"], label="smoothing spline")
    middles = (fit.peak + fit.valley) / 2, (fit.valley + 1) / 2
    marks = {"$v_1$": fit.peak, r"$\mu_1$": middles[0], "$v_2$": fit.valley, r"$\mu_2$": middles[1]}
    for place in marks.values():
        ax.axvline(place, color=COLOURS["grey"], ls=":", lw=1)
    ax.secondary_xaxis("top").set_ticks([*marks.values()], [*marks])
    _count_axis(ax, fit.histogram.max())
    ax.set_xlabel("Selection frequency")
    ax.legend(loc="upper center", frameon=True, edgecolor="none", framealpha=1)


def _stability(study: Study, figure: Figure) -> None:
    alpha = study.fdr_levels[0]
    figure.set_size_inches(8.4, 6.2)
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    for column, (signal, name) in enumerate(ROWS[1].items()):
        rival = stability_outcomes(study, name, alpha).groupby(["weakness", "lam_min"]).mean()
        binco = binco_outcomes(study, name, alpha).mean()
        for row, (measure, label) in enumerate(_MEASURES.items()):
            ax = axes[row, column]
            _stability_panel(ax, rival, measure, alpha)
            ax.axhline(binco[measure], color=COLOURS["black"], label="BINCO")
            guide = alpha if measure == "fdr" else binco["ideal_power"]
            ax.axhline(guide, color=COLOURS["grey"], ls="--", label="Target FDR; ideal power")
            ax.set_title(f"({'abcd'[2 * row + column]}) {label}, {signal} signal")
        axes[1, column].set_xlabel(r"Smallest penalty $\lambda_{\min}$")
    handles, labels = axes[0, 0].get_legend_handles_labels()
    handles.append(Line2D([], [], ls="", marker="o", ms=10, mfc="none", color=COLOURS["black"]))
    figure.legend(handles, [*labels, "FDR control failed"], loc="outside upper center", ncols=3)


def _stability_panel(ax: Axes, rival: pd.DataFrame, measure: str, alpha: float) -> None:
    for weakness, marker in zip(rival.index.unique("weakness")[::-1], "os^", strict=True):
        line = rival.loc[weakness]
        ax.plot(line[measure], marker + "-", ms=4, label=f"Stability selection, l = {weakness:g}")
        ax.plot(line.loc[line["fdr"] > alpha, measure], "ko", ms=10, mfc="none", mew=0.8)


def _networks(study: Study, figure: Figure) -> None:
    figure.set_size_inches(12, 4.4)
    titles = "(a) Power-law", "(b) Empirical (stand-in)", "(c) Hub"
    for ax, title, name in zip(figure.subplots(1, 3), titles, ROWS[2].values(), strict=True):
        adjacency = study.network(name).adjacency
        hubs = np.flatnonzero(adjacency.sum(axis=1) >= 10).tolist()
        colours = {
            node: COLOURS["vermillion" if node in hubs else "blue"]
            for node in range(len(adjacency))
        }
        plot_network(adjacency, ax, node_colours=colours, labels=())
        ax.collections[1].set_sizes(ax.collections[1].get_sizes() * 0.45)
        ax.set_title(f"{title}: {adjacency.sum() // 2} edges")


def _agreement(study: Study, figure: Figure) -> None:
    numbers = verify(study)
    panels = {
        "FDR": ["fdr"],
        "Power, ideal power and MPE": ["power", "ideal_power", "mpe"],
        "SD across replicates": ["fdr_sd", "power_sd"],
    }
    figure.set_size_inches(11, 4.2)
    for ax, (title, metrics) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        rows = numbers[numbers["metric"].isin(metrics)]
        top = 1.08 * rows[["published", "reproduced"]].max(axis=None)
        line = np.linspace(0, top, 200)
        low, high = np.array([tolerance(metrics[0], value) for value in line]).T
        ax.fill_between(line, low, high, color=COLOURS["sky"], alpha=0.25, lw=0, label="tolerance")
        ax.plot(line, line, color=COLOURS["grey"], lw=0.8)
        for verdict, marker, colour in (("agrees", "o", "blue"), ("differs", "D", "vermillion")):
            part = rows[rows["verdict"] == verdict]
            ax.vlines(part["published"], part["ci_low"], part["ci_high"], COLOURS[colour], lw=0.6)
            points = part["published"], part["reproduced"]
            ax.plot(*points, marker, ms=3.5, color=COLOURS[colour], label=verdict)
        agreeing = (rows["verdict"] == "agrees").sum()
        ax.set(xlim=(0, top), ylim=(0, top), xlabel="Published", ylabel="Reproduced")
        ax.set_title(f"{title}: {agreeing} of {len(rows)}")
    figure.axes[1].legend(loc="lower right")


# Name: the painter and the caption.
FIGURES: dict[str, tuple[Callable[[Study, Figure], None], str]] = {
    "verification": (_agreement, "Each published number against ours, with its 95% interval."),
    "figure1": (_frequencies, "Figure 1. Selection frequencies of one data set, from 0.06 up."),
    "figure2": (
        _aggregation,
        "Figure 2. Aggregation against a single fit, as means over data sets.",
    ),
    "figure3": (_u_shape, "Figure 3. The U-shape test on the frequencies of Figure 1."),
    "figure4": (_stability, "Figure 4. BINCO against stability selection, on half-samples."),
    "figure5": (_networks, "Figure 5. The three networks; orange nodes have ten or more edges."),
}
