"""Refusing, before any work, a table that the method or the machine cannot take."""

from bisect import bisect_right

import pandas as pd

from binco._utils import frames
from binco._utils.memory import available_memory, memory_needed, room_beside_jobs
from binco.data import MIN_SAMPLES, VARIABLES_FOR_A_HISTOGRAM
from binco.rules import Rule


def check_limits(table: pd.DataFrame, rule: Rule, jobs: int, top: int | None) -> None:
    """The estimator's own limits, with advice in terms of the command's flags."""
    n, p = table.shape
    # Turning the table round is not advised here: it would give a network among the samples.
    advice = "If the file holds more, the notes above say where they went."
    if p == top and p < rule.min_variables:
        advice = "Raise --top."
    elif p < 3:
        advice = "If it has a row for each sample and gene, pivot it to a column a gene."
    frames.check_size(table, MIN_SAMPLES, rule.min_variables, rule.why_min_variables, advice)
    needed = memory_needed(n, p, jobs)
    available = min([available_memory(), *room_beside_jobs(jobs)])
    if needed > available:
        most = bisect_right(range(1, p), available, key=lambda kept: memory_needed(n, kept, jobs))
        way_out = "Use fewer --jobs, free some memory, or raise the job's cap or `ulimit -v`."
        if most >= VARIABLES_FOR_A_HISTOGRAM:
            way_out = f"Keep the most variable with --top {min(most, 2000)} (at most {most:,} fit)."
        raise ValueError(
            f"{p:,} variables need about {needed / 1e9:,.2f} GB of memory, and "
            f"{available / 1e9:.2f} GB is free. {way_out}"
        )
