"""Step 3. How often each pair is selected across resamples: eq. 2.3.

A *resample* is a new data set drawn from the rows of the one that we have. We fit a sparse network
to each of B resamples. A pair's *selection frequency* is

    X_ij = (the number of resamples that select the pair i, j) / B.          (eq. 2.3)

A true edge tends to be selected in most resamples, and a pair with no edge in few. So a cutoff on
the frequency can part them (eq. 2.4). That asks less than eq. 2.5, where every fit must get every
pair right.

A `Resampler` draws the resamples and fits them. A `Tally` holds their selections at one penalty.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs
from numpy.typing import ArrayLike
from tqdm import tqdm

from binco import data
from binco._utils import arguments, frames, memory, pairs
from binco._utils.threads import one_blas_thread
from binco.selectors import Path, Resample, Selector, as_selector, check_weakness
from binco.solver import Perturbation, warn_unconverged

SCHEMES = ("bootstrap", "half", "complementary")
_TASKS_PER_JOB = 10
_KEPT_BYTES = 128 * 2**20


@dataclass(frozen=True)
class Tally:
    """The selections at one lambda and weakness: the numbers of the pairs, for each resample."""

    lam: float
    weakness: float
    p: int
    selections: Sequence[np.ndarray]

    @cached_property
    def sparse(self) -> tuple[np.ndarray, np.ndarray]:
        """The pairs selected at least once, in order, and how often."""
        return np.unique(np.concatenate(self.selections), return_counts=True)

    @property
    def mean_size(self) -> float:
        return float(np.mean([len(selection) for selection in self.selections]))

    def histogram(self) -> np.ndarray:
        """Entry k - 1 is the number of pairs selected k times."""
        _, counts = self.sparse
        return np.bincount(counts, minlength=len(self.selections) + 1)[1:]

    def spread_out(self, by_count: np.ndarray, never: float) -> np.ndarray:
        """The p x p matrix with `by_count[k - 1]` at the pairs selected k times."""
        (numbers, counts), matrix = self.sparse, np.full((self.p, self.p), never, float)
        i, j = pairs.nodes(numbers, self.p)
        matrix[i, j] = matrix[j, i] = by_count[counts - 1]
        return matrix

    def frequencies(self) -> np.ndarray:
        """The p x p matrix of selection frequencies."""
        n_resamples = len(self.selections)
        return self.spread_out(np.arange(1, n_resamples + 1) / n_resamples, 0)


@dataclass(frozen=True)
class SelectionFrequencies:
    """What `selection_frequencies` returns.

    Attributes
    ----------
    lams : array
        The penalties, in the order given.
    n_resamples : int
        B. A count divided by B is a selection frequency.
    names : Index
        The variables' names. Pairs follow the order of `numpy.triu_indices(p, 1)`.
    """

    lams: np.ndarray
    n_resamples: int
    names: pd.Index
    _tallies: Sequence[Tally]

    @property
    def counts(self) -> np.ndarray:
        """A row per lambda and a column per pair, built on demand from sparse storage."""
        counts = np.zeros((len(self.lams), pairs.count(len(self.names))), np.int32)
        for row, tally in zip(counts, self._tallies, strict=True):
            row[tally.sparse[0]] = tally.sparse[1]
        return counts

    @property
    def histograms(self) -> np.ndarray:
        """A row per lambda, ready for `fit_mixture`."""
        return np.array([tally.histogram() for tally in self._tallies])


@dataclass(frozen=True)
class Resampler:
    """One data set and its resamples. Resample b depends on the seed and b alone."""

    table: data.Standardised
    selector: Selector
    n_resamples: int = 100
    scheme: str = "bootstrap"
    seed: int = 0
    n_jobs: int | None = 1
    progress: bool = False
    kept: dict[int, tuple[Resample, int]] | None = None

    def __post_init__(self) -> None:
        arguments.check_count("n_resamples", self.n_resamples, 1)
        arguments.check_choice("resample", self.scheme, SCHEMES)
        memory.check_memory(len(self.table.values), len(self.table.names), self.n_jobs)

    @property
    def sample_size(self) -> int:
        n = len(self.table.values)
        return n if self.scheme == "bootstrap" else n // 2

    def keeping(self) -> "Resampler":
        """The same, but each resample's correlations are computed once, if they all fit."""
        size = 4 * self.n_resamples * len(self.table.names) ** 2
        return replace(self, kept={}) if size <= _KEPT_BYTES else self

    def tally(self, lams: ArrayLike, weakness: float = 1.0, rescale: bool = False) -> list[Tally]:
        """One tally for each of `lams`.

        With `rescale`, lambda is the average penalty (section 2.5) and not the smallest.
        """
        check_weakness(weakness, self.selector)
        wanted = arguments.check_penalties(lams).tolist()
        path = sorted(set(wanted), reverse=True)
        penalties = np.array(path) * (2 / (1 + 1 / weakness) if rescale else 1)
        span = f"{path[0]:.4g}" + (f" to {path[-1]:.4g}" if len(path) > 1 else "")
        label = f"lambda {span}, weakness {weakness:g}"
        results = self._run(penalties, weakness, label)
        if failures := sum(not converged for _, converged in results):
            warn_unconverged(f"{failures} of {len(results)} resamples did not converge at {label}")
        p = len(self.table.names)
        return [
            Tally(lam, weakness, p, [found[path.index(lam)] for found, _ in results])
            for lam in wanted
        ]

    def _run(self, penalties: np.ndarray, weakness: float, label: str) -> list[Path]:
        values, indices = self.table.values.astype(np.float32), range(self.n_resamples)
        # Few enough tasks to cost little, and enough to keep every job busy to the end.
        size = -(-len(indices) // (_TASKS_PER_JOB * effective_n_jobs(self.n_jobs)))
        tasks = (
            delayed(_select)(
                values, self.selector, self.scheme, self.seed,
                indices[start : start + size], penalties, weakness, self.kept,
            )
            for start in range(0, len(indices), size)
        )  # fmt: skip
        prefer = "threads" if self.selector.releases_gil else "processes"
        results: list[Path] = []
        bar = tqdm(desc=label, total=len(indices), leave=False, disable=not self.progress)
        with bar, one_blas_thread():
            for batch in Parallel(self.n_jobs, prefer=prefer, return_as="generator")(tasks):
                results += batch
                bar.update(len(batch))
        return results


def selection_frequencies(
    X: frames.Matrix,
    lams: ArrayLike,
    n_resamples: int = 100,
    weakness: float = 1.0,
    resample: str = "bootstrap",
    random_state: int | None = 0,
    n_jobs: int | None = 1,
    *,
    selector: str | Callable[..., Any] = "space",
    progress: bool = False,
) -> SelectionFrequencies:
    r"""Count how often each pair of variables is selected, across resamples of the data.

    Parameters
    ----------
    X : array, DataFrame or AnnData of shape (n, p)
        Samples in rows.
    lams : sequence of float
        The penalties. Each is fitted to the same resamples.
    n_resamples : int
        B, the number of resamples.
    weakness : float
        Each resample multiplies each pair's penalty by a factor uniform on [1, 1 / weakness].
    resample : {"bootstrap", "half", "complementary"}
        n rows with replacement, n // 2 without, or half-samples in disjoint pairs.
    random_state : int or None
        One seed gives the same counts for any number of jobs.
    n_jobs : int
        How many resamples to fit at a time; -1 uses every core.
    selector : {"space", "neighbourhood", "glasso"} or function
        What is fitted to each resample, as for `BINCO`.
    progress : bool
        Show a progress bar.

    Returns
    -------
    SelectionFrequencies
        `counts` has a row for each penalty and a column for each pair. `histograms` has a row for
        each penalty, ready for `fit_mixture`.

    Notes
    -----
    With :math:`S^\lambda(Y^k)` the pairs selected in resample k, the selection frequency is

    .. math:: X_{ij}^\lambda = \frac1B \sum_{k=1}^B I\{(i, j) \in S^\lambda(Y^k)\},

    which is eq. 2.3. The counts here are B times that.

    References
    ----------
    Li, S., Hsu, L., Peng, J. and Wang, P. (2013). Bootstrap inference for network construction.
    *Annals of Applied Statistics* 7(1), 391-417. doi:10.1214/12-AOAS589.

    Examples
    --------
    >>> import binco
    >>> from binco.study.networks import make_network
    >>> X = make_network("grown", p=50).sample(200, seed=0)  # simulated, with 49 true edges
    >>> found = binco.selection_frequencies(X, lams=[120, 90], n_resamples=20)
    >>> found.counts.shape  # 50 variables make 1225 pairs
    (2, 1225)
    >>> int(found.counts.max())  # the strongest edges are selected every time
    20
    """
    table = data.standardise(X, min_samples=6)
    seed = arguments.resolve_seed(random_state)
    resampler = Resampler(
        table, as_selector(selector), n_resamples, resample, seed, n_jobs, progress
    )
    tallies = resampler.tally(lams, weakness)
    return SelectionFrequencies(arguments.check_penalties(lams), n_resamples, table.names, tallies)


def draw(n: int, scheme: str, seed: int, index: int) -> tuple[np.ndarray, int]:
    """How often resample `index` holds each of the n rows, and the seed of its penalty factors."""
    stream, side = divmod(index, 2) if scheme == "complementary" else (index, 0)
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream,)))
    if scheme == "bootstrap":
        rows = rng.integers(n, size=n)
    else:
        rows = rng.permutation(n)[side * (n // 2) : (side + 1) * (n // 2)]
    return np.bincount(rows, minlength=n), int(rng.integers(2**63, size=2)[side])


def _select(
    values: np.ndarray,
    selector: Selector,
    scheme: str,
    seed: int,
    indices: range,
    penalties: np.ndarray,
    weakness: float,
    kept: dict[int, tuple[Resample, int]] | None,
) -> list[Path]:
    paths = []
    with one_blas_thread():  # Again, for workers in other processes.
        for index in indices:
            samples = {} if kept is None else kept
            if index not in samples:
                repeats, factor_seed = draw(len(values), scheme, seed, index)
                samples[index] = Resample(values, repeats), factor_seed
            sample, factor_seed = samples[index]
            paths.append(selector.select(sample, penalties, Perturbation(weakness, factor_seed)))
    return paths
