import subprocess
import sys

import pytest

from binco._utils import memory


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


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_ulimit_counts():
    script = "from binco._utils.memory import *; print(total_memory(), available_memory())"
    command = ["sh", "-c", 'ulimit -v 1000000 && exec "$0" -c "$1"', sys.executable, script]
    total, available = map(int, subprocess.check_output(command).split())
    assert 0 < available < total == 1_024_000_000
