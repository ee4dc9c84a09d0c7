"""Run BINCO by the paper's rule, and read the result by gene and by FDR level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from binco.cluster import connected
from binco.procedure import BINCO
from binco.study.gse6532.preprocess import Nodes

FDR_LEVELS = (0.05, 0.1, 0.2)
N_HUBS = 10


@dataclass(frozen=True)
class Analysis:
    """One choice of lambda and weakness, made at the strictest level, cut at each level."""

    nodes: Nodes
    lams: tuple[float, ...]
    by_fdr: dict[float, BINCO]

    @property
    def strictest(self) -> BINCO:
        return self.by_fdr[min(self.by_fdr)]

    @property
    def loosest(self) -> BINCO:
        return self.by_fdr[max(self.by_fdr)]

    def levels(self) -> pd.DataFrame:
        """The cutoff and the edges at each level, and how many only join probes of one gene."""
        gene = self.nodes.about["gene"]
        return pd.DataFrame(
            {
                "fdr": fdr,
                "cutoff": model.cutoff_,
                "estimated_fdr": model.estimated_fdr_,
                "edges": len(model.edges_),
                "edges_within_a_gene": sum(
                    gene[edge.source] == gene[edge.target] for edge in model.edges_.itertuples()
                ),
            }
            for fdr, model in self.by_fdr.items()
        )

    def hub_genes(self) -> pd.DataFrame:
        """Each gene's best probe, by its mean degree rank across resamples; `place` 1 is first."""
        hubs = self.loosest.hubs_.join(self.nodes.about[["gene", "is_clinical"]], on="node")
        ranked = hubs[~hubs["is_clinical"]].dropna(subset="mean_rank")
        genes = ranked.drop_duplicates("gene")[["gene", "node", "degree", "mean_rank", "sd_rank"]]
        return genes.set_axis(pd.RangeIndex(1, len(genes) + 1, name="place"))

    def largest_frequency(self, some: pd.Series, others: pd.Series) -> float:
        """The highest selection frequency between two sets of nodes, each given as a mask."""
        return float(np.asarray(self.strictest.frequencies_)[np.ix_(some, others)].max())


def penalty_grid(lam_min: float, lam_max: float, lam_step: float) -> list[float]:
    if not (0 < lam_min <= lam_max and lam_step > 0):
        raise ValueError(
            "The grid needs 0 < lam_min <= lam_max and lam_step > 0, "
            f"not {lam_min}, {lam_max} and {lam_step}."
        )
    return np.arange(lam_min, lam_max + 1e-9, lam_step).tolist()


def analyse(
    nodes: Nodes,
    lams: Sequence[float],
    *,
    n_resamples: int,
    seed: int,
    n_jobs: int,
    scheduler: str = "",
) -> Analysis:
    model = BINCO(
        min(FDR_LEVELS),
        rule="paper",
        lams=list(lams),
        n_resamples=n_resamples,
        random_state=seed,
        n_jobs=n_jobs,
    )
    with connected(scheduler or None):
        model.fit(nodes.values)
    return Analysis(nodes, tuple(lams), {fdr: model.at_fdr(fdr) for fdr in FDR_LEVELS})
