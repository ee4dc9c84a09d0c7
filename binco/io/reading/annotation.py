"""Numbers that stand among the samples but are none: annotation, and several measures a sample."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from binco.io.reading.names import MANY, company, hints_at_annotation, is_annotation_heading, words
from binco.io.reading.wording import Axis, some

# By how much each feature of `_describe` must differ from the other samples' to count.
_LEAST_DIFFERENCE = pd.Series(
    {"whole": 0.5, "negative": 0.3, "size": 1.5, "spread": 1.5, "fit": 0.5}
)
_FEWEST_VARIABLES = 8
_MEASURE = re.compile(
    r"intensit(y|ies)|lfq|i?baq|peptides|counts?|reads|tpm|[fr]pkm|cpm|ratio|signal|detection|call"
    r"|p?val(ue)?|area|abundances?|quantity|norm(ali[sz]ed)?|scaled|unique|length|stderr|beta"
    r"|(un)?methylated"
)


def leave_out_annotation(samples: Axis, part: np.ndarray, pattern: str | None) -> None:
    """Samples share a scale and a style of name. Two signs that one does not are enough.

    `part` has a column for each sample that is kept. Annotation usually stands in columns, so
    there one sign is a reason to ask.
    """
    names, in_columns = samples.names[samples.kept], samples.noun == "column"
    features = _describe(part)
    distance = (features - features.median()).abs()
    odd = (distance > _LEAST_DIFFERENCE) & (distance > 8 * distance.median())
    is_odd = odd.any(axis=1).to_numpy()
    is_foreign = (odd["whole"] & (features["whole"] > 0.5) & odd["size"]).to_numpy()

    alike = company(list(names))
    is_apart = alike < max(MANY, len(names) / 10)
    is_hinted = (alike < MANY) & [hints_at_annotation(name) for name in names]
    is_known = np.array([is_annotation_heading(name) for name in names])
    sure, doubtful = np.zeros((2, len(samples.kept)), dtype=bool)
    sure[samples.kept] = (is_known | is_hinted) & is_odd
    if in_columns:
        sure[samples.kept] |= is_known | (is_apart & is_foreign)
        has_values = features["size"].notna().to_numpy()
        doubtful[samples.kept] = has_values & (is_foreign | is_hinted | (is_apart & is_odd))
    samples.leave_out_guessed(sure, "gene annotation")
    if in_columns and pattern != "*":
        _check_one_measure(list(names), features, samples.flags_to_keep_the_rest())
    samples.ask_about(doubtful, "annotation rather than samples")


def _check_one_measure(names: Sequence[str], features: pd.DataFrame, keep_all: str) -> None:
    """Refuse blocks of columns that repeat the samples and differ more than conditions would."""
    blocks: dict[str, dict[str, int]] = defaultdict(dict)
    for j, name in enumerate(names):
        for gap in re.finditer(r"[ _.:|-]+", name):
            blocks[f"{name[: gap.end()]}*"][name[gap.end() :]] = j
            blocks[f"*{name[gap.start() :]}"][name[: gap.start()]] = j
    kinds = features[["whole", "size"]].to_numpy()
    runs = dict.fromkeys(frozenset(block) for block in blocks.values() if len(block) >= 3)
    for samples in sorted(runs, key=len, reverse=True)[:30]:
        family = [pattern for pattern, block in blocks.items() if samples <= block.keys()]
        measures = {frozenset(filter(_MEASURE.fullmatch, words(pattern))) for pattern in family}
        typical = [np.median(kinds[list(blocks[pattern].values())], axis=0) for pattern in family]
        if len(measures) > 1 or (np.ptp(typical, axis=0) > [0.9, np.log(20)]).any():
            raise ValueError(
                f"The columns hold several measures for each of {len(samples)} samples, in the "
                f"blocks {some(family, 20)}. Pick one with --columns PATTERN, in quotes. If every "
                f"column is a sample of its own, use {keep_all}."
            )


def _describe(part: np.ndarray) -> pd.DataFrame:
    """For each column, what all samples of a table have in common. Too few rows tell nothing."""
    values = np.where(np.isfinite(part) & (len(part) >= _FEWEST_VARIABLES), part, np.nan)
    filled = np.where(values == 0, np.nan, values)
    known = np.isfinite(filled).sum(axis=0)
    with warnings.catch_warnings(action="ignore"):  # An empty column just has no features.
        ranks = pd.DataFrame(values).rank(pct=True).to_numpy()
        own = ranks - np.nanmean(ranks, axis=0)
        shared = np.nanmean(own, axis=1, keepdims=True)
        features = {
            "whole": (filled == np.round(filled)).sum(axis=0) / known,
            "negative": (filled < 0).sum(axis=0) / known,
            "size": np.nanmean(np.log(np.abs(filled)), axis=0),
            "spread": np.log(np.nanstd(values, axis=0)),
            # A gene that is high in one sample is high in the others.
            "fit": np.nanmean(own * shared, axis=0) / np.nanstd(own, axis=0) / np.nanstd(shared),
        }
    return pd.DataFrame(features).replace([np.inf, -np.inf], np.nan)
