"""What a sweep says of all its points together."""

import re
from collections import defaultdict
from collections.abc import Iterator

from earthreturn.analyses.sweep.grid import Point
from earthreturn.analyses.sweep.store import Record
from earthreturn.core.errors import warn

# A number in a note, with any prefix of a frequency's unit.
_FIGURE = re.compile(r"-?\d[\d.,]*(e[-+]?\d+)?( [kM]?Hz)?")


def warn_of_trouble(records: list[Record]) -> None:
    """One warning for all points, which quotes a failure if there is one."""
    troubled = [n for n, record in enumerate(records) if record["message"]]
    if not troubled:
        return
    failed = [n for n in troubled if records[n]["status"] == "failed"]
    first, what = (failed[0], "failed or warned") if failed else (troubled[0], "warned")
    warn(
        f"{len(troubled)} of {len(records)} points {what}, as `message` records; "
        f"point {first}: {records[first]['message']}"
    )


def notes_of_points(records: list[Record], said: tuple[str, ...]) -> Iterator[str]:
    """What the points' own results say, but for what is `said`.

    Of notes that differ only in their figures, the first stands for all.
    """
    alike = defaultdict(list)
    for number, record in enumerate(records):
        for note in record["notes"]:
            if note not in said:
                alike[_FIGURE.sub("", note)].append((number, note))
    for found in alike.values():
        first, note = found[0]
        if len(found) == len(records) and all(other == note for _, other in found):
            yield note
        elif len(found) == 1:
            yield f"Point {first}: {note}"
        else:
            yield f"Point {first}, and {len(found) - 1} more with their own figures: {note}"


def idle_keys(points: list[Point], records: list[Record], method: str) -> Iterator[str]:
    """A note on each key whose values all gave the same answers, whatever the other keys'."""
    solved = [
        (point.values, record["view"])
        for point, record in zip(points, records, strict=True)
        if record["view"]
    ]
    for key in points[0].values:
        answers = defaultdict(list)
        for values, view in solved:
            others = tuple(value for other, value in values.items() if other != key)
            answers[others].append(view)
        was_varied = len({values[key] for values, _ in solved}) > 1 and len(answers) < len(solved)
        if was_varied and all(x == group[0] for group in answers.values() for x in group):
            yield f"Varying {key} changed nothing that the method {method!r} gives."
