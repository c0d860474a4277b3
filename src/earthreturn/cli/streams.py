"""Standard output and error that may be closed, full or unread without stopping the work."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO


class GuardedStream:
    """A text stream that keeps its first `failure`, and drops all that is written after it."""

    def __init__(self, stream: TextIO | None) -> None:
        # Python gives None for a stream that was closed before it started.
        self._stream = _ClosedStream() if stream is None else stream
        self.failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            # A console that lacks Ω must not stop the run.
            stream.reconfigure(errors="replace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        """Write the text if that is possible."""
        if self.failure is None:
            with self._failure_kept():
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        """Flush the stream if that is possible."""
        with self._failure_kept():
            self._stream.flush()

    @contextmanager
    def _failure_kept(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            # Python would try the buffered text again as it exits, and change the exit status.
            with suppress(OSError), Path(os.devnull).open("wb") as null:
                os.dup2(null.fileno(), self._stream.fileno())


class _ClosedStream(io.TextIOBase):
    def write(self, text: str) -> int:
        raise OSError(errno.EBADF, "it is closed")


def _occupy_closed_descriptors() -> None:
    """Otherwise a file or a worker's pipe would become descriptor 1 or 2, and be printed into."""
    with suppress(OSError):
        # Each `open` takes the lowest descriptor that is free.
        descriptor = os.open(os.devnull, os.O_RDWR)
        while descriptor <= 2:
            os.set_inheritable(descriptor, True)
            descriptor = os.open(os.devnull, os.O_RDWR)
        os.close(descriptor)


@contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """Guard both standard streams, and give standard output, whose failure matters."""
    _occupy_closed_descriptors()
    output: Any = GuardedStream(sys.stdout)
    messages: Any = GuardedStream(sys.stderr)
    with redirect_stdout(output), redirect_stderr(messages):
        try:
            yield output
        finally:
            output.flush()
            messages.flush()
