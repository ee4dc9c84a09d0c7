"""Threads: one for the linear algebra library, and the user's jobs for batches of our own work."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from joblib import effective_n_jobs, parallel_config
from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")

_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


def one_blas_thread() -> Any:
    """A context in which matrix products neither fight the jobs for cores nor vary with them."""
    return _thread_pools().limit(limits=1, user_api="blas")


@contextmanager
def jobs(n_jobs: int | None) -> Iterator[None]:
    """A context in which `each` works on that many threads, with `one_blas_thread`."""
    with parallel_config("threading"):  # A cluster's workers cannot share our arrays.
        count = effective_n_jobs(n_jobs)
    with one_blas_thread(), ThreadPoolExecutor(count) as pool:
        before = _pool.set(pool if count > 1 else None)
        try:
            yield
        finally:
            _pool.reset(before)


def each(work: Callable[[Any], Result], batches: Iterable[Any]) -> list[Result]:
    """The result of `work` on each batch, in order. No batch may depend on another."""
    pool = _pool.get()
    return list(pool.map(work, batches) if pool else map(work, batches))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()  # Finding the libraries takes milliseconds.
