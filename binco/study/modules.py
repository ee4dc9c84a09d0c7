"""One connected or nearly connected module of a simulated network: its wiring and its weights."""

from collections.abc import Callable

import networkx as nx
import numpy as np

SMALLEST_EIGENVALUE = 0.01
_MAX_SWAPS = 600

Wiring = Callable[[np.ndarray], np.ndarray]


def power_law_degrees(
    size: int, n_edges: int, exponent: float, largest: int, rng: np.random.Generator
) -> np.ndarray:
    """Independent degrees with P(k) proportional to k^-exponent, given the number of edges."""
    options = np.arange(1, largest + 1)
    # Given the total, a factor tilt^k changes nothing but how often a draw is accepted.
    laws = options**-exponent * np.geomspace(0.5, 2, 400)[:, None] ** options
    laws /= laws.sum(axis=1, keepdims=True)
    law = laws[np.argmin(np.abs(laws @ options - 2 * n_edges / size))]
    return degrees_with_total(law, size, 2 * n_edges, rng)


def degrees_with_total(
    law: np.ndarray, size: int, total: int, rng: np.random.Generator
) -> np.ndarray:
    """`size` degrees, k with probability law[k - 1], redrawn until they add up to `total`."""
    while True:
        degrees = rng.choice(len(law), size, p=law) + 1
        if degrees.sum() == total:
            return degrees


def wire_tree(stubs: np.ndarray) -> np.ndarray:
    """The tree of a Pruefer sequence, in which a node of degree k appears k - 1 times."""
    return np.array(nx.from_prufer_sequence(stubs.tolist()).edges)


def wire_in_pairs(stubs: np.ndarray) -> np.ndarray:
    """Join consecutive stubs; a node of degree k has k of them."""
    return stubs.reshape(-1, 2)


def grow(size: int, n_edges: int, rng: np.random.Generator) -> np.ndarray:
    """Preferential attachment: each new node joins an earlier one, chosen by its degree.

    Edges beyond that tree's choose both of their ends so.
    """
    edges = [(0, 1)]

    def by_degree() -> int:
        return edges[rng.integers(len(edges))][rng.integers(2)]

    for node in range(2, size):
        edges.append((by_degree(), node))
    while len(edges) < n_edges:
        i, j = sorted([by_degree(), by_degree()])
        if i != j and (i, j) not in edges:
            edges.append((i, j))
    return np.array(edges)


def wire_hubs(size: int, n_edges: int, rng: np.random.Generator) -> np.ndarray:
    """Three nodes in a hundred have degree 11 to 15 and the rest 1 to 3, joined at random."""
    hubs = np.minimum(rng.integers(11, 16, max(1, round(0.03 * size))), size // 2)
    rest = degrees_with_total(np.full(3, 1 / 3), size - len(hubs), 2 * n_edges - hubs.sum(), rng)
    stubs = np.repeat(np.arange(size), np.r_[hubs, rest])
    while True:
        edges = np.sort(wire_in_pairs(rng.permutation(stubs)), axis=1)
        if not _loops_and_repeats(edges):
            return edges


def _loops_and_repeats(edges: np.ndarray) -> int:
    return len(edges) - len({(i, j) for i, j in edges.tolist() if i != j})


def raw_weights(n_edges: int, rng: np.random.Generator) -> np.ndarray:
    return rng.uniform(0.5, 1, n_edges) * rng.choice([-1, 1], n_edges)


def peng_weights(edges: np.ndarray, raw: np.ndarray, size: int, divisor: float = 1.5) -> np.ndarray:
    """Partial correlations by the recipe of Peng et al. (2009), one for each edge."""
    row_sums = np.bincount(edges.ravel(), np.repeat(np.abs(raw), 2), size)
    rho = raw * (1 / (divisor * row_sums[edges])).mean(axis=1)
    return np.sign(rho) * np.maximum(np.abs(rho), 0.1)


def with_moments(rho: np.ndarray, mean: float, sd: float) -> np.ndarray:
    """Shift and stretch the sizes |rho| to this mean and SD."""
    sizes = np.abs(rho)
    return np.sign(rho) * (mean + sd * (sizes - sizes.mean()) / sizes.std(ddof=1))


def precision(edges: np.ndarray, rho: np.ndarray, size: int) -> np.ndarray:
    matrix = np.eye(size)
    matrix[edges[:, 0], edges[:, 1]] = matrix[edges[:, 1], edges[:, 0]] = -rho
    return matrix


def smallest_eigenvalue(edges: np.ndarray, rho: np.ndarray, size: int) -> float:
    return float(np.linalg.eigvalsh(precision(edges, rho, size))[0])


def rewire_until_definite(
    stubs: np.ndarray,
    wire: Wiring,
    size: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray] | None:
    """Edges and weights with the degrees that `stubs` gives, or None if none is found.

    Redrawing whole modules until one is positive definite would favour small hubs, and so bend
    the degree law. Instead the degrees stay, and stubs are swapped whenever that does no harm.
    """
    stubs = rng.permutation(stubs)
    raw = raw_weights(len(wire(stubs)), rng)
    best = np.inf
    for _ in range(_MAX_SWAPS):
        trial, swapped = stubs.copy(), rng.choice(len(stubs), 2, replace=False)
        trial[swapped] = trial[swapped[::-1]]
        edges = np.sort(wire(trial), axis=1)
        faults = _loops_and_repeats(edges)
        rho = peng_weights(edges, raw, size)
        if faults:
            defect = float(size + faults)
        else:
            eigenvalues = np.linalg.eigvalsh(precision(edges, rho, size))
            # Rounded, so that the last bits of a machine's arithmetic decide nothing.
            defect = round(np.maximum(SMALLEST_EIGENVALUE - eigenvalues, 0).sum(), 9)
        if defect == 0:
            return edges, rho
        if defect <= best:
            stubs, best = trial, defect
    return None
