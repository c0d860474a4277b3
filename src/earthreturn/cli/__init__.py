"""The command line. It loads the solvers only once its arguments are known to be good."""

import os
import sys
import warnings
from collections.abc import Sequence

from earthreturn.cli.arguments import build_parser
from earthreturn.model.errors import AccuracyWarning, InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The status is 0 if done, 1 if a tolerance is missed, 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        # A console that lacks Ω must not stop the run.
        getattr(stream, "reconfigure", lambda errors: None)(errors="replace")
    arguments = build_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", AccuracyWarning)
            warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
            from earthreturn.cli.commands import run

            status = run(arguments)
            sys.stdout.flush()
            return status
    except InputError as error:
        error.file = error.file or getattr(arguments, "source", None)
        print(f"earthreturn: error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("earthreturn: error: the case needs more memory than is free", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("earthreturn: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
