"""Which part of the ground a panel shows, and where names fit in it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray

# Around what is shown, as a share of its size.
_MARGIN = 0.15
# A scene that would fill less than this share of the panel's height has its depth stretched.
_FLATTEST = 0.1
# In inches: a name lies at one of these distances from the surface of its cable.
_GAPS = 0.08 + 0.08 * np.arange(16)
# In inches: a name keeps so far from every cable, or it could be read as a neighbour's.
_CLEARANCE = 0.07
# Above, beside and below come before the corners.
_DIRECTIONS = np.exp(0.25j * np.pi * np.array([6, 0, 4, 2, 7, 5, 1, 3]))


@dataclass(frozen=True)
class Viewport:
    """A rectangle of the ground from `low` to `high`, as x + j·depth in m, on a panel whose `size`
    is width + j·height in inches."""

    low: complex
    high: complex
    size: complex

    @classmethod
    def around(cls, points: ComplexArray, size: complex, may_stretch: bool = False) -> "Viewport":
        """The view of these points, with one scale for both axes unless it is stretched."""
        least = complex(points.real.min(), points.imag.min())
        most = complex(points.real.max(), points.imag.max())
        extent = (most - least) * (1 + 2 * _MARGIN)
        across = extent.real / size.real
        down = extent.imag / size.imag
        if may_stretch and down < _FLATTEST * across:
            half = extent / 2
        else:
            half = size * max(across, down) / 2
        middle = (least + most) / 2
        return cls(middle - half, middle + half, size)

    @property
    def scale(self) -> float:
        """Inches for each m of x."""
        return self.size.real / (self.high - self.low).real

    @property
    def depth_scale(self) -> float:
        """Inches for each m of depth."""
        return self.size.imag / (self.high - self.low).imag

    @property
    def is_stretched(self) -> bool:
        """Whether depth has a larger scale than x."""
        return self.depth_scale > 1.01 * self.scale

    def on_paper(self, points: ComplexArray) -> ComplexArray:
        """Points of the ground, in inches from the panel's top left corner."""
        offsets = points - self.low
        return np.asarray(offsets.real * self.scale + 1j * offsets.imag * self.depth_scale, complex)

    def in_ground(self, point: complex) -> complex:
        """The reverse of `on_paper`."""
        return self.low + complex(point.real / self.scale, point.imag / self.depth_scale)


@dataclass(frozen=True)
class Spot:
    """A place for a name: its middle and its size in inches, and whether it reads upward."""

    middle: complex
    size: complex
    upright: bool = False


def _spots(centre: complex, radius: float, size: complex, upright: bool) -> Iterator[Spot]:
    """The places for a name beside a circle, the nearest first."""
    if upright:
        size = complex(size.imag, size.real)
    directions = (-1j, 1j) if upright else _DIRECTIONS
    for gap in _GAPS:
        for direction in directions:
            outward = complex(round(direction.real) * size.real, round(direction.imag) * size.imag)
            yield Spot(centre + (radius + gap) * direction + outward / 2, size, upright)


class Room:
    """The free room on a panel that holds circles. All sizes are in inches."""

    def __init__(self, size: complex, centres: ComplexArray, radii: RealArray) -> None:
        self._size = size
        self._centres = centres
        self._radii = radii
        self._middles: ComplexArray = np.empty(0, complex)
        self._sizes: ComplexArray = np.empty(0, complex)

    def take(self, centre: complex, radius: float, size: complex, upright: bool) -> Spot | None:
        """Reserve the nearest free place for a name beside a circle, if there is one."""
        for spot in _spots(centre, radius, size, upright):
            if self._is_on_panel(spot) and self._is_free(spot):
                self._middles = np.append(self._middles, spot.middle)
                self._sizes = np.append(self._sizes, spot.size)
                return spot
        return None

    def _is_on_panel(self, spot: Spot) -> bool:
        first = spot.middle - spot.size / 2
        beyond = self._size - (spot.middle + spot.size / 2)
        return min(first.real, first.imag, beyond.real, beyond.imag) >= 0

    def _is_free(self, spot: Spot) -> bool:
        apart = self._middles - spot.middle
        needed = (self._sizes + spot.size) / 2
        if np.any((np.abs(apart.real) < needed.real) & (np.abs(apart.imag) < needed.imag)):
            return False
        apart = self._centres - spot.middle
        across = np.maximum(np.abs(apart.real) - spot.size.real / 2, 0)
        down = np.maximum(np.abs(apart.imag) - spot.size.imag / 2, 0)
        return bool(np.all(np.hypot(across, down) >= self._radii + _CLEARANCE))
