"""How much memory this process may use, which can be far less than the machine has."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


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
