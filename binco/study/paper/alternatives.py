"""Other answers to what the paper leaves open, tried on the stored histograms."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from binco.mixture import tail_q_values
from binco.null import BETA_LIMIT, fit_null
from binco.study.paper.outcomes import chosen_candidate, ideal_power, mixture_of, score
from binco.study.replicates import Record
from binco.study.runner import Study

# From the chosen candidate and its replicate: a candidate, and the q-values of its bins.
Alternative = Callable[[Record, Record], tuple[Record, np.ndarray]]


def _refitted(chosen: Record, skip: int = 0, limit: float = BETA_LIMIT) -> np.ndarray:
    fit = mixture_of(chosen)
    assert fit.fit_from is not None  # A chosen candidate is U-shaped.
    first, last = (round(place * len(fit.histogram)) for place in (fit.fit_from, fit.valley))
    return tail_q_values(
        fit.histogram, fit_null(fit.histogram, first + skip, last, limit)[0], first
    )


def _not_randomised(chosen: Record, replicate: Record) -> tuple[Record, np.ndarray]:
    plain = next(found for found in replicate["candidates"] if found["lam"] == chosen["lam"])
    return plain, mixture_of(plain).q_values


ALTERNATIVES: dict[str, Alternative] = {
    "as in the tables": lambda chosen, _: (chosen, mixture_of(chosen).q_values),
    "l stays 1": _not_randomised,
    "range always trimmed": lambda chosen, _: (chosen, mixture_of(chosen, "calibrated").q_values),
    "range without its first bin": lambda chosen, _: (chosen, _refitted(chosen, skip=1)),
    "beta variable up to 1": lambda chosen, _: (chosen, _refitted(chosen, limit=1)),
    "conservative null": lambda chosen, _: (chosen, mixture_of(chosen, conservative=True).q_values),
}


def outcomes_under(study: Study, name: str, alpha: float, alternative: str) -> pd.DataFrame:
    """A row a replicate: fdr, power and ideal_power, at the lambda that the tables use."""
    rows = []
    for replicate in study.replicates(name):
        outcome = score(None, None, replicate["n_edges"])
        if chosen := chosen_candidate(replicate):
            candidate, q_values = ALTERNATIVES[alternative](chosen, replicate)
            outcome = score(candidate, q_values <= alpha, replicate["n_edges"])
        rows.append({**outcome, "ideal_power": ideal_power(replicate, alpha)})
    return pd.DataFrame(rows)
