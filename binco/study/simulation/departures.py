"""Simulated tables as users have them: a known network, one departure from it, and its remedy."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from binco.study.networks import Network

# Draws that many clean rows, each variable with variance 1.
Draw = Callable[[int], np.ndarray]


@dataclass(frozen=True)
class Case:
    """A table, and its remedy: the estimator's `parameters`, `fit`'s `arguments`, a `mended` table.

    Columns beyond the network's have no truth.
    """

    X: np.ndarray
    parameters: dict[str, Any] = field(default_factory=dict)
    arguments: dict[str, Any] = field(default_factory=dict)
    mended: np.ndarray | None = None

    @property
    def has_remedy(self) -> bool:
        return bool(self.parameters or self.arguments) or self.mended is not None


def simulate(departure: str, network: Network, n: int, seed: int) -> Case:
    rng = np.random.default_rng([seed, list(DEPARTURES).index(departure)])
    precision = 2 * np.eye(len(network.adjacency)) - network.partial_correlation
    scale = np.sqrt(np.diag(np.linalg.inv(precision)))
    seeds = iter(range(seed, seed + 2))
    make, _ = DEPARTURES[departure]
    return make(lambda rows: network.sample(rows, next(seeds)) / scale, n, rng)


def _clean(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    return Case(draw(n))


def _factors(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """Three hidden factors, with loadings of SD 0.5."""
    clean = draw(n)
    hidden = rng.standard_normal((n, 3)) @ rng.normal(0, 0.5, (3, clean.shape[1]))
    return Case(clean + hidden, {"hidden_factors": "auto"})


def _batches(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """Four batches, each shifting each variable with SD 0.7."""
    clean = draw(n)
    batch = rng.permutation(n) % 4
    shifts = rng.normal(0, 0.7, (4, clean.shape[1]))
    sheet = pd.DataFrame({"batch": np.array(list("ABCD"))[batch]})
    return Case(clean + shifts[batch], arguments={"covariates": sheet})


def _level(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """A level for each sample, of SD 0.7, as a library size gives on the log scale."""
    clean = draw(n)
    return Case(clean + rng.normal(0, 0.7, (n, 1)), {"hidden_factors": "auto"})


def _repeated(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """Each subject twice, in shuffled rows. The subject accounts for 70% of the variance."""
    subject = rng.permutation(n) // 2
    X = np.sqrt(0.7) * draw(n)[subject] + np.sqrt(0.3) * draw(n)
    return Case(X, arguments={"groups": subject})


def _time_course(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """Each sample correlates 0.6 with the one before."""
    clean = draw(n)
    X = clean.copy()
    for time in range(1, n):
        X[time] = 0.6 * X[time - 1] + 0.8 * clean[time]
    return Case(X, mended=np.diff(X, axis=0))


def _pooled(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """Each sample pools three of n individuals, so pools overlap. No option mends that."""
    clean = draw(n)
    members = np.array([rng.choice(n, 3, replace=False) for _ in range(n)])
    return Case(clean[members].mean(axis=1))


def _proportions(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """Log-normal abundances, divided by their sum."""
    clean = draw(n)
    abundance = np.exp(clean + rng.standard_normal(clean.shape[1]))
    return Case(abundance / abundance.sum(axis=1, keepdims=True), {"transform": "clr"})


def _total(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """One more column, the sum of five others. The remedy is to drop it."""
    clean = draw(n)
    parts = rng.choice(clean.shape[1], 5, replace=False)
    return Case(np.c_[clean, clean[:, parts].sum(axis=1)], mended=clean)


def _zeros(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """Log-normal abundances, of which only each variable's top tenth is detected."""
    clean = draw(n)
    return Case(np.where(clean > np.quantile(clean, 0.9, axis=0), np.exp(clean), 0))


def _log_normal(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    clean = draw(n)
    return Case(np.exp(clean), {"transform": "rank"})


def _wild_cells(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """One cell in a hundred has an error of SD 10."""
    clean = draw(n)
    errors = rng.normal(0, 10, clean.shape) * (rng.random(clean.shape) < 0.01)
    return Case(clean + errors, {"transform": "rank"})


def _filled_gaps(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """Half of the variables lack the same sixth of the samples, and get their median there."""
    clean = draw(n)
    lacking = rng.permutation(n) < n // 6
    is_gap = np.outer(lacking, rng.random(clean.shape[1]) < 0.5)
    filled = np.where(is_gap, np.median(clean[~lacking], axis=0), clean)
    return Case(filled, mended=clean[~lacking])


def _coded_gaps(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """Two cells in a hundred are gaps, written as -99. Once declared, they get the median."""
    clean = draw(n)
    is_gap = rng.random(clean.shape) < 0.02
    filled = np.where(is_gap, np.median(clean, axis=0), clean)
    return Case(np.where(is_gap, -99, clean), mended=filled)


def _rounded(draw: Draw, n: int, rng: np.random.Generator) -> Case:
    """Five levels, as on a questionnaire. No option mends that."""
    return Case(draw(n).round().clip(-2, 2))


# How each is made, and the kind of caution that it should raise. A departure's place seeds it.
DEPARTURES: dict[str, tuple[Callable[[Draw, int, np.random.Generator], Case], str | None]] = {
    "clean": (_clean, None),
    "factors": (_factors, "factors"),
    "batches": (_batches, "factors"),
    "level": (_level, "factors"),
    "repeated": (_repeated, "dependence"),
    "time-course": (_time_course, "dependence"),
    "pooled": (_pooled, "dependence"),
    "proportions": (_proportions, "proportions"),
    "total": (_total, "sum"),
    "zeros": (_zeros, "ties"),
    "log-normal": (_log_normal, "skew"),
    "wild-cells": (_wild_cells, "skew"),
    "filled-gaps": (_filled_gaps, "gaps"),
    "coded-gaps": (_coded_gaps, "codes"),
    "rounded": (_rounded, "levels"),
}
