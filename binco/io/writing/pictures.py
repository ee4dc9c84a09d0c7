"""The report's still pictures, each as a data address."""

import base64
import io
import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from binco import plots
from binco.io.snapshot import Snapshot
from binco.io.writing.explorer import HUBS_LISTED, Explorer

Drawing = Callable[[], str]

_SMALL = (5.2, 3.5)
# Beyond this many lines or points, pixels take less room than shapes.
_MOST_SHAPES = 1500
_CATEGORY_COLOURS = [
    plots.COLOURS[name] for name in ("blue", "orange", "green", "purple", "sky", "vermillion")
]
_MARKERS = "o^sDv"
_MOST_IN_LEGEND = 12


@dataclass(frozen=True)
class _Named:
    """A node that prints as its symbol, yet stays apart from other probes of that gene."""

    node: Hashable
    symbol: str | None

    def __str__(self) -> str:
        return self.symbol or str(self.node)


def of_fit(fit: Snapshot, explorer: Explorer) -> dict[str, Drawing]:
    """Only the plots that bear on the rule that ran."""
    drawings: dict[str, Drawing] = {}
    has_edges = len(fit.edges) > 0
    if has_edges:
        drawings["network"] = partial(picture, draw_network, explorer, size=(10, 9))
    if has_edges and not fit.rule.cuts_frequencies:
        drawings["frequencies"] = partial(picture, draw_frequencies, fit.edges)
    if not fit.rule.cuts_frequencies:
        return drawings
    if has_edges:
        hubs = explorer.fitted.hubs.head(HUBS_LISTED)
        named = hubs.assign(node=[explorer.symbols.get(node, node) for node in hubs["node"]])
        drawings["hubs"] = partial(picture, plots.plot_hub_ranks, named)
    if fit.mixture is not None:
        drawings["mixture"] = partial(picture, plots.plot_mixture, fit.mixture)
    if len(fit.search):
        drawings["search"] = partial(picture, plots.plot_search, fit.search)
    return drawings


def of_samples(fit: Snapshot) -> list[tuple[str, Drawing]]:
    """A picture of the samples for each covariate and the groups, or else one without colour."""
    if fit.samples is None:
        return []
    components = fit.samples.iloc[:, :2]
    traits = list(fit.samples.iloc[:, 2:].items()) or [("", None)]
    return [
        (str(name), partial(picture, draw_samples, components, trait)) for name, trait in traits
    ]


def picture(draw: Callable[..., Any], *subject: Any, size: tuple[float, float] = _SMALL) -> str:
    """An SVG of `draw(*subject, ax=...)`. Its text stays text, for the browser's fonts."""
    buffer = io.BytesIO()
    with (
        plots.style(),
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "binco"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = Figure(figsize=size)
        draw(*subject, ax=figure.subplots())
        figure.savefig(buffer, format="svg", dpi=130, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def draw_network(explorer: Explorer, ax: Axes) -> None:
    named = {node: _Named(node, explorer.symbols.get(node)) for node in explorer.positions}
    edges = explorer.fitted.edges.copy()
    for end in ("source", "target"):
        edges[end] = [named[node] for node in edges[end]]
    positions: dict[Hashable, np.ndarray] = {
        named[node]: place for node, place in explorer.positions.items()
    }
    plots.plot_network(edges, ax, positions=positions)
    for shapes in ax.collections:
        shapes.set_rasterized(len(edges) > _MOST_SHAPES)


def draw_frequencies(edges: pd.DataFrame, ax: Axes) -> None:
    """How often the resamples selected the edges that are reported."""
    bins = np.arange(11) / 10
    ax.hist(edges["frequency"], bins.tolist(), color=plots.COLOURS["sky"], edgecolor="white")
    ax.set(xlabel="Selection frequency", ylabel="Reported edges", xlim=(0, 1))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def draw_samples(components: pd.DataFrame, trait: pd.Series | None, ax: Axes) -> None:
    """The samples on two principal components, coloured by `trait`."""
    x, y = components.to_numpy(dtype=float).T
    dots: dict[str, Any] = {"s": 16, "linewidths": 0, "rasterized": len(x) > _MOST_SHAPES}
    if trait is None:
        ax.scatter(x, y, color=plots.COLOURS["blue"], alpha=0.7, **dots)
    elif pd.api.types.is_numeric_dtype(trait) and trait.nunique() > len(_CATEGORY_COLOURS):
        ax.figure.colorbar(ax.scatter(x, y, c=trait, cmap="viridis", **dots))
    else:
        codes, categories = pd.factorize(trait, sort=True)
        _draw_categories(ax, x, y, codes, categories, dots)
    ax.set(xlabel="First principal component", ylabel="Second principal component")


def _draw_categories(
    ax: Axes, x: np.ndarray, y: np.ndarray, codes: np.ndarray, names: pd.Index, dots: dict[str, Any]
) -> None:
    # Six colours and five markers make 30 looks, which repeat if there are more categories.
    looks = len(_CATEGORY_COLOURS) * len(_MARKERS)
    for look in range(min(len(names), looks)):
        members = codes % looks == look
        colour = _CATEGORY_COLOURS[look % len(_CATEGORY_COLOURS)]
        ax.scatter(x[members], y[members], c=colour, marker=_MARKERS[look % len(_MARKERS)], **dots)
    if len(names) <= _MOST_IN_LEGEND:
        texts = [plots.short_label(name) for name in names]
        legend = ax.legend(ax.collections, texts, loc="center left", bbox_to_anchor=(1, 0.5))
        for text in legend.get_texts():
            text.set_parse_math(False)
