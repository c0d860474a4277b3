"""Where round cables meet each other, a pipe's wall or a boundary, and how to part them.

Points are complex, x + j·depth, in m.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.model.terrain import nearest_on_segment

# Every solver treats an overlap below this share of a radius as touching.
TOUCHING = 2e-5
# Rounding to 0.1 mm moves a radius by up to 0.05 mm, and a point by √2 times that.
_RADIUS_ROUNDING = 0.05e-3
_POINT_ROUNDING = math.sqrt(2) * _RADIUS_ROUNDING
# On a thin wire even so little is a real overlap, if it passes this share of the radius.
_LARGEST_SHARE = 0.02
# Shifts add up along a row of cables. Past this share of a radius the layout is another one.
_LARGEST_SHIFT = 0.1
# Contacts with a wider gap than this, in m, do not close in one step of parting.
_NEAR = 1e-3
# In m: the arithmetic's own error in a gap, at the size of map coordinates.
_NOISE = 2e-9
# Each step squares the error, which starts near 0.02 of a radius. Two more find new contacts.
_STEPS = 6
# The least-distance residual vanishes, but for rounding, where constraints contradict each other.
_CONTRADICTION = 1e-9

Key = tuple[str, int, int, int]


@dataclass(frozen=True)
class Contact:
    """A cable beside another, inside the wall of another, or at the boundary numbered `other`.

    `distance` runs from its axis to the other's axis or the boundary, and equals `limit` when they
    touch. `away` is the direction that widens the gap, and `radius` is the smaller one. `side`
    numbers the straight pieces of a boundary.
    """

    kind: Literal["beside", "wall", "boundary"]
    cable: int
    other: int
    distance: float
    limit: float
    away: complex
    radius: float
    side: int = 0

    @property
    def key(self) -> Key:
        """What meets what, wherever they are."""
        return self.kind, self.cable, self.other, self.side

    @property
    def gap(self) -> float:
        """The clearance in m, which is negative in an overlap."""
        if self.kind == "wall":
            return self.limit - self.distance
        return self.distance - self.limit

    @property
    def is_rounding(self) -> bool:
        """Whether typing the lengths to 0.1 mm can explain the overlap."""
        radii = 1 if self.kind == "boundary" else 2
        explained = 2 * _POINT_ROUNDING + radii * _RADIUS_ROUNDING
        return -self.gap <= min(explained, _LARGEST_SHARE * self.radius)


@dataclass(frozen=True)
class Circles:
    """The cables' outlines and bores, and the boundaries as polylines. Tuples make it hashable.

    The cables in `straddling` lie across a boundary on purpose, and have no contact with any.
    """

    centres: tuple[complex, ...]
    radii: tuple[float, ...]
    hollows: tuple[float, ...]
    boundaries: tuple[tuple[complex, ...], ...]
    straddling: frozenset[int] = frozenset()

    @classmethod
    def of(
        cls,
        centres: ComplexArray,
        radii: RealArray,
        hollows: RealArray,
        boundaries: Iterable[ComplexArray],
    ) -> "Circles":
        """The same from arrays."""
        lines = tuple(tuple(line.tolist()) for line in boundaries)
        return cls(tuple(centres.tolist()), tuple(radii.tolist()), tuple(hollows.tolist()), lines)

    def contacts(self, within: float) -> list[Contact]:
        """Every contact whose gap is less than `within`, in m."""
        return [*self._between_cables(within), *self._with_boundaries(within)]

    def overlaps(self) -> list[Contact]:
        """The contacts that overlap by more than the solvers allow."""
        return [found for found in self.contacts(0) if -found.gap > TOUCHING * found.radius]

    def moved_apart(self) -> "Circles | None":
        """The nearest layout with no overlap, by least squares; None if there is none close by.

        What touched or overlapped still touches, if that can be, so a trefoil stays a trefoil.
        """
        near = self.contacts(_NEAR)
        closed = frozenset(found.key for found in near if found.gap <= TOUCHING * found.radius)
        return _moved_apart(self, closed) or _moved_apart(self, frozenset())

    def _between_cables(self, within: float) -> list[Contact]:
        centres = np.array(self.centres)
        radii = np.array(self.radii)
        offsets = centres[:, None] - centres
        distance = np.abs(offsets)
        beside = distance - radii[:, None] - radii
        # The most that the axis of cable i can be off that of a pipe j which holds it.
        play = np.array(self.hollows) - radii[:, None]
        wall = np.where(play >= 0, play - distance, -np.inf)
        gap = np.maximum(beside, np.maximum(wall, wall.T))
        found = []
        for i, j in np.argwhere(np.triu(gap < within, 1)).tolist():
            if wall[j, i] > wall[i, j]:
                i, j = j, i
            away = _direction(offsets[i, j])
            radius = min(radii[i], radii[j])
            if wall[i, j] > beside[i, j]:
                found.append(Contact("wall", i, j, distance[i, j], play[i, j], -away, radius))
            else:
                limit = radii[i] + radii[j]
                found.append(Contact("beside", i, j, distance[i, j], limit, away, radius))
        return found

    def _with_boundaries(self, within: float) -> list[Contact]:
        centres = np.array(self.centres)[:, None]
        radii = np.array(self.radii)
        found = []
        for number, points in enumerate(self.boundaries):
            line = np.array(points)
            offsets = centres - nearest_on_segment(centres, line[:-1], line[1:])
            for cable, side in np.argwhere(np.abs(offsets) - radii[:, None] < within).tolist():
                if cable in self.straddling:
                    continue
                offset = offsets[cable, side]
                radius = radii[cable]
                away = _direction(offset)
                found.append(
                    Contact("boundary", cable, number, abs(offset), radius, away, radius, side)
                )
        return found


def _direction(offset: complex) -> complex:
    return offset / abs(offset) if offset else 0j


# A calculation asks for its case's layout many times.
@lru_cache(maxsize=8)
def _moved_apart(typed: Circles, closed: frozenset[Key]) -> Circles | None:
    start = np.array(typed.centres)
    shifts = np.zeros_like(start)
    moved = typed
    for _ in range(_STEPS):
        better = _least_shifts(moved.contacts(_NEAR), closed, shifts)
        if better is None or (np.abs(better) > _LARGEST_SHIFT * np.array(typed.radii)).any():
            return None
        step = np.abs(better - shifts).max()
        shifts = better
        moved = replace(typed, centres=tuple((start + shifts).tolist()))
        if step < _NOISE:
            break
    return None if moved.overlaps() else moved


def _least_shifts(
    contacts: list[Contact], closed: frozenset[Key], shifts: ComplexArray
) -> ComplexArray | None:
    """The least shifts that leave no gap negative and the `closed` ones zero, if any do.

    The gaps are linearised about the present `shifts`.
    """
    if not contacts:
        return shifts
    directions = np.zeros((len(contacts), len(shifts)), complex)
    for row, contact in enumerate(contacts):
        directions[row, contact.cable] = contact.away
        if contact.kind != "boundary":
            directions[row, contact.other] = -contact.away
    jacobian = directions.view(float)
    gaps = np.array([contact.gap for contact in contacts])
    needed = jacobian @ shifts.view(float) - gaps

    # A tight bundle has more contacts than freedoms, which agree only to the linearisation's error.
    held = np.array([contact.key in closed for contact in contacts])
    radius = min(contact.radius for contact in contacts)
    slack = 10 * np.max(gaps[held] ** 2, initial=0) / radius + _NOISE
    g = np.vstack([jacobian, -jacobian[held]])
    h = np.concatenate([needed, -needed[held] - slack])
    solution = _least_distance(g, h / _NEAR)  # In units that make it of order 1.
    return None if solution is None else (solution * _NEAR).view(complex)


def _least_distance(g: RealArray, h: RealArray) -> RealArray | None:
    """The shortest x with g x ≥ h, by Lawson and Hanson's non-negative least squares."""
    from scipy.optimize import nnls

    system = np.vstack([g.T, h])
    target = np.zeros(len(system))
    target[-1] = 1
    try:
        weights, _ = nnls(system, target)
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    residual = system @ weights - target
    if -residual[-1] < _CONTRADICTION:
        return None
    return -residual[:-1] / residual[-1]
