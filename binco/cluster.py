"""Running resamples and replicates on a Dask cluster, as a back end of joblib."""

import asyncio
import logging
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from typing import Any

from joblib import parallel_config
from joblib.externals.loky.process_executor import TerminatedWorkerError
from joblib.parallel import ParallelBackendBase

from binco._version import __version__

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 600


@contextmanager
def connected(address: str | None) -> Iterator[None]:
    """Run the resamples of any fit inside this `with` block on a Dask cluster.

    The workers need binco installed, and no folder in common with the caller.

    Parameters
    ----------
    address : str or None
        The scheduler's, such as "tcp://HOST:8786". If it is empty, jobs run on this machine.

    Yields
    ------
    None
        The results are those that a local run gives.

    Raises
    ------
    ChildProcessError
        If a worker is killed.
    ConnectionError
        If the scheduler does not answer, or is lost.

    Examples
    --------
    >>> import binco
    >>> from binco.study.networks import make_network
    >>> X = make_network("grown", p=50).sample(200, seed=0)  # simulated, with 49 true edges
    >>> with binco.cluster.connected(None):
    ...     model = binco.BINCO(n_resamples=20, n_jobs=-1).fit(X)
    >>> model.n_features_in_
    50
    """
    try:
        with _on_cluster(address) if address else nullcontext():
            yield
    except TerminatedWorkerError:
        raise ChildProcessError(
            "A worker process was killed, most often for lack of memory. Try fewer jobs."
        ) from None


@contextmanager
def _on_cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise ValueError("A scheduler needs Dask: pip install 'binco[cluster]'.") from None
    try:
        with ThreadPoolExecutor(1) as thread:  # A notebook's own thread already runs a loop.
            thread.submit(asyncio.run, _greet(address)).result()
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = str(error) or f"no reply within {_CONNECT_SECONDS} seconds."
        raise ValueError(f"No Dask scheduler answers at {address!r}: {cause}") from None
    # A message that is on its way when the scheduler goes is logged with a traceback.
    with _unlogged(CommClosedError, "distributed.batched", "tornado.application"), client:
        try:
            _check_workers(client, address)
            with parallel_config(_DaskBackend(client)):
                yield
        except KilledWorker:
            raise ChildProcessError(
                f"Several workers of {address!r} died on one task, most often for lack of memory."
            ) from None
        except Exception:
            # Dask raises one of several errors, depending on what it was doing at the time.
            if client.status == "running" and not client.scheduler_comm.closed():
                raise
            with _unlogged(BaseException, "distributed.client"):  # Closing stops a reconnection.
                client.close()
            raise ConnectionError(
                f"The connection to the scheduler {address!r} was lost."
            ) from None


class _DaskBackend(ParallelBackendBase):
    """Sends each task with its data, so that Dask can run it again when a worker dies.

    joblib's own "dask" back end hands the resamples of a replicate back to the scheduler, works in
    the caller when one worker is left, and scatters arrays, which Dask cannot compute again.
    """

    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__()
        self.client = client

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        # With one job, joblib would work in the caller.
        return max(2, sum(self.client.nthreads().values()))

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None] | None = None) -> Any:
        future = self.client.submit(func, key=f"binco-{uuid.uuid4().hex}")
        future.add_done_callback(callback)
        return future

    apply_async = submit  # Its name before joblib 1.5.

    def retrieve_result_callback(self, future: Any) -> Any:
        return future.result()


@contextmanager
def _unlogged(error: type[BaseException], *loggers: str) -> Iterator[None]:
    """Keep tracebacks of `error` out of these loggers, which others may share."""

    def is_kept(record: logging.LogRecord) -> bool:
        return not (record.exc_info and isinstance(record.exc_info[1], error))

    for name in loggers:
        logging.getLogger(name).addFilter(is_kept)
    try:
        yield
    finally:
        for name in loggers:
            logging.getLogger(name).removeFilter(is_kept)


async def _greet(address: str) -> None:
    """A client would wait for ever on a port that accepts it and then says nothing."""
    from distributed import Security
    from distributed.comm import connect

    credentials = Security().get_connection_args("client")
    link = await asyncio.wait_for(connect(address, **credentials), _CONNECT_SECONDS)
    await link.close()


def _check_workers(client: Any, address: str) -> None:
    try:
        # A waiting task also makes an adaptive cluster start a worker.
        client.submit(int, pure=False).result(timeout=_WAIT_FOR_WORKERS_SECONDS)
    except TimeoutError:
        raise ValueError(
            f"No worker of {address!r} was free within {_WAIT_FOR_WORKERS_SECONDS} seconds."
        ) from None
    try:
        versions = client.run(_installed_version)
    except ImportError:
        raise ValueError(f"The workers of {address!r} do not have binco installed.") from None
    for worker, version in versions.items():
        if version != __version__:
            raise ValueError(f"Worker {worker} has binco {version}, not {__version__}.")


def _installed_version() -> str:
    return __version__
