"""Refusing, before any work, a table that the method or the machine cannot take."""

from bisect import bisect_right
from contextlib import suppress
from pathlib import Path

import psutil

from binco.data import MIN_SAMPLES, MIN_VARIABLES, memory_needed

# Containers and batch systems cap memory below what the machine has.
_MEMORY_CAPS = [
    Path("/sys/fs/cgroup/memory.max"),
    Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
]


def available_memory() -> int:
    limits = [psutil.virtual_memory().available]
    for cap in _MEMORY_CAPS:
        with suppress(OSError, ValueError):
            limits.append(int(cap.read_text()))
    return min(limits)


def check_size(n: int, p: int, jobs: int, top: int | None) -> None:
    if n < MIN_SAMPLES:
        raise ValueError(
            f"The method needs at least {MIN_SAMPLES} samples and the table has {n}. Add samples, "
            "or check --variables-in and --missing if the file holds more."
        )
    if p < MIN_VARIABLES:
        way_out = "Raise --top." if top == p else "Add variables, or check --variables-in."
        if p == 1:
            way_out = "If it has a row for each sample and gene, pivot it to a column a gene."
        raise ValueError(
            f"The method needs at least {MIN_VARIABLES} variables and the table has {p}. {way_out}"
        )
    needed, available = memory_needed(n, p, jobs), available_memory()
    if needed > available:
        most = bisect_right(range(1, p), available, key=lambda kept: memory_needed(n, kept, jobs))
        way_out = "Free some memory."
        if most >= MIN_VARIABLES:
            way_out = f"Keep the most variable with --top {min(most, 2000)} (at most {most:,} fit)."
        raise ValueError(
            f"{p:,} variables need about {needed / 1e9:,.1f} GB of memory, and "
            f"{available / 1e9:.1f} GB is free. {way_out}"
        )
