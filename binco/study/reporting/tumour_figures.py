"""The figures of notebook 09. `Output.figure` gives each its title, and saves it."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from sklearn.decomposition import PCA

from binco import plots
from binco.study.datasets.gse6532.tumours import Tumours
from binco.study.evaluation.carry_over import WELL_CONNECTED
from binco.study.evaluation.tumours import N_HUBS, TARGETS, Fit

ORANGE, GREEN, BLUE = (plots.COLOURS[name] for name in ("vermillion", "green", "blue"))


def patients(scaled: Tumours, centred: Tumours, probes: pd.Index) -> Figure:
    """The first two principal components of the `probes`, before and after any centring."""
    stages = {"Before centring": scaled, "After centring": centred}
    if centred is scaled:
        stages = {"As analysed": centred}
    groups = centred.cohorts
    if groups.nunique() == 1 and "er" in centred.clinical:
        status = centred.clinical["er"].map("{:g}".format, na_action="ignore")
        groups = pd.Index(status.fillna("unknown"), name="ER status")
    figure = plt.figure(figsize=(5 + 2.5 * len(stages), 4.6))
    for place, (stage, tumours) in enumerate(stages.items(), 1):
        values = tumours.expression[probes]
        values = values.loc[:, values.std() > 0]
        values = ((values - values.mean()) / values.std()).fillna(0)
        between = values.groupby(groups).transform("mean").var().mean()
        pca = PCA(2, random_state=0)
        x, y = pca.fit_transform(values.to_numpy()).T
        ax = figure.add_subplot(1, len(stages), place)
        sns.scatterplot(x=x, y=y, hue=groups, style=groups, ax=ax, legend=tumours is centred)
        first, second = pca.explained_variance_ratio_
        ax.set(xlabel=f"First component ({first:.1%})", ylabel=f"Second component ({second:.1%})")
        ax.set_title(f"{stage}: groups explain {between:.1%} of the variance", size=10)
    sns.move_legend(ax, "center left", bbox_to_anchor=(1, 0.5))
    return figure


def histogram(fit: Fit) -> Figure:
    """The paper's Figure 6: the selection frequencies, their fitted null and each cutoff."""
    figure, ax = plt.subplots(figsize=(8, 5.6))
    mixture = fit.model.mixture_
    if mixture is None or mixture.null is None or mixture.fit_from is None:
        return figure
    frequency = np.arange(1, len(mixture.histogram) + 1) / len(mixture.histogram)
    fitted = frequency >= mixture.fit_from - 1e-9
    ax.axvspan(mixture.fit_from, mixture.valley, color="0.94", zorder=0, label="fitting range")
    sns.scatterplot(x=frequency, y=mixture.histogram, color="black", s=14, label="all pairs", ax=ax)
    ax.plot(frequency[fitted], mixture.null[fitted], color=BLUE, label="estimated null pairs")
    looks = [(ORANGE, "-"), (plots.COLOURS["purple"], "--"), (GREEN, ":")]
    for at, (colour, dashes) in zip(fit.at_targets, looks, strict=True):
        if at.cutoff_ is not None:
            text = f"FDR {at.fdr}: cutoff {at.cutoff_:.2f}, {len(at.edges_):,} edges"
            ax.axvline(at.cutoff_, color=colour, linestyle=dashes, zorder=0.9, label=text)
    ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.set(xlabel="Selection frequency", ylabel="Pairs of nodes")
    ax.set(xlim=(0, 1.02), ylim=(-0.3, 2 * mixture.histogram.max()))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)
    return figure


def hub_ranks(fit: Fit) -> Figure:
    figure, (ax, leaders) = plt.subplots(1, 2, figsize=(9.6, 4.8))
    if fit.has_network:
        kind = np.where(fit.ranking.index <= N_HUBS, "hub genes", "other genes")
        look = {"hue": kind, "palette": {"hub genes": "black", "other genes": "0.65"}, "s": 16}
        sns.scatterplot(fit.ranking, x="mean_rank", y="sd_rank", ax=ax, **look)
        ax.set(xlabel="Mean degree rank (1 is the most connected)", ylabel="SD of the degree rank")
        ax.set(xlim=(0, None), ylim=(0, None))
        sns.move_legend(ax, "upper left")
        plots.plot_hub_ranks(fit.ranking.head(N_HUBS), leaders)
    return figure


def network(fit: Fit) -> Figure:
    """The paper's Figure 7, with orange for its red."""
    figure, ax = plt.subplots(figsize=(8, 9.6))
    graph, about = fit.graph, fit.nodes.about
    if not graph:
        return figure
    ax.plot([], [], color=ORANGE, label=f"edge at FDR {TARGETS[0]}")
    ax.plot([], [], color=GREEN, label=f"further edge at FDR {TARGETS[-1]}")
    ax.plot([], [], "o", color=ORANGE, label=f"degree above {WELL_CONNECTED + 1}")
    key = f"Named: degree above {WELL_CONNECTED}, clinical variables, and in blue the hub genes"
    figure.legend(title=key, loc="outside lower center", ncols=3)
    figure.suptitle("\n" * (1 + len(fit.model.cautions_)))  # Room for it, before names are set.
    ax.margins(0.03)

    named = [n for n, degree in graph.degree if degree > WELL_CONNECTED or about["is_clinical"][n]]
    names = about["gene"][[*named, *fit.ranking["node"].head(N_HUBS)]].to_dict()
    busiest = {node: ORANGE for node, degree in graph.degree if degree > WELL_CONNECTED + 1}
    pairs = fit.loosest.edges_[["source", "target"]]
    plots.plot_network(pairs, ax, node_colours=busiest, labels=names)
    colours = [ORANGE if q <= TARGETS[0] else GREEN for *_, q in graph.edges(data="q_value")]
    ax.collections[0].set(edgecolor=colours, linewidth=1.4)
    hub_names = [text for text in ax.texts if text.get_text() in fit.hubs]
    plt.setp(hub_names, color=BLUE, fontweight="bold", zorder=4)
    return figure
