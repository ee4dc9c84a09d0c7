"""Figures 6 and 7, the hub ranks, the search and the cohorts, each titled with its data."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from sklearn.decomposition import PCA

from binco.plots import COLOURS, plot_hub_ranks, plot_network, plot_search, style
from binco.study.gse6532.analysis import N_HUBS, Analysis
from binco.study.gse6532.preprocess import Nodes
from binco.study.gse6532.tumours import cohort_of

# Figure 7's red, green and blue, in shades that colour-blind readers can tell apart.
RED, GREEN, BLUE = COLOURS["vermillion"], COLOURS["green"], COLOURS["blue"]
_LABELLED_ABOVE_DEGREE, _RED_ABOVE_DEGREE = 3, 4


@contextmanager
def _styled() -> Iterator[None]:
    with style():
        yield


@_styled()
def draw_cohorts(nodes: Nodes, description: str) -> Figure:
    """Patients on the first two principal components of the analysed probes."""
    expression = nodes.values.loc[:, ~nodes.about["is_clinical"]]
    cohorts = expression.index.map(cohort_of)
    between = expression.groupby(cohorts).transform("mean").var().mean()
    title = f"Cohort means explain {between:.1%} of the probes' variance"
    figure, ax = _titled(title, description, (6.8, 4.8))
    pca = PCA(2, random_state=0)
    scores = pd.DataFrame(pca.fit_transform(expression))
    for number, (cohort, own) in enumerate(scores.groupby(cohorts)):
        marker = "os^Dv"[number % 5]
        ax.scatter(own[0], own[1], s=14, marker=marker, alpha=0.8, label=f"{cohort} ({len(own)})")
    first, second = pca.explained_variance_ratio_
    ax.set(xlabel=f"First component ({first:.1%})", ylabel=f"Second component ({second:.1%})")
    ax.legend(title="Cohort", loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


@_styled()
def draw_search(analysis: Analysis, description: str) -> Figure:
    figure, ax = _titled("The choice of penalty and weakness", description, (6.8, 4.2))
    plot_search(analysis.strictest.search_, ax)
    return figure


@_styled()
def draw_figure6(analysis: Analysis, description: str) -> Figure:
    """Selection frequencies as dots, the null as a line, and the cutoff of each FDR level."""
    figure, ax = _titled("Figure 6. Selection frequencies and their null", description, (6.8, 4.6))
    mixture = analysis.strictest.mixture_
    if mixture is None or mixture.null is None or mixture.fit_from is None:
        return _say_no_network(figure, ax)
    frequency = np.arange(1, len(mixture.histogram) + 1) / len(mixture.histogram)
    ax.axvspan(mixture.fit_from, mixture.valley, color="0.94", label="range of the null fit")
    ax.plot(frequency, mixture.histogram, "o", ms=3, color="black", label="all pairs")
    fitted = frequency >= mixture.fit_from - 1e-9
    ax.plot(frequency[fitted], mixture.null[fitted], color=BLUE, label="estimated null pairs")
    looks = [(RED, "-"), (COLOURS["orange"], "--"), (GREEN, ":")]
    for (fdr, model), (colour, dashes) in zip(analysis.by_fdr.items(), looks, strict=True):
        if model.cutoff_ is not None:
            label = f"FDR {fdr}: cutoff {model.cutoff_:.2f}, {len(model.edges_):,} edges"
            ax.axvline(model.cutoff_, color=colour, ls=dashes, lw=1.3, label=label)
    ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.set(xlabel="Selection frequency", ylabel="Pairs of nodes", xlim=(0, 1.02))
    ax.set_ylim(-0.3, 2 * mixture.histogram.max())
    figure.legend(loc="outside lower center", ncols=2)
    return figure


@_styled()
def draw_figure7(analysis: Analysis, description: str) -> Figure:
    """The network at the loosest level, with the paper's colours and labels."""
    strict, loose = min(analysis.by_fdr), max(analysis.by_fdr)
    edges = analysis.loosest.edges_
    title = f"Figure 7. The network at FDR {loose}: {len(edges):,} edges"
    figure, ax = _titled(title, description, (11.0, 11.5))
    if edges.empty:
        return _say_no_network(figure, ax)
    graph = nx.from_pandas_edgelist(edges, edge_attr="q_value")
    gene, hubs = analysis.nodes.about["gene"], analysis.hub_genes().head(N_HUBS)
    named = [node for node, degree in graph.degree if degree > _LABELLED_ABOVE_DEGREE]
    plot_network(
        edges[["source", "target"]],
        ax,
        node_colours={node: RED for node, degree in graph.degree if degree > _RED_ABOVE_DEGREE},
        labels={node: gene[node] for node in [*named, *hubs["node"]]},
    )
    edge_lines = ax.collections[0]  # In the order of `graph.edges`.
    edge_lines.set_edgecolor(
        [RED if q <= strict else GREEN for *_, q in graph.edges(data="q_value")]
    )
    for text in ax.texts:
        if text.get_text() in set(hubs["gene"]):
            text.set(color=BLUE, fontweight="bold", zorder=4)
    key = [
        Line2D([], [], color=RED, label=f"edge at FDR {strict}"),
        Line2D([], [], color=GREEN, label=f"further edge at FDR {loose}"),
        Line2D([], [], color=RED, marker="o", ls="", label=f"degree above {_RED_ABOVE_DEGREE}"),
        Line2D([], [], ls="", label=f"names: degree above {_LABELLED_ABOVE_DEGREE}"),
        Line2D([], [], ls="", label=f"the {N_HUBS} hub genes"),
    ]
    legend = figure.legend(handles=key, loc="outside lower center", ncols=5, columnspacing=1)
    legend.get_texts()[-1].set(color=BLUE, fontweight="bold")
    return figure


@_styled()
def draw_hub_ranks(analysis: Analysis, description: str) -> Figure:
    """The mean and SD of every gene's degree rank, with the leading genes named beside it."""
    figure, (ax, leaders) = plt.subplots(1, 2, figsize=(9.6, 4.2))
    _set_title(figure, "Hub genes: highly connected in resample after resample", description)
    if analysis.strictest.lam_ is None:
        leaders.remove()
        return _say_no_network(figure, ax)
    genes = analysis.hub_genes()
    hubs, others = genes.iloc[:N_HUBS], genes.iloc[N_HUBS:]
    ax.plot(others["mean_rank"], others["sd_rank"], ".", color=COLOURS["grey"], label="other genes")
    ax.plot(hubs["mean_rank"], hubs["sd_rank"], "o", ms=4, color="black", label="hub genes")
    ax.set(xlabel="Mean degree rank (1 is the most connected)", ylabel="SD of the degree rank")
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.legend(loc="lower center")
    plot_hub_ranks(hubs, leaders)
    leaders.set_xlabel("Degree rank (mean ± SD)")
    return figure


def _titled(title: str, description: str, size: tuple[float, float]) -> tuple[Figure, Axes]:
    figure, ax = plt.subplots(figsize=size)
    _set_title(figure, title, description)
    return figure, ax


def _set_title(figure: Figure, title: str, description: str) -> None:
    data = textwrap.fill(f"Data: {description}", int(13 * figure.get_figwidth()))
    figure.suptitle(f"{title}\n{data}", x=0.01, ha="left", fontsize=10, parse_math=False)


def _say_no_network(figure: Figure, ax: Axes) -> Figure:
    ax.set_axis_off()
    ax.text(0.5, 0.5, "No network was found.", ha="center", transform=ax.transAxes)
    return figure
