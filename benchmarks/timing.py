"""Timing for the benchmarks."""

import sys
import time
from collections.abc import Callable
from typing import Any


def best_of(runs: int, task: Callable[[], Any]) -> tuple[float, Any]:
    """The shortest wall time in s, and what the task returns."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        value = task()
        times.append(time.perf_counter() - start)
    return min(times), value


def peak_gigabytes() -> float:
    """The most memory that this process has held."""
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )
