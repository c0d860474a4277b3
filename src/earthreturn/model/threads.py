"""Control of BLAS threads, which slow small products down."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401 (SciPy brings a BLAS of its own, which must be loaded first)

    return ThreadpoolController().select(user_api="blas")


def one_thread(wanted: bool = True) -> AbstractContextManager[Any]:
    """Hold BLAS to one thread within a `with` block."""
    return _blas().limit(limits=1 if wanted else None)


def core_to_spare() -> bool:
    """Whether a second thread is welcome: not if the caller holds BLAS to one."""
    return any(pool["num_threads"] > 1 for pool in _blas().info())
