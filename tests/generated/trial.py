"""What a law is, and what it is given: one generated case, with the means to run commands on it."""

import contextlib
import io
import math
import random
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass

import tomli_w

import earthreturn as er
from earthreturn.cli import main

# Exit statuses.
REFUSED = 2
INTERRUPTED = 130
NOT_A_NUMBER = re.compile(r"\b(nan|NaN)\b")


@dataclass(frozen=True)
class Law:
    """A `check` of a `Trial`, which asserts. A costly one is tried on a `share` of the seeds."""

    name: str
    check: Callable
    share: float = 1.0


class DoesNotApply(Exception):
    """The law says nothing about this case."""


def applies_if(condition):
    if not condition:
        raise DoesNotApply


class Dice(random.Random):
    """Seeded choices. Python's own generator gives plain numbers, which TOML can hold."""

    def chance(self, share):
        return self.random() < share

    def spread(self, low, high):
        """Evenly spread in its logarithm, and rounded to three digits as people type it."""
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.3g}")

    def weighted(self, **weights):
        """The name of one keyword, as likely as its value."""
        return self.choices(list(weights), list(weights.values()))[0]


class Trial:
    """A seed's case: its `data` as in a case file, and the `case` itself.

    `folder` is for files. `dice` is seeded anew for each law, so that one law can be run alone.
    `commands` are the lines that the present law has run.
    """

    def __init__(self, seed, data, folder):
        self.seed = seed
        self.data = data
        self.folder = folder
        self.case = er.Case(**data)
        self.dice = Dice(seed)
        self.commands = []
        self._files = {}
        self._results = {}

    def _file(self, data):
        text = tomli_w.dumps(self.data if data is None else data)
        path = self._files.setdefault(text, self.folder / f"case-{len(self._files)}.toml")
        path.write_text(text, "utf-8")
        return path

    def run(self, line, data=None):
        """Run a command such as "draw -o a.png" in the folder, on the case or on other `data`.

        Returns the exit status. A refusal is raised as an `InputError`.
        """
        command, *flags = shlex.split(line)
        words = [command, self._file(data).name, *flags]
        self.commands.append(shlex.join(words))
        out, err = io.StringIO(), io.StringIO()
        with (
            contextlib.chdir(self.folder),
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
        ):
            status = main(words)
        if status == INTERRUPTED:
            raise KeyboardInterrupt
        if status == REFUSED:
            raise er.InputError(err.getvalue().rpartition(".toml: ")[2].strip())
        if NOT_A_NUMBER.search(out.getvalue() + err.getvalue()):
            raise FloatingPointError("it prints NaN")
        return status

    def result(self, line, data=None):
        """The result of a command, by way of its JSON file. Each is computed once."""
        key = (line, self._file(data))
        if key not in self._results:
            name = f"result-{len(self._results)}.json"
            status = self.run(f"{line} -o {name}", data)
            if NOT_A_NUMBER.search((self.folder / name).read_text("utf-8")):
                raise FloatingPointError("its result holds NaN")
            result = er.load_result(self.folder / name)
            assert result.converged or status == 1, "it misses its tolerance, and exits with 0"
            assert result.converged or result.warnings, "it misses its tolerance in silence"
            self._results[key] = result, self.commands.pop()
        result, command = self._results[key]
        self.commands.append(command)
        return result
