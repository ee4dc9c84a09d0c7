"""The remedies, in the order applied: a transform, groups' means, covariates, hidden factors."""

from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pandas as pd
from scipy.linalg import orth

from binco import data
from binco._utils import arguments, frames
from binco._utils.ranks import normal_scores
from binco.diagnostics.factors import LEAST_FREEDOM, counts_to_try, most_factors, without_factors
from binco.diagnostics.second_look import finds_a_factor, neighbours_by_rank, principal_components
from binco.diagnostics.sheet import design_matrix

TRANSFORMS = {"rank": "normal scores of ranks", "clr": "centred log-ratios"}
MOSTLY = 0.6  # The share of equal values above which a variable counts as tied.


@dataclass(frozen=True)
class Adjusted:
    """The table that a rule sees, what it was made from, and how."""

    table: data.Standardised
    raw: np.ndarray
    transform: str | None
    hidden_factors: int | str  # As asked for.
    n_factors: int
    steps: list[str]
    samples: pd.DataFrame  # Two components from before the adjustment, covariates and groups.


def adjust(
    frame: pd.DataFrame,
    covariates: pd.DataFrame,
    groups: pd.Series | None = None,
    transform: str | None = None,
    hidden_factors: int | str = 0,
) -> Adjusted:
    """Apply the remedies that were asked for. With none, the table is only standardised."""
    _check_options(transform, hidden_factors)
    table = data.standardise(frame)
    raw = frames.as_floats(frame)
    steps = []
    if transform is not None:
        values = normal_scores(raw) if transform == "rank" else centred_log_ratios(raw, frame)
        table = data.standardise(pd.DataFrame(values, columns=frame.columns))
        steps.append(TRANSFORMS[transform])
    table = replace(table, tied=mostly_tied(raw))
    samples = _describe_samples(table, covariates, groups)
    design = design_matrix(covariates)
    if groups is not None:
        table, design = _average(table, design, groups)
        steps.append(f"the means of {len(design)} groups of samples")
    if design.shape[1]:
        table = remove(table, design, "the covariates")
        steps.append("covariates: " + ", ".join(map(str, covariates.columns)))
    spent_on_covariates = table.spent
    if hidden_factors == "auto":
        table = remove_factors_found(table)
    elif hidden_factors:
        table = remove_factors(table, int(hidden_factors))
    n_factors = table.spent - spent_on_covariates
    if hidden_factors:
        steps.append(f"{n_factors} hidden factor{'' if n_factors == 1 else 's'}")
    return Adjusted(table, raw, transform, hidden_factors, n_factors, steps, samples)


def centred_log_ratios(values: np.ndarray, frame: pd.DataFrame) -> np.ndarray:
    """Logarithms less their sample's mean. A zero counts as half the smallest positive value."""
    negative = (values < 0).any(axis=0)
    if negative.any():
        raise ValueError(
            "The centred log-ratio needs counts or proportions, not their logarithms, but there "
            f"are negative values in {frames.some_names(frame.columns[negative])}."
        )
    logs = np.log(np.maximum(values, values[values > 0].min() / 2))
    return logs - logs.mean(axis=1, keepdims=True)


def mostly_tied(values: np.ndarray) -> np.ndarray:
    """A value that fills over half of a column is its median."""
    return np.mean(values == np.median(values, axis=0), axis=0) > MOSTLY


def remove(table: data.Standardised, design: np.ndarray, what: str) -> data.Standardised:
    """The residuals of each variable on `design`, whose rank is counted as spent."""
    basis = orth(design - design.mean(axis=0), rcond=1e-9)
    if table.n - basis.shape[1] < LEAST_FREEDOM:
        raise ValueError(
            f"Adjusting for {what} takes {basis.shape[1]} degrees of freedom of {table.n}, and at "
            f"least {LEAST_FREEDOM} must be left. Adjust for fewer things, or labels with fewer "
            "levels; a label that names the subject belongs in groups."
        )
    left = table.values - basis @ (basis.T @ table.values)
    return replace(_rescaled(table, left, what), spent=table.spent + basis.shape[1])


def remove_factors(table: data.Standardised, count: int) -> data.Standardised:
    most = most_factors(table)
    if count > most:
        raise ValueError(f"hidden_factors can be at most {most} for this table, not {count}.")
    left = _rescaled(table, without_factors(table, count), "the hidden factors")
    return replace(left, spent=table.spent + count)


def remove_factors_found(table: data.Standardised) -> data.Standardised:
    """Take out more and more factors, until the second look finds none or the table has no room."""
    left = table
    for count in counts_to_try(table):
        if not finds_a_factor(neighbours_by_rank(left.values, left.n)):
            break
        left = remove_factors(table, count)
    return left


def _average(
    table: data.Standardised, design: np.ndarray, groups: pd.Series
) -> tuple[data.Standardised, np.ndarray]:
    codes, labels = pd.factorize(groups)
    if len(labels) < data.MIN_SAMPLES:
        raise ValueError(
            f"Each group counts as one sample, and at least {data.MIN_SAMPLES} are needed, but "
            f"{groups.name!r} has {len(labels)}. A batch or a condition belongs in the covariates."
        )
    values, design = (
        pd.DataFrame(part).groupby(codes).mean().to_numpy() for part in (table.values, design)
    )
    # A covariate that is balanced within groups leaves only rounding error.
    varying = design.std(axis=0) > 1e-9
    return _rescaled(table, values, "the groups"), design[:, varying]


def _rescaled(table: data.Standardised, values: np.ndarray, what: str) -> data.Standardised:
    spread = values.std(axis=0, ddof=1)
    if (spread < 1e-6).any():
        emptied = frames.some_names(table.names[spread < 1e-6])
        raise ValueError(f"Nothing is left of {emptied} after adjusting for {what}; drop it.")
    return replace(table, values=(values - values.mean(axis=0)) / spread)


def _describe_samples(
    table: data.Standardised, covariates: pd.DataFrame, groups: pd.Series | None
) -> pd.DataFrame:
    scores = principal_components(table.values, 2)
    parts = [pd.DataFrame(scores, covariates.index, ["PC1", "PC2"]), covariates]
    if groups is not None:
        parts.append(groups.astype(str).to_frame())
    return pd.concat(parts, axis=1)


def _check_options(transform: str | None, hidden_factors: int | str) -> None:
    if transform is not None:
        arguments.check_choice("transform", transform, tuple(TRANSFORMS))
    is_count = isinstance(hidden_factors, Integral) and not isinstance(hidden_factors, bool)
    if hidden_factors != "auto" and not (is_count and int(hidden_factors) >= 0):
        raise ValueError(
            f"hidden_factors must be a whole number from 0 up, or 'auto', not {hidden_factors!r}."
        )
