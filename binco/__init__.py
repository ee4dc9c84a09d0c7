"""BINCO: bootstrap inference for network construction.

BINCO finds which pairs of variables stay related when all the others are held fixed. Those pairs
are the edges of a network. It fits a sparse network to many resamples of the data, and keeps the
pairs that are selected often. A model of those selection frequencies says how often is often
enough for a chosen false discovery rate (FDR): the share of the kept edges that are false.

To use the method, start with `BINCO`. To check it against the paper, read these files in order.

====  =============  ===================================================  ======================
Step  File           What it does                                         In the paper
====  =============  ===================================================  ======================
1     data.py        Standardises each variable                           Section 2.1
2     solver.py      Fits one sparse network, by `space`                  Eq. 2.2, 2.13
      selectors.py   Offers other fits, such as a lasso for each node     Eq. 2.1, section 5
3     resampling.py  Counts how often resamples select each pair          Eq. 2.3 (why: 2.4, 2.5)
4     ushape.py      Checks that the counts' histogram is U-shaped        Section 2.4, eq. 2.12
5     null.py        Fits the counts of the pairs that have no edge       Eq. 2.11
6     mixture.py     Estimates the FDR, and finds the cutoff              Eq. 2.6, 2.7, 2.8, 2.9
7     search.py      Searches for the penalty and its randomisation       Eq. 2.10, section 2.5
8     rules.py       Puts steps 4 to 7 together                           Sections 2.3 to 2.5
9     procedure.py   Runs it all, as the estimator `BINCO`                "BINCO procedure"
Then  hubs.py        Ranks the best-connected nodes                       Section 4
      stability.py   Stability selection, which the paper compares with   Eq. 3.1, 3.2
====  =============  ===================================================  ======================

Nothing else here is the paper's. calibrated/ holds our own rule, which is the default, and
diagnostics/ checks the data. CONTRIBUTING.md has a map of the rest.

References
----------
Li, S., Hsu, L., Peng, J. and Wang, P. (2013). Bootstrap inference for network construction.
*Annals of Applied Statistics* 7(1), 391-417. doi:10.1214/12-AOAS589.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from binco._version import __version__

if TYPE_CHECKING:
    from binco.debiased import DebiasedTest
    from binco.mixture import fit_mixture
    from binco.procedure import BINCO
    from binco.resampling import selection_frequencies
    from binco.solver import space
    from binco.stability import StabilitySelection

__all__ = [
    "BINCO",
    "DebiasedTest",
    "StabilitySelection",
    "__version__",
    "fit_mixture",
    "selection_frequencies",
    "space",
]
# Imported on first use, so that `binco --help` does not wait for numba and scikit-learn.
_MODULES = {
    "BINCO": "procedure",
    "DebiasedTest": "debiased",
    "StabilitySelection": "stability",
    "fit_mixture": "mixture",
    "selection_frequencies": "resampling",
    "space": "solver",
}


def __getattr__(name: str) -> Any:
    if name in ("cluster", "io", "plots"):
        return import_module(f"binco.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module 'binco' has no attribute {name!r}")
    return getattr(import_module(f"binco.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
