"""The command line. It loads the solvers only once its arguments are known to be good."""

import gc
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from earthreturn.analyses.command import Arguments, Command
from earthreturn.cli.arguments import parse
from earthreturn.cli.streams import GuardedStream, guarded_streams
from earthreturn.core.errors import AccuracyWarning, InputError, in_file

_REFUSED = 2
# What a shell reports for a program that SIGINT or SIGPIPE has ended.
_INTERRUPTED = 130
_READER_GONE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status.

    That is 0 if done, 1 if a tolerance is missed, and 2 for bad input or an output that fails.
    """
    with guarded_streams() as output:
        try:
            command, given = parse(argv)
            status = _run(command, given)
            return _status_after_printing(status, output)
        except SystemExit as stop:  # argparse ends --help, --version and bad flags this way.
            if stop.code:
                raise
            raise SystemExit(_status_after_printing(0, output)) from None
        except InputError as error:
            return _refuse(str(error))
        except MemoryError:
            return _refuse("the case needs more memory than is free")
        except KeyboardInterrupt:
            print("earthreturn: interrupted", file=sys.stderr)
            return _INTERRUPTED


def program() -> int:
    """`main` as a process of its own, which then ends without a last search for garbage."""
    status = main()
    gc.freeze()
    return status


def _run(command: Command, given: Arguments) -> int:
    source = given.inputs[0] if given.inputs else None
    with warnings.catch_warnings(), in_file(source), _naming_flags(command):
        warnings.simplefilter("always", AccuracyWarning)
        warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
        with _no_collection():
            runner = command.load()
        return runner.run(given)


@contextmanager
def _no_collection() -> Iterator[None]:
    """Loading makes many objects and no garbage, so looking for any costs a tenth of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        # This files them all as old. The next search would otherwise go through each of them.
        gc.freeze()
        gc.unfreeze()
        if was_enabled:
            gc.enable()


@contextmanager
def _naming_flags(command: Command) -> Iterator[None]:
    """A calculation blames its argument `tolerance`, which was typed here as `--tolerance`."""
    try:
        yield
    except InputError as error:
        for flag in command.flags:
            if error.file is None and error.location == (flag.key,):
                error.location = (flag.name,)
        raise


def _status_after_printing(status: int, output: GuardedStream) -> int:
    """The command's own status, unless what it printed did not arrive."""
    output.flush()
    if output.failure is None:
        return status
    if isinstance(output.failure, BrokenPipeError):
        # The reader wanted no more, as with `head`. That needs no message.
        return _READER_GONE
    cause = output.failure.strerror or output.failure
    return _refuse(f"standard output cannot be written: {cause}")


def _refuse(message: str) -> int:
    print(f"earthreturn: error: {message}", file=sys.stderr)
    return _REFUSED
