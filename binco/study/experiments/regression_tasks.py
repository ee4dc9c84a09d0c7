"""The tasks that select variables in a regression, where the other tasks select edges."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from binco import data, stability
from binco.mixture import fit_quietly
from binco.resampling import Resampler
from binco.rules import PaperRule
from binco.search import PAPER_WEAKNESSES, Candidate, Search, most_randomised, most_true_edges
from binco.selectors import Path, Resample
from binco.solver import Perturbation
from binco.study.experiments.counting import count_selected
from binco.study.experiments.settings import Key, Record
from binco.study.simulation.regression import Design

# A variable alone enters at the lambda that equals its correlation with the response.
LAMS = tuple(round(0.3 * 0.8**step, 3) for step in range(10))
# Below these, a half-sample selects so many variables that eq. 3.2 can meet no target.
STABILITY_LAMS = LAMS[:6]


class Lasso:
    """Regresses the last column on the others, and selects variables by their numbers."""

    randomisable, penalty_scale, releases_gil = True, None, False

    def select(self, sample: Resample, lams: np.ndarray, perturbation: Perturbation) -> Path:
        from sklearn.linear_model import lasso_path  # Slow to import, and seldom used.

        rows = _standardised(sample)
        rng = np.random.default_rng(perturbation.seed)
        factors = rng.uniform(1, 1 / perturbation.weakness, sample.p - 1)
        # Dividing a variable by a factor multiplies its penalty by that factor.
        X, y = np.asfortranarray(rows[:, :-1] / factors), rows[:, -1].copy()
        solver = {"precompute": False, "check_input": False, "tol": 1e-3, "max_iter": 10_000}
        _, path, _ = lasso_path(X, y, alphas=lams, **solver)
        return [np.flatnonzero(coefficients) for coefficients in path.T], True


def _standardised(sample: Resample) -> np.ndarray:
    """Each drawn row once, weighted by its repeats. The lasso is the same, and quicker."""
    drawn = sample.repeats > 0
    rows, weights = np.asfortranarray(sample.values[drawn], float), sample.repeats[drawn] / sample.n
    rows -= weights @ rows
    rows *= np.sqrt(weights)[:, None]
    return rows / np.sqrt(np.mean(rows**2, axis=0))


def _by_resampling(key: Key, design: Design) -> Record:
    """BINCO with the lasso and with the randomised lasso, and stability selection."""
    table = data.standardise(key.sample(design))
    bootstrap = Resampler(table, Lasso(), key.n_resamples, "bootstrap", key.seeds()[1])
    # This is `fit_mixture` less its warning of too few candidates, which every fit here would get.
    search = Search(bootstrap, partial(fit_quietly, fdr=key.fdr))
    plain = search.candidates(LAMS)
    finalists = most_randomised(PaperRule().choose(search, plain, PAPER_WEAKNESSES)[0])
    paths = _stable_paths(replace(bootstrap, scheme="half"), key.setting.p)
    methods: dict[str, Callable[[float], np.ndarray]] = {
        "lasso": partial(_selected, plain),
        "randomised": partial(_selected, finalists),
        "stability": lambda fdr: stability.most_selected(paths, fdr).selected(fdr),
    }
    shaped = [candidate.mixture.u_shaped for candidate in plain]
    return count_selected(methods, design.truth) | {"u_shaped": shaped}


def _selected(candidates: Sequence[Candidate], fdr: float) -> np.ndarray:
    """Equations 2.9 and 2.10, at one target."""
    at_target = [replace(found, mixture=found.mixture.at_fdr(fdr)) for found in candidates]
    chosen = most_true_edges(at_target)
    if chosen is None:
        return np.empty(0, int)
    numbers, counts = chosen.tally.sparse
    return numbers[chosen.mixture.q_values[counts - 1] <= fdr]


def _stable_paths(halves: Resampler, p: int) -> list[stability.StablePath]:
    """As for a network, but the bound of eq. 3.1 counts p variables in place of the pairs."""
    paths = []
    tallies = halves.tally(STABILITY_LAMS, stability.DEFAULT_WEAKNESS)
    for path in stability.stable_paths(tallies, "exchangeable"):
        histogram = np.bincount(path.counts, minlength=halves.n_resamples + 1)[1:]
        q_values = stability.bound_q_values(histogram, path.mean_union, p, "exchangeable")
        paths.append(replace(path, q_values=q_values))
    return paths


def _by_knockoffs(key: Key, design: Design) -> Record:
    """Model-X knockoffs with knockpy's defaults, given the variables' true covariance."""
    from knockpy import KnockoffFilter
    from knockpy.knockoff_stats import data_dependent_threshhold
    from knockpy.knockoffs import GaussianSampler

    table, p = key.sample(design), key.setting.p
    X, y = table[:, :-1], table[:, -1]
    S = _knockoff_matrix(p, design.correlation)
    np.random.seed(key.seeds()[1])  # knockpy draws from NumPy's global generator.
    sampler = GaussianSampler(X, mu=np.zeros(p), Sigma=design.covariance, S=S)
    knockoffs = KnockoffFilter(fstat="lasso")
    knockoffs.forward(X, y, Xk=sampler.sample_knockoffs(), Sigma=design.covariance)

    def select(fdr: float) -> np.ndarray:
        return np.flatnonzero(data_dependent_threshhold(knockoffs.W, fdr) <= knockoffs.W)

    return count_selected({"knockoffs": select}, design.truth)


@cache
def _knockoff_matrix(p: int, correlation: float) -> np.ndarray:
    """How unlike its variable each knockoff is. It is slow to find, and needs no data."""
    from knockpy.smatrix import compute_smatrix

    np.random.seed(0)
    return compute_smatrix(Design(np.zeros(p), correlation).covariance, method="mvr")


TASKS = {"variables": _by_resampling, "knockoffs": _by_knockoffs}
