"""The outline of a sector core, as straight lines and circular arcs."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray


@dataclass(frozen=True)
class Edge:
    """A straight line from `start` to `end`, or the shorter arc about a `centre`."""

    start: complex
    end: complex
    centre: complex | None = None

    @property
    def turn(self) -> float:
        """The angle that it turns through, in radians."""
        if self.centre is None:
            return 0.0
        return cmath.phase((self.end - self.centre) / (self.start - self.centre))

    @property
    def radius(self) -> float:
        """The radius of its arc; infinite for a line."""
        return math.inf if self.centre is None else abs(self.start - self.centre)

    @property
    def length(self) -> float:
        """The length along it."""
        return abs(self.end - self.start) if self.centre is None else self.radius * abs(self.turn)

    def at(self, share: RealArray) -> ComplexArray:
        """The points at these shares of its length."""
        if self.centre is None:
            return self.start + (self.end - self.start) * share.astype(complex)
        return self.centre + (self.start - self.centre) * np.exp(1j * self.turn * share)

    def halves(self) -> tuple["Edge", "Edge"]:
        """The two curves that meet at its middle."""
        middle = complex(self.at(np.array(0.5)))
        return Edge(self.start, middle, self.centre), Edge(middle, self.end, self.centre)

    def direction(self, share: float) -> complex:
        """Which way it runs at a share of its length, as a vector of any size."""
        return (self.end - self.start) * cmath.exp(1j * self.turn * (share - 0.5))

    def mirrored(self) -> "Edge":
        """Its image in the real axis."""
        centre = None if self.centre is None else self.centre.conjugate()
        return Edge(self.start.conjugate(), self.end.conjugate(), centre)

    def moved(self, turn: complex, shift: complex = 0) -> "Edge":
        """The curve turned and scaled about the origin by a complex factor, and then shifted."""
        centre = None if self.centre is None else self.centre * turn + shift
        return Edge(self.start * turn + shift, self.end * turn + shift, centre)


@dataclass(frozen=True)
class SectorShape:
    """One of `count` sectors: the part of its wedge within `radius`, at least half a `gap` from
    the wedge's sides, with its three corners rounded. All sizes are in m."""

    count: int
    radius: float
    gap: float
    corner_radius: float = 0.0

    @property
    def largest_corner_radius(self) -> float:
        """The corner radius at which the sector has become a circle; not positive if none fits."""
        sine = math.sin(math.pi / self.count)
        return (self.radius * sine - self.gap / 2) / (1 + sine)

    def outline(self) -> list[Edge]:
        """The sector whose middle lies along the real axis, by rising angle about its inside.

        The corners' centres are the corners of the sector that is smaller by the corner radius.
        """
        corner, half_angle = self.corner_radius, math.pi / self.count
        along = cmath.exp(1j * half_angle)
        inward = -1j * along
        inset, reach = self.gap / 2 + corner, self.radius - corner
        apex = complex(inset / math.sin(half_angle))
        shoulder = math.sqrt(reach**2 - inset**2) * along + inset * inward
        on_rim = shoulder * self.radius / reach
        upper_half = [
            Edge(complex(self.radius), on_rim, 0j),
            Edge(on_rim, shoulder - corner * inward, shoulder),
            Edge(shoulder - corner * inward, apex - corner * inward),
            Edge(apex - corner * inward, apex - corner, apex),
        ]
        upper_half = [c for c in upper_half if abs(c.end - c.start) > 1e-9 * self.radius]
        lower_half = [Edge(c.end, c.start, c.centre).mirrored() for c in reversed(upper_half)]
        return upper_half + lower_half

    @property
    def area(self) -> float:
        """The area of one sector in m²: its corners' polygon, and the segment beside each arc."""
        area = 0.0
        for curve in self.outline():
            area += (curve.start.conjugate() * curve.end).imag / 2
            if curve.centre is not None:
                area += curve.radius**2 * (curve.turn - math.sin(curve.turn)) / 2
        return area
