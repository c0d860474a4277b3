"""Whole commands, from start to end, as ratios in one run.

    python benchmarks/commands.py [SRC]

sets the start against importing NumPy, scipy.special and pydantic, and the others against the same
commands of another checkout, whose folder of source is SRC.
"""

import os
import subprocess
import sys
from pathlib import Path

from timing import best_of

OURS = str(Path(__file__).parents[1] / "src")
COMMANDS = (
    "fields example:wire-screen --frequency 50",
    "transient example:sector --length 500m --duration 20us",
    "wideband example:submarine --length 10km --method multipole",
    "wideband example:flat-two-layer --length 2km --method fem",
)


def seconds(runs: int, arguments: list[str], source: str = OURS) -> float:
    """The shortest time of Python with these arguments, and with its bytecode kept."""
    settings = os.environ | {"PYTHONPATH": source, "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *arguments]
    return best_of(
        runs, lambda: subprocess.run(command, env=settings, capture_output=True, check=True)
    )[0]


rounds = [
    (
        seconds(1, ["-m", "earthreturn", "impedance", "example:flat"]),
        seconds(1, ["-c", "import numpy, scipy.special, pydantic"]),
    )
    for _ in range(15)
]
start, imports = map(min, zip(*rounds, strict=True))
print(f"impedance example:flat: {start:.2f} s, {start / imports:.2f} times the imports")
for line in COMMANDS:
    arguments = ["-m", "earthreturn", *line.split()]
    ours = seconds(2, arguments)
    ratios = [f"{seconds(2, arguments, other) / ours:.1f} times as fast" for other in sys.argv[1:]]
    print(f"{line}: {ours:.1f} s", *ratios, sep=", ", flush=True)
