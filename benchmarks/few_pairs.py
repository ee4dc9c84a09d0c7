"""How many pairs the fitting range must hold to fix the null.

Each stored replicate's chosen histogram has thousands of pairs in its range. We fit the null to a
random few of them, scale it up to the whole range, and cut at a target FDR. The replicate knows
which pairs are true, so we see the FDR that results. A fit *misses* if that is over twice the
target. A size is too few if its fits miss more often than those to all pairs, by over 5 in 100.
"""

import numpy as np
import pandas as pd

from binco.mixture import find_range, tail_q_values
from binco.null import fit_null
from binco.study.experiments.outcomes import score
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Record, Setting

SETTINGS = Setting(), Setting(signal="weak"), Setting("mild-hub"), Setting("mild-empirical")
SIZES = 25, 50, 100, 200, 400, 800
DRAWS, SEED = 3, 0
TARGET, MISS, EXTRA_MISSES = 0.05, 0.1, 0.05


def misses_by_size() -> None:
    """The paper's null, fitted to a few of the pairs in the range; simulated data."""
    study, rng = Study(simulate=False), np.random.default_rng(SEED)
    fits = pd.DataFrame(
        {"pairs": size or "all"} | outcome(candidate, record["n_edges"], size, rng)
        for setting in SETTINGS
        for record in study.records(setting)
        for candidate in record["candidates"]
        if candidate["chosen"]
        for size in [*SIZES * DRAWS, None]
    )
    fits["missed"], fits["empty"] = fits["fdr"] > MISS, fits["true"] + fits["false"] == 0
    by_size = fits.groupby("pairs", sort=False)
    table = by_size[["missed", "empty", "fdr", "power"]].mean().assign(fits=by_size.size())
    table["too_few"] = table["missed"] > table["missed"]["all"] + EXTRA_MISSES
    print(table.round(3).to_string())


def outcome(candidate: Record, n_edges: int, size: int | None, rng: np.random.Generator) -> Record:
    """What is selected if the null is fitted to `size` of the pairs in the range, or to all."""
    histogram = np.add(candidate["true"], candidate["null"])
    found = find_range(histogram, "paper")
    assert found.fit_from, "A chosen candidate is U-shaped."
    first, last = (round(end * len(histogram)) for end in (found.fit_from, found.valley))
    in_range, thinned = histogram[first - 1 : last], histogram.copy()
    size = size or in_range.sum()
    thinned[first - 1 : last] = rng.multivariate_hypergeometric(in_range, size)
    null, _ = fit_null(thinned, first, last)
    q_values = tail_q_values(histogram, null * in_range.sum() / size, first)
    return score(candidate, q_values <= TARGET, n_edges)
