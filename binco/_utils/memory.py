"""How much memory a fit needs, and how much this process may use."""

from collections.abc import Iterator
from contextlib import suppress
from numbers import Integral
from pathlib import Path

import psutil
from joblib import effective_n_jobs, parallel_config

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def memory_needed(n: int, p: int, n_jobs: int | None = 1) -> int:
    """Roughly the peak bytes of a BINCO fit: two p x p matrices a job, and the pairs' tests."""
    with parallel_config("threading"):  # A cluster's workers have their own memory.
        jobs = effective_n_jobs(n_jobs)
    return 300_000_000 + p * p * (56 + 8 * jobs) + n * p * (24 + 8 * jobs) + 20_000 * p


def check_memory(n: int, p: int, n_jobs: int | None) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be a number of jobs, or -1 for all cores, not {n_jobs!r}.")
    needed, total = memory_needed(n, p, n_jobs), total_memory()
    if needed > total:
        raise ValueError(
            f"{p} variables need about {needed / 1e9:.0f} GB and this machine has "
            f"{total / 1e9:.0f} GB; keep the most variable ones, or use fewer jobs."
        )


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
