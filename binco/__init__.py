"""Bootstrap inference for network construction (Li, Hsu, Peng and Wang 2013)."""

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
