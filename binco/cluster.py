"""Running resamples and replicates on a Dask cluster, through joblib's back end."""

from collections.abc import Iterator
from contextlib import contextmanager

from joblib import parallel_config

from binco._version import __version__

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 600


@contextmanager
def connected(address: str | None) -> Iterator[None]:
    """Inside this context, jobs run on the Dask scheduler at `address`; locally if it is empty.

    Workers need binco installed, and no folder in common with the caller.
    """
    if not address:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("A scheduler needs Dask: pip install 'binco[cluster]'.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"No Dask scheduler answers at {address!r}: {error}") from None
    with client:
        try:
            versions = client.run(_installed_version)
        except ImportError:
            raise ValueError(f"The workers of {address!r} do not have binco installed.") from None
        for worker, version in versions.items():
            if version != __version__:
                raise ValueError(f"Worker {worker} has binco {version}, not {__version__}.")
        # Scattered arguments would live on one worker alone, and be lost with it.
        with parallel_config(
            "dask", client=client, wait_for_workers_timeout=_WAIT_FOR_WORKERS_SECONDS
        ):
            yield


def _installed_version() -> str:
    return __version__
