"""Figures of a fitted network, in one colour-blind-safe style.

Each ``plot_`` function draws on ``ax`` or a new figure, over your own matplotlib settings.
"""

from __future__ import annotations

import io
import os
from collections.abc import Collection, Hashable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib.style
import networkx as nx
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from binco._utils.atomic import write_atomically
from binco._utils.layout import node_positions

if TYPE_CHECKING:
    from binco.mixture import MixtureFit

# Okabe and Ito's palette, with a grey for what is in the background.
COLOURS = {
    "blue": "#0072B2",
    "vermillion": "#D55E00",
    "green": "#009E73",
    "orange": "#E69F00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "yellow": "#F0E442",
    "black": "#000000",
    "grey": "#999999",
}
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=list(COLOURS.values())),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}
# What matplotlib would record of the date and its own version.
_STAMPS = {"png": ["Software"], "pdf": ["CreationDate", "Creator", "Producer"]}
_LONGEST_LABEL = 28
_ALL_LABELLED_UP_TO = 150
_HUBS_LABELLED = 25


def style() -> AbstractContextManager[None]:
    """The project's look, whatever a matplotlibrc says. The backend is left as it is.

    Returns
    -------
    context manager
        Figures made inside its ``with`` block take the look. Other figures are left alone.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from binco import plots
    >>> with plots.style():
    ...     figure, ax = plt.subplots()
    >>> ax.spines["top"].get_visible()
    False
    """
    return matplotlib.style.context(["default", _STYLE])


def save_figure(fig: Figure, stem: str | os.PathLike[str]) -> list[Path]:
    """Write a figure as PNG and as PDF. The same figure gives the same bytes under any rc.

    Parameters
    ----------
    fig : matplotlib.figure.Figure
        The figure. For the axes that a plotting function returns, it is ``ax.figure``.
    stem : str or path
        The files' path, without ``.png`` or ``.pdf``. Files of those names are replaced.

    Returns
    -------
    list of pathlib.Path
        The two files.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from binco import plots
    >>> figure, ax = plt.subplots()
    >>> [path.name for path in plots.save_figure(figure, "mine")]
    ['mine.png', 'mine.pdf']
    """
    paths = []
    for kind, unstamped in _STAMPS.items():
        buffer = io.BytesIO()
        with style():
            fig.savefig(buffer, format=kind, metadata=dict.fromkeys(unstamped))
        path = Path(f"{stem}.{kind}").expanduser()
        write_atomically(path, buffer.getvalue())
        paths.append(path)
    return paths


def plot_mixture(mixture: MixtureFit | None, ax: Axes | None = None) -> Axes:
    """Draw the histogram of selection frequencies, with its fitted null, valley and cutoff.

    The bars count the pairs at each frequency. The curve is the number of them that are expected
    to have no true edge, and the paper's rule selects the pairs from the cutoff on. The count axis
    is linear up to 1 and logarithmic above, so that both arms of the U show.

    Parameters
    ----------
    mixture : MixtureFit
        A fitted model's ``mixture_``, or the result of `binco.fit_mixture`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If `mixture` is None, as ``mixture_`` is when no histogram was U-shaped.

    Examples
    --------
    >>> from binco import BINCO, plots
    >>> from binco.study.networks import make_network
    >>> X = make_network("grown", p=30).sample(200, seed=0)
    >>> model = BINCO(n_resamples=20).fit(X)
    >>> plots.plot_mixture(model.mixture_).get_xlabel()
    'Selection frequency'
    """
    if mixture is None:
        raise ValueError(
            "There is no mixture to plot: a model's mixture_ is None when no histogram of "
            "selection frequencies was U-shaped. Its message_ says what to try, and "
            "plot_search(model.search_) shows the penalties that were examined."
        )
    counts = np.asarray(mixture.histogram)
    frequency = np.arange(1, len(counts) + 1) / len(counts)
    with matplotlib.rc_context(_STYLE):
        ax = _axes(ax, (6.4, 4.0))
        ax.bar(frequency, counts, 1 / len(counts), color=COLOURS["sky"], label="observed")
        if mixture.null is not None:
            shown = frequency >= (mixture.fit_from or 0) - 1e-9
            null = np.asarray(mixture.null)[shown]
            ax.plot(frequency[shown], null, color=COLOURS["vermillion"], label="fitted null")
        if mixture.u_shaped:
            valley = mixture.valley
            ax.axvline(valley, color=COLOURS["grey"], ls=":", label=f"valley {valley:.2f}")
        if mixture.cutoff is not None:
            cutoff = mixture.cutoff
            ax.axvline(cutoff, color=COLOURS["black"], ls="--", lw=1, label=f"cutoff {cutoff:.2f}")
        ax.set_yscale("symlog", linthresh=1, linscale=0.3)
        ax.yaxis.set_major_formatter("{x:,.0f}")
        ax.set(xlabel="Selection frequency", ylabel="Pairs of variables")
        ax.set(xlim=(0, 1.02), ylim=(0, 2 * max(counts.max(), 5)))
        ax.legend(loc="upper center", ncols=2, frameon=True, edgecolor="none", framealpha=0.9)
    return ax


def plot_search(search: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the penalties that a fit examined, and ring the one that it chose.

    For the paper's rule, the height is the estimated number of true edges (eq. 2.10), with a line
    for each weakness. A penalty whose histogram is not U-shaped is a cross at zero. For the
    default rule, the height is the number of stable pairs: those that most resamples select.

    Parameters
    ----------
    search : pandas.DataFrame
        A fitted model's ``search_``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from binco import BINCO, plots
    >>> from binco.study.networks import make_network
    >>> X = make_network("grown", p=30).sample(200, seed=0)
    >>> model = BINCO(n_resamples=20).fit(X)
    >>> plots.plot_search(model.search_).get_ylabel()
    'Stable pairs'
    """
    column, label = "estimated_true", "Estimated true edges"
    if "stable_pairs" in search and search[column].isna().all():
        column, label = "stable_pairs", "Stable pairs"
        search = search.assign(u_shaped=True)  # Stable pairs are counted whatever the shape.
    search = search.assign(height=search[column].astype(float).fillna(0) * search["u_shaped"])
    u_shaped = search["u_shaped"].astype(bool)
    with matplotlib.rc_context(_STYLE):
        ax = _axes(ax, (6.4, 4.0))
        ordered = search[u_shaped].sort_values(["weakness", "lam"], ascending=False)
        for weakness, rows in ordered.groupby("weakness", sort=False):
            ax.plot(rows["lam"], rows["height"], "o-", ms=4, label=f"weakness {weakness:g}")
        if not u_shaped.all():
            lams = search.loc[~u_shaped, "lam"]
            ax.plot(lams, 0 * lams, "x", color=COLOURS["grey"], label="not U-shaped")
        chosen = search[search["chosen"].astype(bool)]
        if len(chosen):
            ax.plot(chosen["lam"], chosen["height"], "ko", ms=12, mfc="none", label="chosen")
        top = max(search["height"].max(), 1) if len(search) else 1
        ax.set(xlabel="Penalty λ", ylabel=label, ylim=(-0.05 * top, 1.1 * top))
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        if len(search):
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def plot_hub_ranks(hubs: pd.DataFrame, ax: Axes | None = None, *, top: int = 20) -> Axes:
    """Draw the best-connected variables, and how steady their places are across resamples.

    In each resample the variables are ranked by their number of edges, with 1 for the most. A dot
    is a variable's mean rank, and its bar is one SD each way. A hub is far left, with a short bar.

    Parameters
    ----------
    hubs : pandas.DataFrame
        A fitted model's ``hubs_``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    top : int, default 20
        How many variables to show.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from binco import BINCO, plots
    >>> from binco.study.networks import make_network
    >>> X = make_network("grown", p=30).sample(200, seed=0)
    >>> model = BINCO(n_resamples=20).fit(X)
    >>> len(plots.plot_hub_ranks(model.hubs_, top=5).get_yticks())
    5
    """
    best = hubs.sort_values("mean_rank", kind="stable").head(top)
    rows = np.arange(len(best))
    with matplotlib.rc_context(_STYLE):
        ax = _axes(ax, (6.4, 1.0 + 0.2 * len(best)))
        ax.errorbar(
            best["mean_rank"], rows, xerr=best["sd_rank"], fmt="o", ms=4, ecolor=COLOURS["sky"]
        )
        ax.set_yticks(
            rows, [short_label(node) for node in best["node"]], parse_math=False, fontsize=9
        )
        ax.set_ylim(len(best) - 0.5, -0.5)
        ax.set_xlim(left=0)
        ax.set_xlabel("Degree rank in resamples (mean ± SD)")
    return ax


def plot_network(
    network: pd.DataFrame | np.ndarray,
    ax: Axes | None = None,
    *,
    node_colours: Mapping[Any, str] | None = None,
    labels: Mapping[Any, str] | Collection[Hashable] | None = None,
    seed: int = 0,
    positions: Mapping[Hashable, np.ndarray] | None = None,
) -> Axes:
    """Draw a network, as in Figure 7 of Li et al. (2013).

    Only the nodes that have edges are drawn, and a node with more edges is larger. Each connected
    piece is laid out by itself, the largest first.

    Parameters
    ----------
    network : DataFrame or array
        An edge table with ``source`` and ``target``, such as ``BINCO.edges_``, or a square
        adjacency matrix. Edges are coloured by sign where the table has ``partial_correlation``.
    ax : Axes, optional
        Where to draw. By default, on a new figure.
    node_colours : mapping, optional
        A colour by node. The other nodes are grey.
    labels : collection or mapping, optional
        The nodes to name, or their text by node. By default every node of a small network and the
        hubs of a large one, except where names would overlap.
    seed : int
        Fixes the layout of a very large piece, which starts from random positions.
    positions : mapping, optional
        The x and y of each node, in place of the layout.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pandas as pd
    >>> from binco import plots
    >>> edges = pd.DataFrame({"source": ["A", "A"], "target": ["B", "C"]})
    >>> ax = plots.plot_network(edges, node_colours={"A": "red"}, labels=["A"])
    >>> [text.get_text() for text in ax.texts]
    ['A']
    """
    graph = _graph(network)
    with matplotlib.rc_context(_STYLE):
        ax = _axes(ax, (8.0, 8.0))
        ax.set_axis_off()
        if not graph:
            ax.text(0.5, 0.5, "No edges", ha="center", va="center", transform=ax.transAxes)
            return ax
        position = positions or node_positions(graph, seed)
        _draw_edges(ax, graph, position)
        scale = min(1.0, (120 / len(graph)) ** 0.6)
        x, y = np.array([position[node] for node in graph]).T
        ax.scatter(
            x,
            y,
            s=[scale * (16 + 12 * degree) for _, degree in graph.degree],
            c=[(node_colours or {}).get(node, COLOURS["grey"]) for node in graph],
            edgecolors="white",
            linewidths=0.4,
            zorder=2,
        )
        ax.set_aspect("equal", adjustable="datalim")
        _draw_labels(ax, graph, position, labels)
    return ax


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt  # Late, so that callers who bring axes need no display.

    return plt.subplots(figsize=size)[1]


def short_label(node: Hashable) -> str:
    text = " ".join(str(node).split())
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _graph(network: pd.DataFrame | np.ndarray) -> nx.Graph:
    if isinstance(network, pd.DataFrame) and {"source", "target"} <= set(network.columns):
        signed = "partial_correlation" if "partial_correlation" in network else None
        return nx.from_pandas_edgelist(network, edge_attr=signed)
    matrix = np.asarray(network)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError("network must be a square matrix or a table with source and target.")
    names = list(getattr(network, "columns", range(len(matrix))))
    return nx.Graph((names[i], names[j]) for i, j in np.argwhere(np.triu(matrix, 1)))


def _draw_edges(ax: Axes, graph: nx.Graph, position: Mapping[Hashable, np.ndarray]) -> None:
    kinds = {1.0: ("positive", COLOURS["blue"]), -1.0: ("negative", COLOURS["vermillion"])}
    signs = [np.sign(rho) for *_, rho in graph.edges(data="partial_correlation", default=0)]
    colours = [kinds[sign][1] if sign in kinds else COLOURS["grey"] for sign in signs]
    segments = [np.array([position[a], position[b]]) for a, b in graph.edges]
    ax.add_collection(LineCollection(segments, colors=colours, linewidths=0.8, alpha=0.8, zorder=1))
    handles = [
        Line2D([], [], color=colour, label=f"{name} partial correlation")
        for sign, (name, colour) in kinds.items()
        if sign in signs
    ]
    if handles:
        ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def _draw_labels(
    ax: Axes,
    graph: nx.Graph,
    position: Mapping[Hashable, np.ndarray],
    labels: Mapping[Any, str] | Collection[Hashable] | None,
) -> None:
    """Put each name beside its node, on the first side where it covers no other name."""
    nodes = sorted(graph, key=graph.degree, reverse=True)
    if labels is not None:
        nodes = [node for node in nodes if node in labels]
    elif len(nodes) > _ALL_LABELLED_UP_TO:
        nodes = nodes[:_HUBS_LABELLED]
    ax.figure.figure.draw_without_rendering()
    # Left to itself, matplotlib would allocate a whole canvas to measure each name.
    ruler = RendererAgg(1, 1, ax.figure.dpi)
    taken: list[Bbox] = []
    for node in nodes:
        text = ax.annotate(
            short_label(labels[node] if isinstance(labels, Mapping) else node),
            tuple(position[node]),
            xytext=(0, 0),
            textcoords="offset points",
            fontsize=7,
            parse_math=False,
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.3},
            in_layout=False,
        )
        for offset, across, up in _LABEL_SIDES:
            text.set(position=offset, ha=across, va=up)
            box = text.get_window_extent(ruler).padded(1)
            if not box.count_overlaps(taken):
                taken.append(box)
                break
        else:
            if labels is None:
                text.remove()


_LABEL_SIDES = [
    ((0, 4), "center", "bottom"),
    ((0, -4), "center", "top"),
    ((5, 0), "left", "center"),
    ((-5, 0), "right", "center"),
]
