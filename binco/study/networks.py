"""Simulated networks with known edges: those of section 3, and a wider panel."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from binco import data
from binco._utils import arguments
from binco._utils.threads import one_blas_thread
from binco.study import modules

# The mean and SD of |rho| that section 3 states for the power-law network.
SIGNALS = {"strong": (0.34, 0.13), "weak": (0.25, 0.09), "very-weak": (0.21, 0.07)}
# What the weight recipe divides by to give those moments on a grown tree.
DIVISORS = {"strong": 1.5, "weak": 2.0, "very-weak": 2.5}
DISTRIBUTIONS = ("normal", "t", "skewed")
_T_FREEDOM = 5

Module = tuple[np.ndarray, np.ndarray] | None


@dataclass(frozen=True)
class Network:
    """A p x p matrix of partial correlations, with 1 on the diagonal."""

    partial_correlation: np.ndarray

    @property
    def adjacency(self) -> np.ndarray:
        return (self.partial_correlation != 0) & ~np.eye(len(self.partial_correlation), dtype=bool)

    def sample(self, n: int, seed: int, distribution: str = "normal") -> np.ndarray:
        """n simulated rows. Every distribution has this network's partial correlations.

        "t" is multivariate t with 5 degrees of freedom; "skewed" mixes exponential variables.
        """
        arguments.check_count("n", n, 1)
        arguments.check_choice("distribution", distribution, DISTRIBUTIONS)
        rng, shape = np.random.default_rng(seed), (n, len(self.partial_correlation))
        if distribution == "skewed":
            noise = rng.standard_exponential(shape) - 1
        else:
            noise = rng.standard_normal(shape)
        if distribution == "t":
            noise /= np.sqrt(rng.chisquare(_T_FREEDOM, (n, 1)) / (_T_FREEDOM - 2))
        return solve_triangular(self._precision_root, noise.T, lower=True, trans="T").T

    @cached_property
    def _precision_root(self) -> np.ndarray:
        identity = np.eye(len(self.partial_correlation))
        return np.linalg.cholesky(2 * identity - self.partial_correlation)


def _power_law(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """A tree. The authors' selection counts show degrees up to 20."""
    degrees = modules.power_law_degrees(size, size - 1, 2.3, min(20, size // 2), rng)
    stubs = np.repeat(np.arange(size), degrees - 1)
    return modules.rewire_until_definite(stubs, modules.wire_tree, size, rng)


def _small_hubs(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """The power-law tree, but redrawn whole until it is positive definite."""
    degrees = modules.power_law_degrees(size, size - 1, 2.3, min(20, size // 2), rng)
    stubs = rng.permutation(np.repeat(np.arange(size), degrees - 1))
    return _weighted(modules.wire_tree(stubs), size, rng)


def _empirical(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """A stand-in: the paper's degree table is not available, so P(k) ~ k^-2 up to 30."""
    return _matched(modules.power_law_degrees(size, n_edges, 2.0, min(30, size // 3), rng), rng)


def _hub(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """Three nodes in a hundred have degree 16, and the rest 1 to 3."""
    hubs = np.full(max(1, round(0.03 * size)), min(16, size // 2))
    total = 2 * n_edges - hubs.sum()
    rest = modules.degrees_with_total(np.full(3, 1 / 3), size - len(hubs), total, rng)
    return _matched(np.r_[hubs, rest], rng)


def _random(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    return _matched(np.bincount(rng.integers(size, size=2 * n_edges), minlength=size), rng)


def _chain(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    return _weighted(_pairs_apart(size, 1), size, rng)


def _band(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """The second-order autoregression of Yuan and Lin (2007)."""
    edges = np.r_[_pairs_apart(size, 1), _pairs_apart(size, 2)]
    return edges, np.repeat([-0.5, -0.25], [size - 1, size - 2])


def _clusters(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """Groups of ten, within which a pair is joined with probability 0.3."""
    i, j = np.triu_indices(size, 1)
    joined = (i // 10 == j // 10) & (rng.random(len(i)) < 0.3)
    return _weighted(np.c_[i[joined], j[joined]], size, rng)


def _dense(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """Three edges a variable, at random."""
    return _scaled(rng.permutation(np.transpose(np.triu_indices(size, 1)))[: 3 * size], size, rng)


def _lattice(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """A grid ten nodes wide."""
    across = _pairs_apart(size, 1)
    return _scaled(np.r_[across[across[:, 1] % 10 > 0], _pairs_apart(size, 10)], size, rng)


def _cliques(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """Groups of five, within which every pair is joined."""
    i, j = np.triu_indices(size, 1)
    return _scaled(np.c_[i, j][i // 5 == j // 5], size, rng)


def _twins(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """Groups of ten, in which two nodes share the other eight as neighbours, but have no edge.

    The lasso selects that false edge however many samples there are.
    """
    i, j = np.triu_indices(size, 1)
    joined = (i // 10 == j // 10) & (i % 10 < 2) & (j % 10 >= 2)
    return np.c_[i[joined], j[joined]], rng.uniform(0.12, 0.2, joined.sum())


def _scaled(edges: np.ndarray, size: int, rng: np.random.Generator) -> Module:
    """Weights scaled to a smallest eigenvalue of 0.1: the recipe would leave these at its floor."""
    raw = modules.raw_weights(len(edges), rng)
    return edges, raw * 0.9 / (1 - modules.smallest_eigenvalue(edges, raw, size))


def _empty(size: int, n_edges: int, rng: np.random.Generator) -> Module:
    return np.empty((0, 2), int), np.empty(0)


def _pairs_apart(size: int, gap: int) -> np.ndarray:
    return np.c_[np.arange(size - gap), np.arange(gap, size)]


def _matched(degrees: np.ndarray, rng: np.random.Generator) -> Module:
    stubs = np.repeat(np.arange(len(degrees)), degrees)
    return modules.rewire_until_definite(stubs, modules.wire_in_pairs, len(degrees), rng)


def _weighted(edges: np.ndarray, size: int, rng: np.random.Generator) -> Module:
    rho = modules.peng_weights(edges, modules.raw_weights(len(edges), rng), size)
    smallest = modules.smallest_eigenvalue(edges, rho, size)
    return (edges, rho) if smallest >= modules.SMALLEST_EIGENVALUE else None


_MODULES: dict[str, Callable[[int, int, np.random.Generator], Module]] = {
    "power-law": _power_law,
    "hub": _hub,
    "empirical": _empirical,
    "random": _random,
    "chain": _chain,
    "band": _band,
    "clusters": _clusters,
    "empty": _empty,
    "small-hubs": _small_hubs,
    "dense": _dense,
    "lattice": _lattice,
    "cliques": _cliques,
    "twins": _twins,
}
# The kinds behind the paper's tables: a wiring, and the least eigenvalue that a module may have.
_REDRAWN = {
    "grown": (modules.grow, modules.SMALLEST_EIGENVALUE),
    "mild-hub": (modules.wire_hubs, modules.SMALLEST_EIGENVALUE),
    "mild-empirical": (modules.grow, 0.05),
}
# A kind's place here seeds its modules, so new kinds go last.
KINDS = (
    *("power-law", "hub", "empirical", "random", "chain", "band", "clusters", "empty"),
    *("small-hubs", "dense", "lattice", "cliques", "grown", "mild-hub", "mild-empirical", "twins"),
)
# Edges in 500 nodes, for the kinds whose shape does not already fix their number.
_EDGES = {"hub": 587, "empirical": 633, "random": 600, "mild-hub": 587, "mild-empirical": 633}


def _redrawn(kind: str, size: int, n_edges: int, rng: np.random.Generator) -> Module:
    """Edges and raw weights, or None unless their strongest signal is positive definite."""
    wire, least = _REDRAWN[kind]
    edges = wire(size, n_edges, rng)
    raw = modules.raw_weights(len(edges), rng)
    rho = modules.peng_weights(edges, raw, size)
    return (edges, raw) if modules.smallest_eigenvalue(edges, rho, size) >= least else None


def make_network(
    kind: str, p: int = 500, signal: str = "strong", seed: int = 0, module_size: int = 100
) -> Network:
    """Make a network with known edges, to simulate data from.

    The network consists of modules: groups of nodes with no edge between one group and another.

    Parameters
    ----------
    kind : str
        How a module is wired. "grown" is the paper's power-law network, a tree in which a few nodes
        have many edges. "mild-hub" and "mild-empirical" are behind its other tables. `KINDS` lists
        them all.
    p : int
        The number of nodes, at least 20.
    signal : {"strong", "weak", "very-weak"}
        How large the partial correlations are. The signals of one seed share their edges.
    seed : int
        Another seed gives another network of the same kind.
    module_size : int
        About how many nodes a module has.

    Returns
    -------
    Network
        With `partial_correlation` and `adjacency`, both p x p, and `sample(n, seed)`.

    Notes
    -----
    For the three kinds behind the paper's tables, the signal is the divisor in the weight recipe
    of Peng et al. (2009). A weaker network of the kind "power-law" has exactly the mean and SD of
    absolute partial correlation that the paper states. The other kinds shrink by the ratio of the
    stated means.

    References
    ----------
    Li, S., Hsu, L., Peng, J. and Wang, P. (2013). Bootstrap inference for network construction.
    *Annals of Applied Statistics* 7(1), 391-417. doi:10.1214/12-AOAS589.

    Examples
    --------
    >>> from binco.study.networks import make_network
    >>> network = make_network("grown", p=50)
    >>> int(network.adjacency.sum()) // 2  # a tree has one edge fewer than it has nodes
    49
    >>> network.sample(200, seed=0).shape
    (200, 50)
    """
    arguments.check_choice("kind", kind, KINDS)
    arguments.check_choice("signal", signal, tuple(SIGNALS))
    arguments.check_count("p", p, data.VARIABLES_FOR_A_HISTOGRAM)
    arguments.check_count("module_size", module_size, data.VARIABLES_FOR_A_HISTOGRAM)
    arguments.check_count("seed", seed, 0)
    bounds = np.linspace(0, p, max(1, round(p / module_size)) + 1).round()
    edge_counts = np.diff((bounds * _EDGES.get(kind, 0) / 500).round()).astype(int).tolist()
    blocks = []
    for index, size in enumerate(np.diff(bounds).astype(int).tolist()):
        edges, weights = _module(kind, size, edge_counts[index], seed, index)
        if kind in _REDRAWN:
            rho = modules.peng_weights(edges, weights, size, DIVISORS[signal])
        elif kind == "power-law" and signal != "strong":
            rho = modules.with_moments(weights, *SIGNALS[signal])
        else:
            rho = weights * SIGNALS[signal][0] / SIGNALS["strong"][0]
        blocks.append(modules.precision(edges, -rho, size))
    return Network(block_diag(*blocks))


@lru_cache(maxsize=1024)
def _module(kind: str, size: int, n_edges: int, seed: int, index: int) -> tuple[np.ndarray, ...]:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(KINDS.index(kind), index)))
    draw = partial(_redrawn, kind) if kind in _REDRAWN else _MODULES[kind]
    with one_blas_thread():  # Thousands of small eigenproblems, which threads only slow down.
        while (module := draw(size, n_edges, rng)) is None:
            pass
    return module
