"""The worst touch and the worst step on a site, by a search that ends on finer segments."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from earthreturn.bem.lines import norm
from earthreturn.model.arrays import RealArray
from earthreturn.safety.site import Site, Surface
from earthreturn.safety.zones import Area

# The length of a step in m (IEEE Std 80).
STEP = 1.0
# In m. A source is a point, beside which a step has no bound, so no foot comes nearer than this.
CLEAR_OF_SOURCES = 2.0
# So many of the best starts are improved, until their moves are this short, in m or in radians.
_STARTS, _SHORTEST_MOVE, _MOST_ROUNDS = 10, 0.03, 40
# Those that then lie within this share of the best, but no more than so many, get finer segments.
_CLOSE, _FINALISTS = 0.15, 3
# Finalists that are as near in their voltage as this are mirror images, and one serves for all.
_ALIKE = 3e-4
# The metal there is cut to these shares of its distance. The change between them is the error.
_COARSER, _FINER = 0.5, 0.25
# Steps start from so many of the segments that leak most, in so many directions off each end.
_LEAKIEST, _DIRECTIONS = 24, 8

# The voltage for each stance [stance, ...] on a surface. A stance starts with its place (x, y).
Voltage = Callable[[Surface, RealArray], RealArray]


@dataclass(frozen=True)
class Worst:
    """A `voltage` in V with its `error` in V, and the `stance`: (x, y), or (x, y, direction)."""

    voltage: float
    error: float
    stance: RealArray


@dataclass(frozen=True)
class _Search:
    """A voltage to raise. `allowed` moves stances to the nearest that count."""

    site: Site
    voltage: Voltage
    allowed: Callable[[RealArray], RealArray]

    def _climb(
        self, surface: Surface, stances: RealArray, move: float
    ) -> tuple[RealArray, RealArray]:
        """Move each stance while its voltage rises, by a pattern search."""
        count = stances.shape[1]
        moves = np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
        stances, voltages = stances.copy(), np.empty(len(stances))
        size = np.full(len(stances), move)
        for _ in range(_MOST_ROUNDS):
            rows = np.flatnonzero(size >= min(_SHORTEST_MOVE, move))
            if not len(rows):
                break
            trials = self.allowed(
                (stances[rows, None] + size[rows, None, None] * moves).reshape(-1, count)
            )
            found = self.voltage(surface, trials).reshape(len(rows), -1)
            best = np.where(
                found.max(axis=1) > found[:, 0] * (1 + _ALIKE / 3), found.argmax(axis=1), 0
            )
            chosen = np.arange(len(rows)) * len(moves) + best
            stances[rows], voltages[rows] = trials[chosen], found.ravel()[chosen]
            size[rows[best == 0]] /= 3
        return stances, voltages

    def worst(self, starts: RealArray, spacing: float) -> Worst:
        """The highest voltage, from starts that lie about so far apart in m."""
        site = self.site
        starts = self.allowed(starts)
        starts = starts[_apart(starts, self.voltage(site.surface, starts), 2 * spacing, _STARTS)]
        stances, voltages = self._climb(site.surface, starts, spacing / 2)
        found = []
        for row in _finalists(stances, voltages):
            stance = stances[row : row + 1]
            finer, best = self._climb(site.refined(stance[0, :2], _FINER), stance, STEP / 4)
            found.append((float(best[0]), finer))
        voltage, stance = max(found, key=lambda pair: pair[0])
        coarser = float(self.voltage(site.refined(stance[0, :2], _COARSER), stance)[0])
        return Worst(voltage, abs(voltage - coarser), stance[0])


def _apart(stances: RealArray, voltages: RealArray, distance: float, most: int) -> list[int]:
    """The best stances, each of which lies at a distance from all the better ones."""
    chosen: list[int] = []
    left = np.argsort(-voltages)
    while len(left) and len(chosen) < most:
        chosen.append(int(left[0]))
        left = left[norm(stances[left, :2] - stances[left[0], :2]) > distance]
    return chosen


def _finalists(stances: RealArray, voltages: RealArray) -> list[int]:
    rows = np.array(_apart(stances, voltages, STEP / 2, len(stances)))
    shares = voltages[rows] / max(voltages.max(), 1e-300)
    is_new = np.diff(shares, prepend=np.inf) < -_ALIKE
    return rows[is_new & (shares >= shares[0] - _CLOSE)][:_FINALISTS].tolist()


def _clear_of_sources(site: Site, plan: RealArray) -> RealArray:
    """1 for each point that is clear of all sources, and else 0."""
    distance = norm(np.c_[plan, np.zeros(len(plan))][:, None] - site.sources)
    return (distance > CLEAR_OF_SOURCES).all(axis=1).astype(float)


def worst_touch(site: Site, metal: Surface, area: Area) -> Worst:
    """The largest voltage between some metal and the ground, for a person within an area."""

    def voltage(surface: Surface, plan: RealArray) -> RealArray:
        return np.abs(metal(plan) - surface(plan)) * _clear_of_sources(site, plan)

    return _Search(site, voltage, area.nearest).worst(area.starts(), area.spacing)


def step_voltages(surface: Surface, steps: RealArray) -> RealArray:
    """The voltage in V across steps [step, (x, y, direction)], each given by its middle."""
    half = STEP / 2 * np.c_[np.cos(steps[:, 2]), np.sin(steps[:, 2])]
    front, back = np.split(surface(np.vstack([steps[:, :2] + half, steps[:, :2] - half])), 2)
    return np.abs(front - back)


def steps_away(places: RealArray, direction: RealArray) -> RealArray:
    """The steps that feel metal at places [place, xyz] most: about its depth to one side."""
    offset = np.hypot(places[:, 2], STEP / 2)
    return np.c_[
        places[:, :2] + offset[:, None] * np.c_[np.cos(direction), np.sin(direction)], direction
    ]


def worst_step(site: Site, area: Area | None) -> Worst:
    """The largest voltage across a step whose middle lies in an area, or else anywhere.

    It starts from the metal that leaks most for its depth, since a corner is worse than any side.
    """
    tubes, soil = site.tubes, site.case.layered_soil
    resistivity = np.array([layer.resistivity for layer in soil.layers])[
        soil.layer_at(tubes.middle[:, 2])
    ]
    top = tubes.middle[:, 2] - np.abs(tubes.span[:, 2]) / 2
    felt = resistivity * np.abs(site.segments.leakage) / (top + STEP / 2) ** 2
    if area is not None:
        felt = (
            felt / (1 + norm(area.nearest(tubes.middle[:, :2]) - tubes.middle[:, :2]) / STEP) ** 2
        )
    leakiest = tubes[np.array(_apart(tubes.middle, felt, STEP, _LEAKIEST))]
    places = np.vstack([leakiest.middle + side * leakiest.span for side in (-0.5, 0, 0.5)])
    directions = np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS
    starts = steps_away(np.repeat(places, _DIRECTIONS, axis=0), np.tile(directions, len(places)))

    def voltage(surface: Surface, steps: RealArray) -> RealArray:
        return step_voltages(surface, steps) * _clear_of_sources(site, steps[:, :2])

    def allowed(steps: RealArray) -> RealArray:
        return steps if area is None else np.c_[area.nearest(steps[:, :2]), steps[:, 2]]

    return _Search(site, voltage, allowed).worst(starts, STEP)
