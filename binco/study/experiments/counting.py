"""Counting true and false selections, for the tasks to store."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from binco.study.experiments.settings import COMPARISON_TARGETS, Record


def count_selected(
    methods: Mapping[str, Callable[[float], np.ndarray]], truth: np.ndarray
) -> Record:
    """The true and false pairs that each method selects at each target. Pairs go by number."""
    counts = {}
    for name, select in methods.items():
        hits = [np.isin(select(fdr), truth) for fdr in COMPARISON_TARGETS]
        counts[name] = [[int(hit.sum()), int((~hit).sum())] for hit in hits]
    return {"n_edges": len(truth), "targets": list(COMPARISON_TARGETS), "true_and_false": counts}


def most_true_within(candidates: Sequence[Record], fdr: float) -> int:
    """The most true edges that any cutoff on any candidate selects with a true FDR within `fdr`."""
    true = np.cumsum([candidate["true"][::-1] for candidate in candidates], axis=1)
    null = np.cumsum([candidate["null"][::-1] for candidate in candidates], axis=1)
    return int(true[null <= fdr * (true + null)].max(initial=0))
