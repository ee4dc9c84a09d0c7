"""The time and memory of a command, with all of its child processes."""

import contextlib
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    peak_gigabytes: float
    output: str


def watch(command: list, **environment: str) -> Usage:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start, peak, cpu_by_process = time.perf_counter(), 0, {}
        process = psutil.Popen(command, stdout=output, stderr=errors, env=os.environ | environment)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):  # A process may end while it is measured.
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                cpu_by_process |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise subprocess.SubprocessError(f"{command} failed: {errors.read()}")
        return Usage(seconds, sum(cpu_by_process.values()), peak / 1e9, output.read())
