"""Refusing, before any work, a table that the method or the machine cannot take."""

from bisect import bisect_right

from binco._utils.memory import available_memory, memory_needed
from binco.calibrated.rule import MIN_VARIABLES
from binco.data import MIN_SAMPLES, VARIABLES_FOR_A_HISTOGRAM
from binco.messages import WHY_TWENTY_VARIABLES


def check_size(n: int, p: int, rule: str, jobs: int, top: int | None) -> None:
    # Turning the table round is not advised here: it would give a network among the samples.
    if n < MIN_SAMPLES:
        raise ValueError(
            f"The method needs at least {MIN_SAMPLES} samples and the table has {n}. "
            "If the file holds more, the notes above say where they went."
        )
    if p < MIN_VARIABLES:
        way_out = "If it has a row for each sample and gene, pivot it to a column a gene."
        raise ValueError(
            f"The method needs at least {MIN_VARIABLES} variables and the table has {p}. "
            f"{'Raise --top.' if top == p else way_out}"
        )
    if rule != "calibrated" and p < VARIABLES_FOR_A_HISTOGRAM:
        raise ValueError(
            f"--rule {rule} needs at least {VARIABLES_FOR_A_HISTOGRAM} variables "
            f"and the table has {p}." + WHY_TWENTY_VARIABLES
        )
    needed, available = memory_needed(n, p, jobs), available_memory()
    if needed > available:
        most = bisect_right(range(1, p), available, key=lambda kept: memory_needed(n, kept, jobs))
        way_out = "Free some memory, or ask for more if a job or `ulimit -v` caps it."
        if most >= VARIABLES_FOR_A_HISTOGRAM:
            way_out = f"Keep the most variable with --top {min(most, 2000)} (at most {most:,} fit)."
        raise ValueError(
            f"{p:,} variables need about {needed / 1e9:,.1f} GB of memory, and "
            f"{available / 1e9:.1f} GB is free. {way_out}"
        )
