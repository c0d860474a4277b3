"""Undoing what gmsh does to the whole process as it starts."""

import ctypes
import locale
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# gmsh adds the interpreter's directory to these, and child processes would inherit that.
_SEARCH_PATHS = ("PATH", "PYTHONPATH")


@contextmanager
def process_kept() -> Iterator[None]:
    """Put back the locale, search paths, stack limit and SIGPIPE handler, from any thread."""
    with ExitStack() as undo:
        undo.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
        undo.callback(_restore_search_paths)
        if sys.platform != "win32":
            import resource

            stack_limit = resource.getrlimit(resource.RLIMIT_STACK)
            undo.callback(resource.setrlimit, resource.RLIMIT_STACK, stack_limit)
            undo.enter_context(_handler_kept(signal.SIGPIPE))
        yield


def _restore_search_paths() -> None:
    """gmsh changes the C library's environment, so `os.environ` still has the caller's values."""
    for name in _SEARCH_PATHS:
        if name in os.environ:
            os.putenv(name, os.environ[name])
        else:
            os.unsetenv(name)


@contextmanager
def _handler_kept(number: int) -> Iterator[None]:
    """Through Python's C API, because the `signal` module works only on the main thread."""
    pointer, api = ctypes.c_void_p, ctypes.pythonapi
    get_handler = ctypes.PYFUNCTYPE(pointer, ctypes.c_int)(("PyOS_getsig", api))
    set_handler = ctypes.PYFUNCTYPE(pointer, ctypes.c_int, pointer)(("PyOS_setsig", api))
    handler = get_handler(number)
    try:
        yield
    finally:
        set_handler(number, handler)
