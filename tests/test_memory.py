import os
import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest

from binco._utils import memory
from binco.cli.limits import check_limits
from binco.procedure import RULES


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/slurm/job_7/step_0", "slurm/job_7/memory.max"),
        ("5:cpu,memory:/slurm/job_7/step_0", "memory/slurm/job_7/memory.limit_in_bytes"),
        ("0::/", "memory.max"),
    ],
    ids=["version 2", "version 1", "container"],
)
def test_the_cap_of_the_jobs_own_control_group_counts(tmp_path, monkeypatch, line, file):
    caps = {file: 900_000_000, "slurm/job_7/step_0/memory.max": "max", "slurm/job_8/memory.max": 1}
    for name, content in {**caps, "own": f"3:pids:/slurm/job_8\n{line}"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    assert memory.total_memory() == 900_000_000
    assert memory.available_memory() < 900_000_000


ONLY_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")


def run_under_ulimit(kilobytes, script):
    """In a process of its own, because a limit and an allocator cannot be taken back."""
    command = ["sh", "-c", f'ulimit -v {kilobytes} && exec "$0" -c "$1"', sys.executable, script]
    settings = ("ARROW_DEFAULT_MEMORY_POOL", "MALLOC_ARENA_MAX")
    environment = {name: value for name, value in os.environ.items() if name not in settings}
    environment["OPENBLAS_NUM_THREADS"] = "1"  # Or what is mapped would grow with the cores.
    return subprocess.check_output(command, env=environment, text=True).splitlines()


@ONLY_LINUX
@pytest.mark.slow
def test_the_command_reserves_no_address_space_for_text_or_threads():
    script = """
from concurrent.futures import ThreadPoolExecutor
from binco._utils.memory import available_memory, total_memory
from binco.cli import main

main(["infer", "no such file", "--out", "nowhere"])
import pandas as pd

before = available_memory()
pd.Index(["TP53", "MYC"]).duplicated()
ThreadPoolExecutor().submit(bytearray, 10_000).result()
print(total_memory(), before, available_memory(), sep="\\n")
"""
    total, before, after = map(int, run_under_ulimit(3_000_000, script))
    assert before < total == 3_072_000_000
    assert before - after < 40_000_000


@ONLY_LINUX
@pytest.mark.slow
def test_room_that_pyarrow_has_yet_to_reserve_is_not_counted_as_free():
    pytest.importorskip("pyarrow")
    script = """
import pandas as pd
from binco._utils.memory import available_memory, check_memory

check_memory(100, 100, 1)
before = available_memory()
pd.Index(["TP53", "MYC"])
print(before - available_memory())
try:
    check_memory(400, 20_000, 1)
except ValueError as error:
    print(error)
"""
    taken_later, refusal = run_under_ulimit(3_000_000, script)
    assert int(taken_later) < 40_000_000
    assert "ARROW_DEFAULT_MEMORY_POOL=system" in refusal


@pytest.fixture
def process(monkeypatch):
    """One that has mapped 1.75 GB of the 2.4 that it may."""
    used = SimpleNamespace(vms=1_750_000_000, rss=250_000_000)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: used)
    monkeypatch.setattr(memory, "_address_space_caps", lambda: [2_400_000_000])
    monkeypatch.setattr(memory, "spare_address_space", lambda: None)
    memory._mapped_before_any_fit.cache_clear()
    yield used
    memory._mapped_before_any_fit.cache_clear()


def test_a_fit_must_go_beside_what_is_already_mapped(process):
    memory.check_memory(255, 227, 2)
    for n, p, jobs in [(400, 2600, 1), (255, 227, 64)]:
        assert memory.memory_needed(n, p, jobs) < memory.total_memory()
        with pytest.raises(ValueError, match=r"ulimit -v` allows 2.40 GB .* 1.75 GB.*fewer jobs"):
            memory.check_memory(n, p, jobs)


def test_what_a_fit_has_loaded_is_not_asked_for_again(process):
    memory.check_memory(400, 2000, 1)
    process.vms += 150_000_000
    memory.check_memory(400, 2000, 1)
    process.vms += 150_000_000
    with pytest.raises(ValueError, match="ulimit -v"):
        memory.check_memory(400, 2000, 1)


@pytest.mark.parametrize("jobs", [1, 6])
def test_the_top_that_the_command_advises_passes_the_check_of_the_fit(process, jobs):
    with pytest.raises(ValueError, match="--top") as refusal:
        check_limits(pd.DataFrame(np.empty((40, 9000))), RULES["calibrated"], jobs, None)
    memory.check_memory(40, int(re.search(r"--top (\d+)", str(refusal.value))[1]), jobs)
