"""Try the laws of one kind of case on a range of seeds, and print the counts.

    python tests/generated/search.py cables 100 200
    python tests/generated/search.py cables 137 138 --law mirroring --keep found

A kind is a module in this folder, with a function `generate` from a seed to the data of a case
file, and a list `LAWS`. A law is *broken* if it fails an assertion, and *crashed* on a NaN, on a
warning that is not the package's own, or on any exception but `InputError`, which is a *refusal*.
"""

import argparse
import importlib
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from generated.trial import Dice, DoesNotApply, Trial

import earthreturn as er

VERDICTS = ("held", "refused", "broken", "crashed")


@dataclass(frozen=True)
class Outcome:
    """One of the `VERDICTS` on a law, with its cause and the commands that led to it."""

    seed: int
    law: str
    verdict: str
    cause: str = ""
    commands: tuple[str, ...] = ()
    seconds: float = 0.0

    def __str__(self):
        head = f"seed {self.seed}, {self.law}: {self.verdict}: {self.cause}"
        return "\n    earthreturn ".join([head, *self.commands])


def _attempt(action):
    """The verdict on an action, and its cause."""
    try:
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", er.AccuracyWarning)
            action()
    except DoesNotApply:
        raise
    except er.InputError as error:
        return "refused", str(error)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        is_the_laws = Path(place.filename).parent == Path(__file__).parent
        verdict = "broken" if isinstance(error, AssertionError) and is_the_laws else "crashed"
        return verdict, f"{error!r} at {Path(place.filename).name}:{place.lineno}"
    return "held", ""


def judge(kind, seed, folder, only=None):
    """The outcome of each law that applies to a seed. One named as `only` ignores its share."""
    module = importlib.import_module(f"generated.{kind}")
    data = module.generate(seed)
    verdict, cause = _attempt(lambda: er.Case(**data))
    yield Outcome(seed, "the case is accepted", verdict, cause)
    if verdict != "held":
        return
    with warnings.catch_warnings(action="ignore"):
        trial = Trial(seed, data, folder)
    for law in module.LAWS:
        trial.dice, trial.commands = Dice(f"{seed} {law.name}"), []
        is_drawn = trial.dice.chance(law.share)
        if not (is_drawn if only is None else only in law.name):
            continue
        start = time.process_time()
        try:
            verdict, cause = _attempt(lambda law=law: law.check(trial))
        except DoesNotApply:
            continue
        seconds = time.process_time() - start
        yield Outcome(seed, law.name, verdict, cause, tuple(trial.commands), seconds)


def _print_counts(outcomes):
    by_law = defaultdict(list)
    for outcome in outcomes:
        by_law[outcome.law].append(outcome)
    by_law["all"] = outcomes
    width = max(map(len, by_law))
    print(f"{'law':{width}}", *(f"{heading:>8}" for heading in (*VERDICTS, "seconds")))
    for law, found in by_law.items():
        counts = Counter(outcome.verdict for outcome in found)
        seconds = sum(outcome.seconds for outcome in found)
        print(f"{law:{width}}", *(f"{counts[name]:8}" for name in VERDICTS), f"{seconds:8.0f}")


def _try_seed(given, seed):
    with tempfile.TemporaryDirectory() as scratch:
        folder = (given.keep or Path(scratch)).resolve() / str(seed)
        folder.mkdir(parents=True, exist_ok=True)
        return list(judge(given.kind, seed, folder, given.law))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kind", help="a module in this folder, such as cables")
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("end", type=int, help="one past the last seed")
    parser.add_argument("--law", help="only the laws with this in their name, on every seed")
    parser.add_argument("--keep", type=Path, help="a directory that keeps each seed's files")
    given = parser.parse_args()
    outcomes = []
    for seed in range(given.first, given.end):
        try:
            found = _try_seed(given, seed)
        except KeyboardInterrupt:
            print(f"Interrupted: the counts are of the seeds before {seed}.")
            break
        outcomes += found
        for outcome in found:
            if outcome.verdict != "held":
                print(outcome, flush=True)
    _print_counts(outcomes)
    return int(any(outcome.verdict in ("broken", "crashed") for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
