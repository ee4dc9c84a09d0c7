"""Drawing the report's still pictures so that no set-up and no failure costs a result."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from binco.io.snapshot import Snapshot
from binco.io.writing.explorer import Explorer


class Stills:
    """Each picture that could be drawn, and a sentence on each that could not."""

    def __init__(self, fit: Snapshot, explorer: Explorer) -> None:
        self.figures: dict[str, str] = {}
        self.samples: list[tuple[str, str]] = []
        self.failures: list[str] = []
        with self._attempt("The still pictures"):
            _load_matplotlib()
            from binco.io.writing import pictures

            for name, draw in pictures.of_fit(fit, explorer).items():
                with self._attempt(f"The picture of the {name}"):
                    self.figures[name] = draw()
            for trait, draw in pictures.of_samples(fit):
                with self._attempt("The picture of the samples" + (trait and f" by {trait}")):
                    self.samples.append((trait, draw()))

    @contextmanager
    def _attempt(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            self.failures.append(f"{what} could not be drawn ({cause}). The edges are unaffected.")


def _load_matplotlib() -> None:
    """It will not load if MPLBACKEND names what is not installed, though we need no backend."""
    if "matplotlib" in sys.modules or "MPLBACKEND" not in os.environ:
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):  # The user's own figures still get it, if it exists.
        matplotlib.rcParams["backend"] = backend
