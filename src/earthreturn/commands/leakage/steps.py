"""Step voltages on the surface, where they are largest: beside the wires and off their ends."""

from collections.abc import Callable

import numpy as np

from earthreturn.commands.leakage.calculation import DEFAULT_TOLERANCE, LeakageResult, leakage
from earthreturn.model.arrays import RealArray
from earthreturn.model.errors import gathered_warnings

# The length of a step in m (IEEE Std 80).
STEP = 1.0
# So many of the best steps are improved, in this many rounds that each may halve the moves.
_STARTS, _ROUNDS = 12, 16
# The moves that are tried, in x and y (m) and in direction (radians), at first.
_MOVES = 0.5 * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
# Steps start off a segment's end in this many directions, so that one is near the worst.
_DIRECTIONS = 8


def step_voltages(potential: Callable[[RealArray], RealArray], steps: RealArray) -> RealArray:
    """The voltage in V across steps [..., (x, y, direction)], each given by its middle."""
    x, y, direction = np.moveaxis(steps, -1, 0)
    half_x, half_y = STEP / 2 * np.cos(direction), STEP / 2 * np.sin(direction)
    surface = np.zeros_like(x)
    feet = [[x + half_x, y + half_y, surface], [x - half_x, y - half_y, surface]]
    front, back = potential(np.moveaxis(np.array(feet), 1, -1))
    return np.abs(front - back)


def steps_beside_wires(result: LeakageResult, spacing: float) -> RealArray:
    """Steps [step, (x, y, direction)] straight away from each wire, about `spacing` m apart."""
    segments = result.segments
    span = segments.end - segments.start
    counts = np.ceil(np.hypot(span[:, 0], span[:, 1]) / spacing).astype(int).clip(1)
    row = np.repeat(np.arange(len(counts)), counts)
    first_place = np.cumsum(counts) - counts
    share = (np.arange(len(row)) - first_place[row] + 0.5) / counts[row]
    places = segments.start[row] + share[:, None] * span[row]
    # Segments may be far shorter than the spacing; one in each square of that size will do.
    _, kept = np.unique(np.floor(2 * places[:, :2] / spacing), axis=0, return_index=True)
    places = places[kept]
    along = np.arctan2(span[row[kept], 1], span[row[kept], 0])
    return np.vstack([_away_from(places, along + side * np.pi / 2) for side in (-1, 1)])


def _away_from(places: RealArray, direction: RealArray) -> RealArray:
    """The steps that feel wires at places [place, xyz] most: about their depth to one side."""
    offset = np.hypot(places[:, 2], STEP / 2)
    x, y = places[:, 0] + offset * np.cos(direction), places[:, 1] + offset * np.sin(direction)
    return np.c_[x, y, direction]


def worst_step(
    result: LeakageResult, steps: RealArray, voltages: RealArray
) -> tuple[RealArray, float]:
    """The step (x, y, direction) of highest voltage, by a search from the highest of those given.

    It also starts from the segments that leak most, since a corner is worse than any side.
    """
    segments = result.segments
    felt = np.abs(segments.leakage) / np.hypot(segments.midpoint[:, 2], STEP / 2)
    leaking = np.argsort(-felt)[: 2 * _STARTS]
    ends = np.vstack([segments.start[leaking], segments.end[leaking]])
    directions = np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS
    around = _away_from(np.repeat(ends, _DIRECTIONS, axis=0), np.tile(directions, len(ends)))
    steps = np.vstack([steps, around])
    voltages = np.r_[voltages, step_voltages(result.potential, around)]

    best, _ = _climb(result, steps[np.argsort(-voltages)[:_STARTS]])
    # A step feels the leakage within a metre or two, which long segments average away.
    probes = np.c_[best[:, :2], np.zeros(len(best))]
    with gathered_warnings(silent=True):
        finer = leakage(
            result.case.replace(probes=probes), min(result.tolerance, DEFAULT_TOLERANCE)
        )
    best, voltages = _climb(finer, best)
    return best[voltages.argmax()], float(voltages.max())


def _climb(result: LeakageResult, best: RealArray) -> tuple[RealArray, RealArray]:
    """Move and turn each step while its voltage rises, by a pattern search."""
    size = np.ones(len(best))
    rows = np.arange(len(best))
    for _ in range(_ROUNDS):
        trials = best[:, None] + size[:, None, None] * _MOVES
        voltages = step_voltages(result.potential, trials)
        choice = voltages.argmax(axis=1)
        best = trials[rows, choice]
        size[choice == 0] /= 2
    return best, voltages.max(axis=1)
