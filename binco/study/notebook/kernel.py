"""A Jupyter kernel that runs this very interpreter, whatever kernels the user has installed."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from jupyter_core.utils import run_sync


class Kernel(AsyncKernelManager):
    """It starts with its first notebook. Later ones find the imports done, and the workers up."""

    _last_client: Any = None

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        command.append("--log-level=CRITICAL")  # Or it may log its own shutdown as an error.
        return KernelSpec(argv=command, language="python")

    def client(self, **options: Any) -> Any:
        self.hang_up()
        self._last_client = super().client(**options)
        return self._last_client

    def hang_up(self) -> None:
        if self._last_client:
            self._last_client.stop_channels()


@contextmanager
def own_kernel() -> Iterator[Kernel]:
    with tempfile.TemporaryDirectory() as folder:
        # Sockets in a private folder, where the system has them, and not open ports.
        private = {"transport": "ipc", "ip": str(Path(folder, "k"))}
        kernel = Kernel(**private if os.name == "posix" and len(folder) < 90 else {})
        try:
            yield kernel
        finally:
            if kernel.has_kernel:
                run_sync(kernel.shutdown_kernel)()
            kernel.hang_up()
