"""Section 4: hubs are the nodes whose degree ranks high in resample after resample."""

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from binco import pairs
from binco.resampling import Tally


def rank_hubs(tally: Tally | None, adjacency: np.ndarray, names: pd.Index) -> pd.DataFrame:
    """Each node's degree in the network, and the mean and SD of its degree's rank in `tally`.

    Rank 1 is the most connected, and ties share their average rank. The best node comes first.
    """
    hubs = pd.DataFrame({"node": names, "degree": adjacency.sum(axis=1)})
    if tally is None:
        return hubs.assign(mean_rank=np.nan, sd_rank=np.nan)
    ends = (np.concatenate(pairs.nodes(selection, tally.p)) for selection in tally.selections)
    ranks = rankdata([-np.bincount(nodes, minlength=tally.p) for nodes in ends], axis=1)
    hubs = hubs.assign(mean_rank=ranks.mean(axis=0), sd_rank=ranks.std(axis=0, ddof=1))
    return hubs.sort_values(["mean_rank", "sd_rank"], kind="stable", ignore_index=True)
