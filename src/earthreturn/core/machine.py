"""The machine: its memory, and its BLAS threads, which slow small products down."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from earthreturn.core.conventions import Progress

Item = TypeVar("Item")


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 (SciPy brings a BLAS of its own, which must be loaded first)

    return ThreadpoolController().select(user_api="blas")


def one_thread(wanted: bool = True) -> AbstractContextManager[object]:
    """Hold BLAS to one thread within a `with` block."""
    return _blas().limit(limits=1 if wanted else None)


def core_to_spare() -> bool:
    """Whether a second thread is welcome: not if the caller holds BLAS to one."""
    return any(pool["num_threads"] > 1 for pool in _blas().info())


def for_each(
    task: Callable[[Item], object], items: Sequence[Item], threads: int, progress: Progress
) -> None:
    """Run a task on each item. After an error or an interruption, no more of them start."""
    pool = ThreadPoolExecutor(threads)
    try:
        results = pool.map(task, items) if threads > 1 and len(items) > 1 else map(task, items)
        for done, _ in enumerate(results, start=1):
            progress(done / len(items))
    finally:
        pool.shutdown(cancel_futures=True)


def physical_memory() -> float:
    """The machine's memory in bytes, or a common size where the system does not say."""
    try:
        return float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    except (AttributeError, ValueError, OSError):
        return 32e9
