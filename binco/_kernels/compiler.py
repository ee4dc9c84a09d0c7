"""How the kernels are compiled."""

import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Only fused multiply-add: reordering sums would make results depend on the vector width.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_jit: Any = partial(numba.njit, no_cfunc_wrapper=True, **_OPTIONS)
_SOURCES = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))


def kernel(function: F) -> F:
    """Compile `function` to run without the GIL, cached on disk where any folder is writable."""
    # numba's cache watches a function's own file alone, but kernels call across files.
    function.__qualname__ += f"_{_SOURCES:08x}"
    try:
        return _jit(cache=True)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return _jit()(function)


def step(function: F) -> F:
    """Compile a function that only kernels call: no Python wrapper, so it compiles sooner."""
    return _jit(no_cpython_wrapper=True)(function)
