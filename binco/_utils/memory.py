"""How much memory a fit needs, and how much this process may use."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from numbers import Integral
from pathlib import Path

import psutil
from joblib import effective_n_jobs, parallel_config

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_M_ARENA_MAX = -8  # From glibc's malloc.h.

# In bytes. The last two are what a fit adds, beside its arrays, under `ulimit -v`.
_PYTHON_AND_LIBRARIES = 300_000_000
_LOADED_BY_A_FIT = 200_000_000  # The kernels, BLAS buffers, and resamples that are kept.
_MAPPED_BY_A_JOB = 40_000_000  # A thread's stack, and a BLAS buffer of its own.


def memory_needed(n: int, p: int, n_jobs: int | None = 1) -> int:
    """Roughly the peak bytes of a process that makes a BINCO fit."""
    return _PYTHON_AND_LIBRARIES + _array_bytes(n, p, _local_jobs(n_jobs))


def _array_bytes(n: int, p: int, jobs: int) -> int:
    """Two p x p matrices a job, and the pairs' tests."""
    return p * p * (56 + 8 * jobs) + n * p * (24 + 8 * jobs) + 20_000 * p


def _local_jobs(n_jobs: int | None) -> int:
    with parallel_config("threading"):  # A cluster's workers have their own memory.
        return effective_n_jobs(n_jobs)


def check_memory(n: int, p: int, n_jobs: int | None) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be a number of jobs, or -1 for all cores, not {n_jobs!r}.")
    for cap in _address_space_caps():
        _check_address_space(n, p, _local_jobs(n_jobs), cap)
    needed, total = memory_needed(n, p, n_jobs), total_memory()
    if needed > total:
        raise ValueError(
            f"{p} variables need about {needed / 1e9:.0f} GB and this machine has "
            f"{total / 1e9:.0f} GB; keep the most variable ones, or use fewer jobs."
        )


def _check_address_space(n: int, p: int, jobs: int, cap: int) -> None:
    """`ulimit -v` counts all that is mapped, used or not, so a fit must go beside what is."""
    import pandas as pd  # Late: the command calls `spare_address_space` before pandas loads.

    spare_address_space()
    pd.Index(["text"])  # If pyarrow is going to reserve room for text, it does so now.
    taken = psutil.Process().memory_info().vms
    yet_to_load = max(0, _mapped_before_any_fit() + _LOADED_BY_A_FIT - taken)
    needed = min(yet_to_load, _LOADED_BY_A_FIT) + _MAPPED_BY_A_JOB * jobs + _array_bytes(n, p, jobs)
    if taken + needed <= cap:
        return
    advice = "Raise the limit, keep the most variable ones, or use fewer jobs."
    pyarrow = sys.modules.get("pyarrow")
    if pyarrow and pyarrow.default_memory_pool().backend_name != "system":
        advice += " To free up to 1 GB, start Python with ARROW_DEFAULT_MEMORY_POOL=system."
    raise ValueError(
        f"{p} variables need about {needed / 1e9:.2f} GB more, but `ulimit -v` allows "
        f"{cap / 1e9:.2f} GB and this process has taken {taken / 1e9:.2f} GB. {advice}"
    )


@cache
def _mapped_before_any_fit() -> int:
    """What a fit loads stays loaded, so later checks must not ask for it again."""
    return psutil.Process().memory_info().vms


def room_beside_jobs(n_jobs: int) -> list[int]:
    """Under `ulimit -v`, the address space that is left once the jobs have started."""
    taken = psutil.Process().memory_info().vms + _MAPPED_BY_A_JOB * n_jobs
    return [max(0, cap - taken) for cap in _address_space_caps()]


def spare_address_space() -> None:
    """Under `ulimit -v`, stop the allocators from reserving room that they may never use.

    They reserve only if they can, so a higher limit could leave less for the fit than a lower one.
    """
    if not any(_address_space_caps()):
        return
    # pyarrow's own allocator takes 1 GB. It reads this once, when pandas imports it.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with suppress(AttributeError):  # Only glibc has this, and takes 64 MB for each thread.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def total_memory() -> int:
    """The machine's memory, or the lowest cap that a container, a job or `ulimit` sets."""
    return min([psutil.virtual_memory().total, *_group_caps(), *_address_space_caps()])


def available_memory() -> int:
    """What is free now, within those caps."""
    used = psutil.Process().memory_info()
    free = [psutil.virtual_memory().available]
    free += [cap - used.rss for cap in _group_caps()]
    free += [cap - used.vms for cap in _address_space_caps()]
    return max(0, min(free))


def _group_caps() -> Iterator[int]:
    """SLURM caps the job's control group, which lies above that of the process."""
    own = [Path("/")]
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                own += [Path(group), *Path(group).parents]
    for group in {str(path).lstrip("/") for path in own}:
        version_2 = _GROUPS / group / "memory.max"
        version_1 = _GROUPS / "memory" / group / "memory.limit_in_bytes"
        for file in (version_2, version_1):
            with suppress(OSError, ValueError):  # Without a cap, the file is absent or says "max".
                yield int(file.read_text())


def _address_space_caps() -> Iterator[int]:
    with suppress(ImportError):  # Windows has no `ulimit`.
        import resource

        cap, _ = resource.getrlimit(resource.RLIMIT_AS)
        if cap != resource.RLIM_INFINITY:
            yield cap
