"""Running independent tasks here, on local processes, or on any executor."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

from earthreturn.core.errors import InputError

Value = TypeVar("Value")
Task = Callable[[], Value]
# Each task's number, with what it returned or raised.
Outcomes = Iterator[tuple[int, Value | BaseException]]


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _outcome(future: Future[Value]) -> Value | BaseException:
    if future.cancelled():
        return CancelledError("the executor cancelled it, as a restart or a shutdown does")
    error = future.exception()
    return future.result() if error is None else error


def on_executor(tasks: dict[int, Task[Value]], executor: Executor) -> Outcomes[Value]:
    """Each task's number with its result, or with its exception, as it finishes."""
    numbers: dict[Future[Value], int] = {}
    # `as_completed` would wait for ever for the futures that a pool's shutdown cancels.
    finished: SimpleQueue[Future[Value]] = SimpleQueue()
    try:
        for number, task in tasks.items():
            try:
                future = executor.submit(task)
            except Exception as error:  # It is broken or shut down; each kind has its own error.
                yield number, error
            else:
                numbers[future] = number
                future.add_done_callback(finished.put)
        while numbers:
            future = finished.get()
            yield numbers.pop(future), _outcome(future)
    finally:
        for future in numbers:
            future.cancel()


def _on_pool(tasks: dict[int, Task[Value]], jobs: int) -> Outcomes[Value]:
    before = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker) as pool:
        try:
            yield from on_executor(tasks, pool)
        except BaseException:
            for worker in set(multiprocessing.active_children()) - before:
                worker.terminate()
            raise


def check_workers(jobs: int, executor: Executor | None) -> None:
    """Refuse a number of processes that cannot be used."""
    if not isinstance(jobs, int) or jobs < 1 or (executor is not None and jobs > 1):
        raise InputError(
            f"{jobs!r} must be a whole number from 1 up, and 1 beside an executor", ("jobs",)
        )


def check_sendable(function: object, key: str) -> None:
    """Refuse a user's function that cannot be sent to other processes."""
    try:
        pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError):
        reason = "cannot be sent to other processes; define it at the top of a module"
        raise InputError(reason, (key,)) from None


def cause_of(error: BaseException) -> str:
    """Why a task failed, in words for its user."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def run_tasks(
    tasks: dict[int, Task[Value]], jobs: int, executor: Executor | None
) -> Outcomes[Value]:
    """The outcomes on an executor if there is one, on several processes, or else here in turn."""
    if executor is not None:
        return on_executor(tasks, executor)
    if jobs > 1:
        return on_processes(tasks, jobs)
    return ((number, task()) for number, task in tasks.items())


def on_processes(tasks: dict[int, Task[Value]], jobs: int) -> Outcomes[Value]:
    """The same on a pool of its own. A task that kills its process fails alone."""
    while tasks:
        lost = []
        for number, outcome in _on_pool(tasks, min(jobs, len(tasks))):
            if isinstance(outcome, BrokenExecutor):
                lost.append(number)
            else:
                yield number, outcome
        # The culprit was running, and so is among the first that were lost.
        lost.sort()
        for number in lost[:jobs]:
            yield from _on_pool({number: tasks[number]}, 1)
        tasks = {number: tasks[number] for number in lost[jobs:]}
