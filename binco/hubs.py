"""Hubs, the best-connected nodes: section 4.

A node's *degree* is its number of edges. In each resample we rank the nodes by degree. A hub ranks
high in resample after resample, so its rank has a small mean and a small SD.
"""

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from binco._utils import pairs
from binco.resampling import Tally


def rank_hubs(tally: Tally | None, names: pd.Index) -> pd.DataFrame:
    """The mean and SD, across the resamples of `tally`, of the rank of each node's degree.

    Rank 1 is the most connected, and ties share their average rank.
    """
    hubs = pd.DataFrame({"node": names})
    if tally is None:
        return hubs.assign(mean_rank=np.nan, sd_rank=np.nan)
    ends = (np.concatenate(pairs.nodes(selection, tally.p)) for selection in tally.selections)
    ranks = rankdata([-np.bincount(nodes, minlength=tally.p) for nodes in ends], axis=1)
    return hubs.assign(mean_rank=ranks.mean(axis=0), sd_rank=ranks.std(axis=0, ddof=1))


def hub_table(ranks: pd.DataFrame, adjacency: np.ndarray, by_degree: bool) -> pd.DataFrame:
    """`ranks` with each node's degree, hubs first. With `by_degree`, ranks only break ties."""
    hubs = ranks.copy()
    hubs.insert(1, "degree", adjacency.sum(axis=1))
    hubs = hubs.sort_values(["mean_rank", "sd_rank"], kind="stable")
    if by_degree:
        hubs = hubs.sort_values("degree", ascending=False, kind="stable")
    return hubs.reset_index(drop=True)
