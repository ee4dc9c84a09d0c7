"""The tasks of notebook 17, which tests the paper's reasons. The designs are our own.

Each task keeps only counts. The notebook says what they mean, and turns them into claims.
"""

from collections.abc import Sequence

import numpy as np

from binco import data
from binco._kernels import gram
from binco._utils import pairs
from binco.mixture import find_range, fit_quietly, tail_q_values
from binco.null import fit_null
from binco.resampling import Resampler, Tally, draw
from binco.selectors import Resample, Space
from binco.solver import Perturbation, space_path
from binco.stability import stable_paths
from binco.study.experiments import paper_tasks
from binco.study.experiments.settings import HALF_SAMPLE_LAMS, Key, Record
from binco.study.networks import Network

# Penalties for 200 rows: from sparse fits to flooded ones, and two of the paper's Figure 2.
WIDE_GRID = np.geomspace(160, 20, 14).round()
FIGURE_1_LAM, SMALL_LAM = 135.0, 96.0
GROWTH_WEAKNESSES = (1.0, 0.5, 0.2)
N_FOLDS = 5


def growing_penalty(n: int) -> float:
    """For half-samples of n rows. It grows faster than the noise, and slower than the signal."""
    return 60 * (n / 200) ** (2 / 3)


def q_values_of_any_shape(histogram: np.ndarray) -> np.ndarray:
    """Eq. 2.11 and 2.7 as the paper's rule has them, but with no U-shape asked for."""
    shape, n_resamples = find_range(histogram, "paper"), len(histogram)
    first, last = round(shape.peak * n_resamples) + 1, round(shape.valley * n_resamples)
    if not histogram[first - 1 : last].any():
        return np.ones(n_resamples)
    null, _ = fit_null(histogram, first, last)
    return tail_q_values(histogram, null, first)


def _tuning(key: Key, network: Network) -> Record:
    """Single fits down a grid, and the places in it that BIC and cross-validation choose."""
    values = data.standardise(key.sample(network)).values
    n, is_edge = len(values), _is_edge(network)
    fits = [_coefficients(values, lam) for lam in WIDE_GRID]
    # Peng et al. (2009) add up the BIC of each variable's regression.
    bic = [
        n * np.log(_squared_errors(values, beta)).sum() + np.log(n) * np.count_nonzero(beta)
        for beta in fits
    ]
    held_out_error = np.zeros(len(WIDE_GRID))
    for fold in range(N_FOLDS):
        held_out = np.arange(n) % N_FOLDS == fold
        rest = values[~held_out]
        tested = (values[held_out] - rest.mean(axis=0)) / rest.std(axis=0, ddof=1)
        for place, lam in enumerate(WIDE_GRID * len(rest) / n):
            held_out_error[place] += _squared_errors(tested, _coefficients(rest, lam)).sum()
    hits = [is_edge[pairs.of_matrix(beta != 0)] for beta in fits]
    return {
        "n_edges": int(is_edge.sum()),
        "true_and_false": [[int(hit.sum()), int((~hit).sum())] for hit in hits],
        "chosen": [int(np.argmin(bic)), int(np.argmin(held_out_error))],
    }


def _chances(key: Key, network: Network) -> Record:
    """How often each pair is selected in 4 B new data sets, and in one resample of each."""
    n, n_data_sets = key.setting.n, 4 * key.n_resamples
    is_edge = _is_edge(network)
    counts = {name: np.zeros(len(is_edge), int) for name in ("new", "bootstrap", "half")}
    for index, seed in enumerate(_data_seeds(key, n_data_sets)):
        values = network.sample(n, seed)
        for name, count in counts.items():
            repeats = np.ones(n, np.int64) if name == "new" else draw(n, name, seed, index)[0]
            sample = Resample(values, repeats)
            lams = np.array([FIGURE_1_LAM * sample.n / 200])
            (selected,), _ = Space().select(sample, lams, Perturbation())
            count[selected] += 1
    near = _shares_a_neighbour(network) & ~is_edge
    by_design = {
        name: {
            "edge": count[is_edge].tolist(),
            "near": count[near].tolist(),
            "far": int(count[~is_edge & ~near].sum()),
        }
        for name, count in counts.items()
    }
    return {"n_data_sets": n_data_sets, "counts": by_design}


def _growth(key: Key, network: Network) -> Record:
    """Half-samples of ever more of one data set's rows, and single fits to all of them."""
    values, is_edge = key.sample(network), _is_edge(network)
    steps = []
    for n in (key.setting.n // 4**step for step in reversed(range(5))):
        halves = _resampler(key, values[:n], "half").keeping()
        for weakness in GROWTH_WEAKNESSES:
            (tally,) = halves.tally([growing_penalty(n)], weakness, rescale=True)
            steps.append({"n": n, "weakness": weakness, **_histograms(tally, is_edge, key)})
    whole = Resample(values, np.ones(len(values), np.int64))
    lams = 2 * len(values) * np.geomspace(0.4, 0.002, 40)
    fits, _ = Space().select(whole, lams, Perturbation())
    wrong = [len(np.setxor1d(fit, np.flatnonzero(is_edge))) for fit in fits]
    return {"n_edges": int(is_edge.sum()), "steps": steps, "fewest_wrong": min(wrong)}


def _wide_grid(key: Key, network: Network) -> Record:
    """The bootstrap's histograms at l = 1, down to penalties far too small."""
    is_edge = _is_edge(network)
    tallies = _resampler(key, key.sample(network), "bootstrap").tally(WIDE_GRID)
    candidates = [{"lam": tally.lam, **_histograms(tally, is_edge, key)} for tally in tallies]
    return {"n_edges": int(is_edge.sum()), "candidates": candidates}


def _chosen(key: Key, network: Network) -> Record:
    """The paper's whole procedure. Only the chosen lambda is kept: at its own l, and at l = 1."""
    record = paper_tasks.TASKS["paper"](key, network)
    lams = [found["lam"] for found in record["candidates"] if found["chosen"]]
    kept = [
        found
        for found in record["candidates"]
        if found["chosen"] or (found["lam"] in lams and found["weakness"] == 1)
    ]
    return record | {"candidates": kept}


def _bound(key: Key, network: Network) -> Record:
    """Stability selection at l = 1, for each smallest penalty. Only counts above B / 2 matter."""
    is_edge, near = _is_edge(network), _shares_a_neighbour(network)
    halves = _resampler(key, key.sample(network), "half")
    tallies = halves.tally(np.array(HALF_SAMPLE_LAMS) * key.setting.n / 200)
    paths = []
    for lam_min, path in zip(HALF_SAMPLE_LAMS, stable_paths(tallies, "exchangeable"), strict=True):
        stable = path.counts > key.n_resamples / 2
        false = stable & ~is_edge[path.numbers]
        paths.append(
            {
                "lam_min": lam_min,
                "mean_union": path.mean_union,
                "true": _histogram(path.counts[stable & ~false], key)[key.n_resamples // 2 :],
                "null": _histogram(path.counts[false], key)[key.n_resamples // 2 :],
                "near": int((false & near[path.numbers]).sum()),
            }
        )
    return {"n_edges": int(is_edge.sum()), "paths": paths}


def _shuffle(key: Key, network: Network) -> Record:
    """BINCO at one penalty on B / 10 data sets, before and after their counts are shuffled.

    Each pair is dealt out among the data sets by itself. So it keeps its own distribution, and
    becomes independent of the other pairs.
    """
    is_edge, rows = _is_edge(network), []
    for seed in _data_seeds(key, key.n_resamples // 10):
        table = data.standardise(network.sample(key.setting.n, seed, key.setting.distribution))
        (tally,) = Resampler(table, Space(), key.n_resamples, seed=seed).tally([SMALL_LAM])
        rows.append(_counts(tally))
    shuffled = np.random.default_rng(key.seeds()[1]).permuted(rows, axis=0)

    def outcome(counts: np.ndarray) -> Record:
        q_values = fit_quietly(_histogram(counts, key)).q_values
        kept = (counts > 0) & (q_values[counts - 1] <= key.fdr)
        return {
            "found": int((kept & is_edge).sum()),
            "false": int((kept & ~is_edge).sum()),
            "null_selections": int(counts[~is_edge].sum()),
        }

    return {
        "n_edges": int(is_edge.sum()),
        "correlated": list(map(outcome, rows)),
        "independent": list(map(outcome, shuffled)),
    }


def _coefficients(values: np.ndarray, lam: float) -> np.ndarray:
    """Row i has the coefficients of space's regression of standardised variable i."""
    n, p = values.shape
    (fit,), sigma, _ = space_path(gram.correlation(values), n, np.array([lam]), Perturbation())
    rho = np.zeros((p, p))
    rho[fit["i"], fit["j"]] = rho[fit["j"], fit["i"]] = fit["rho"]
    return rho * np.sqrt(sigma / sigma[:, None])


def _squared_errors(values: np.ndarray, beta: np.ndarray) -> np.ndarray:
    return ((values - values @ beta.T) ** 2).sum(axis=0)


def _resampler(key: Key, values: np.ndarray, scheme: str) -> Resampler:
    return Resampler(data.standardise(values), Space(), key.n_resamples, scheme, key.seeds()[1])


def _data_seeds(key: Key, count: int) -> Sequence[int]:
    return np.random.SeedSequence(key.seeds()[0]).generate_state(count).tolist()


def _is_edge(network: Network) -> np.ndarray:
    return network.adjacency[np.triu_indices(len(network.adjacency), 1)]


def _shares_a_neighbour(network: Network) -> np.ndarray:
    two_steps = network.adjacency.astype(float) @ network.adjacency
    return two_steps[np.triu_indices(len(two_steps), 1)] > 0


def _counts(tally: Tally) -> np.ndarray:
    return np.bincount(np.concatenate(tally.selections), minlength=pairs.count(tally.p))


def _histogram(counts: np.ndarray, key: Key) -> list[int]:
    return np.bincount(counts, minlength=key.n_resamples + 1)[1:].tolist()


def _histograms(tally: Tally, is_edge: np.ndarray, key: Key) -> Record:
    counts = _counts(tally)
    return {"true": _histogram(counts[is_edge], key), "null": _histogram(counts[~is_edge], key)}


TASKS = {
    "tuning": _tuning,
    "chances": _chances,
    "growth": _growth,
    "wide-grid": _wide_grid,
    "chosen": _chosen,
    "bound": _bound,
    "shuffle": _shuffle,
}
