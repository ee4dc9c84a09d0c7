"""The calibrated rule beside the paper's rule and three peers, on networks with known edges."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from binco.plots import COLOURS
from binco.study.paper.figures import draw
from binco.study.paper.verification import mean_interval
from binco.study.runner import Study
from binco.study.settings import STUDIES
from binco.study.table import FDR_FAILED, Table

METHODS = {
    "calibrated": "Calibrated",
    "paper": "Paper's rule",
    "debiased": "Liu (GFC_SL)",
    "stability": "Stability",
    "complementary": "Complementary pairs",
}
_LOOKS = dict(
    zip(
        METHODS,
        zip("osD^v", ("blue", "vermillion", "green", "orange", "purple"), strict=True),
        strict=True,
    )
)
_MUST_BE_EFFICIENT = ["power-law", "power-law-weak", "hub", "hub-weak"]


def summarise(study: Study) -> pd.DataFrame:
    """Mean true FDR and power, with 95% intervals, for each network, method and target."""
    rows = []
    for name in study.available(STUDIES["comparison"]):
        replicates, (group, _, network) = study.replicates(name), name.partition("-")
        n_edges = max(replicates[0]["n_edges"], 1)
        ideal = np.mean([replicate["ideal"] for replicate in replicates], axis=0) / n_edges
        for method in METHODS:
            true, false = np.array([r["true_and_false"][method] for r in replicates]).T
            for k, target in enumerate(replicates[0]["targets"]):
                fdr, power = false[k] / np.maximum(true[k] + false[k], 1), true[k] / n_edges
                place = group, network, method, target
                measures = fdr.mean(), *mean_interval(fdr), power.mean(), *mean_interval(power)
                rows.append((*place, *measures, ideal[k], int((true[k] + false[k] == 0).sum())))
    columns = "group network method target fdr fdr_low fdr_high power power_low power_high"
    summary = pd.DataFrame(rows, columns=[*columns.split(), "ideal_power", "runs_without_edges"])
    summary.to_csv(study.results / "comparison.csv", index=False, float_format="%.4f")
    return summary


def table_at(study: Study, summary: pd.DataFrame, target: float) -> Table:
    rows = summary[summary["target"] == target].set_index(["method", "network"])
    values, marks = {}, {}
    for measure, title in (("fdr", "FDR"), ("power", "Power")):
        for method, label in METHODS.items():
            part = rows.loc[method]
            values[title, label] = part[measure]
            failed = (part["fdr_low"] > target) & (measure == "fdr")
            marks[title, label] = failed.map({True: FDR_FAILED, False: ""})
    values["Power", "Ideal"] = rows.loc["paper", "ideal_power"]
    frame = pd.DataFrame(values).rename_axis("Network")
    note = (
        f"{study.description} {FDR_FAILED} the whole 95% interval lies above the target. "
        'Rows after "empty" vary the power-law network; "n-1000" has very weak signal. '
        "The fitted networks are simulated from models of real data. "
        "The ideal is for a cutoff on frequencies."
    )
    shaped = pd.DataFrame(marks).reindex_like(frame).fillna("")
    table = Table(f"True FDR and power at a target of {target:g}", frame, note, shaped)
    return table.save(study.results / f"comparison_at_{round(100 * target):02d}")


def goals(study: Study, summary: pd.DataFrame) -> Table:
    """What the default rule should reach on the main panel, and whether it does."""
    rows = {}
    for target in (0.05, 0.1):
        panel = summary.query("group == 'panel' and target == @target")
        by_method = panel.set_index(["method", "network"])
        ours, paper, liu = (by_method.loc[m].drop("empty") for m in list(METHODS)[:3])
        quiet = by_method.loc[("calibrated", "empty"), "runs_without_edges"]
        efficiency = (ours["power"] / ours["ideal_power"])[_MUST_BE_EFFICIENT]
        behind = ours.index[ours["power"] < liu["power"]]
        gaps = ", ".join(f"{name} {(ours['power'] - liu['power'])[name]:+.3f}" for name in behind)
        checks = {
            "FDR within the target on every network, up to Monte Carlo error": (
                (ours["fdr_low"] <= target).all(),
                f"highest {ours['fdr'].max():.3f}, on {ours['fdr'].idxmax()}",
            ),
            "No edges on the empty network in 95% of runs": (
                quiet >= 0.95 * study.n_replicates,
                f"{quiet} of {study.n_replicates}",
            ),
            "0.93 of the ideal power on strong and weak power-law and hub networks": (
                (efficiency >= 0.93).all(),
                ", ".join(f"{name} {value:.3f}" for name, value in efficiency.items()),
            ),
            "The power of the paper's rule, on average": (
                ours["power"].mean() >= paper["power"].mean(),
                f"{ours['power'].mean():.3f} against {paper['power'].mean():.3f}",
            ),
            "The power of Liu's test on three quarters of the networks": (
                len(behind) <= len(ours) / 4,
                f"{len(ours) - len(behind)} of {len(ours)}"
                + (f"; behind on {gaps}" if gaps else ""),
            ),
        }
        for goal, (met, found) in checks.items():
            rows[f"{target:g}", goal] = found, "met" if met else "missed"
    frame = pd.DataFrame(rows, ["Found", "Verdict"]).T.rename_axis(["Target", "Goal"])
    table = Table("Goals of the calibrated rule", frame, study.description)
    return table.save(study.results / "comparison_goals")


def plot(study: Study, summary: pd.DataFrame, measure: str) -> Figure:
    """`measure`, "fdr" or "power", against the target: a panel a network, with 95% intervals."""

    def paint(_: Study, figure: Figure) -> None:
        networks = [
            name for name in summary["network"].unique() if (name, measure) != ("empty", "power")
        ]
        figure.set_size_inches(12, 0.8 + 2.2 * -(-len(networks) // 5))
        axes = figure.subplots(-(-len(networks) // 5), 5, sharey=True).ravel()
        for ax, network in zip(axes, networks, strict=False):
            for method, rows in summary[summary["network"] == network].groupby(
                "method", sort=False
            ):
                marker, colour = _LOOKS[method]
                look = {"color": COLOURS[colour], "zorder": 3 if method == "calibrated" else 2}
                ax.plot(
                    rows["target"],
                    rows[measure],
                    marker + "-",
                    ms=3,
                    lw=1,
                    label=METHODS[method],
                    **look,
                )
                interval = rows[f"{measure}_low"], rows[f"{measure}_high"]
                ax.fill_between(rows["target"], *interval, alpha=0.2, lw=0, **look)
            if measure == "fdr":
                ax.plot([0, 0.2], [0, 0.2], "k--", lw=0.8, label="Target")
            ax.set(title=network, ylim=(0, 0.3 if measure == "fdr" else 1), xlim=(0, 0.21))
            ax.set_xticks([0, 0.05, 0.1, 0.15, 0.2], ["0", "0.05", "0.1", "0.15", "0.2"])
        for ax in axes[len(networks) :]:
            ax.set_axis_off()
        for ax in axes[: len(networks)][-5:]:
            ax.set_xlabel("Target FDR")
        figure.supylabel("True FDR (cut off at 0.3)" if measure == "fdr" else "Power", fontsize=10)
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)

    return draw(study, f"comparison_{measure}", paint)
