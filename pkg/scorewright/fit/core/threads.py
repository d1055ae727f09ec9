"""Threads that never change a result: the work is divided in the same way however many there are."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)
# With fewer rows, handing work to a thread costs more than it saves.
_MANY_ROWS = 100_000
_MOST_THREADS = 8


@contextmanager
def threads(n_jobs: int | None, rows: int) -> Iterator[None]:
    """Let `each` use up to `n_jobs` threads, and hold BLAS, whose rounding depends on its threads, to one."""
    with _controller().limit(limits=1, user_api="blas"):
        count = _count(n_jobs) if rows >= _MANY_ROWS else 1
        with ThreadPoolExecutor(count) as pool:
            token = _pool.set(pool if count > 1 else None)
            try:
                yield
            finally:
                _pool.reset(token)


def each(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Yield the function's result for each item, in order."""
    pool = _pool.get()
    return pool.map(function, items) if pool else map(function, items)


@cache
def _controller() -> Any:
    return ThreadpoolController()


def _count(n_jobs: int | None) -> int:
    if n_jobs is not None:
        return int(joblib.effective_n_jobs(n_jobs))
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return min(joblib.cpu_count(), _MOST_THREADS, max(int(limit), 1) if limit.isdigit() else _MOST_THREADS)
