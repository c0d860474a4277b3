"""Whether wires, cores and sectors fit their places. Points are x + j·depth from the axis, in m."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from earthreturn.core.errors import InputError
from earthreturn.model.section.contacts import Circles, Contact
from earthreturn.model.section.section import Band, Core, Section, around
from earthreturn.model.section.sectors import SectorShape

# Wires that overlap by less than this share of their thickness touch.
_WIRES_TOUCH = 1e-6


def _mm(length: float, rounding: Callable[[float], int] = round) -> str:
    """A length in mm to five digits. A bound is rounded to the side on which it holds."""
    if length <= 0:
        return "0 mm"
    step = 10.0 ** (math.floor(math.log10(length)) - 4)
    return f"{rounding(round(length / step, 6)) * step * 1e3:.5g} mm"


def check_wires(band: Band) -> None:
    """Refuse wires that overlap each other."""
    radius = band.wire.outer * (1 - _WIRES_TOUCH)
    sine = math.sin(math.pi / band.wires)
    if band.wires == 1 or radius <= band.middle * sine:
        return
    most = math.floor(math.pi / math.asin(radius / band.middle))
    thickest = 2 * band.inner * sine / (1 - sine)
    raise InputError(
        f"{band.wires} wires of {_mm(2 * band.wire.outer)} do not fit on a radius of "
        f"{_mm(band.inner)}; there is room for {most} of them, or for {band.wires} of "
        f"{_mm(thickest, math.floor)}"
    )


def check_corners(shape: SectorShape) -> None:
    """Refuse a sector that its gap or its corners leave no room for."""
    if shape.largest_corner_radius <= 0:
        widest = 2 * shape.radius * math.sin(math.pi / shape.count)
        raise InputError(
            f"{_mm(shape.gap)} leaves nothing of {shape.count} sectors within a radius of "
            f"{_mm(shape.radius)}; it must be less than {_mm(widest, math.floor)}",
            ("gap",),
        )
    if shape.corner_radius > shape.largest_corner_radius:
        raise InputError(
            f"a sector is too small for corners of {_mm(shape.corner_radius)}; give at most "
            f"{_mm(shape.largest_corner_radius, math.floor)}",
            ("corner_radius",),
        )


def check_sectors_inside(shape: SectorShape, wall: float) -> None:
    """Refuse sectors that reach the outside of the first ring."""
    if shape.radius >= wall:
        raise InputError(
            f"the sectors reach outside the first ring: its radius is {_mm(wall)}, and must be "
            f"more than theirs, {_mm(shape.radius, math.ceil)}",
            ("sectors",),
        )


def reach(cores: Sequence[Core]) -> float:
    """The radius of the circle about the axis that just holds the cores."""
    return max(abs(core.offset) + core.section.radius for core in cores)


def on_circle(
    names: Sequence[str], section: Section, radius: float | None, wall: float | None
) -> list[Core]:
    """Like cores on a circle, or touching, in a first ring of radius `wall` if that is given.

    The circle changes to undo an overlap from rounding, and the cores stay evenly spaced.
    """
    count = len(names)
    touching = section.radius / math.sin(math.pi / count) if count > 1 else 0.0

    def at(circle: float) -> list[Core]:
        offsets = (circle * around(count)).tolist()
        return [Core(name, section, offset) for name, offset in zip(names, offsets, strict=True)]

    if radius is None:
        radius = touching
    typed = at(radius)
    if not all(contact.is_rounding for contact in _circles(typed).contacts(0)):
        raise InputError(
            f"the cores {names[0]!r} and {names[1]!r} overlap on a circle of {_mm(radius)}; give "
            f"at least {_mm(touching, math.ceil)}, or leave it out to make them touch",
            ("radius",),
        )
    if wall is not None:
        _checked_room(typed, wall)
        radius = min(radius, wall - section.radius)
    return _checked_room(at(max(radius, touching)), wall)


def settled(cores: list[Core], wall: float | None) -> list[Core]:
    """Listed cores, moved to undo overlaps from rounding. Any other overlap is refused."""
    for contact in _circles(cores).contacts(0):
        if not contact.is_rounding:
            raise InputError(
                f"the cores {cores[contact.cable].name!r} and {cores[contact.other].name!r} "
                f"overlap: their axes are {_mm(contact.distance)} apart, and must be at least "
                f"{_mm(contact.limit, math.ceil)}"
            )
    _checked_room(cores, wall)
    moved = _moved_apart(cores, wall) or _moved_apart(cores, None) or cores
    return _checked_room(_spread(moved), wall)


def _circles(cores: Sequence[Core], wall: float | None = None) -> Circles:
    """The cores, and after them the first ring as a pipe if its radius is given."""
    centres = tuple(core.offset for core in cores)
    radii = tuple(core.section.radius for core in cores)
    hollows = (0.0,) * len(cores)
    if wall is None:
        return Circles(centres, radii, hollows, ())
    return Circles((*centres, 0j), (*radii, wall), (*hollows, wall), ())


def _moved_apart(cores: list[Core], wall: float | None) -> list[Core] | None:
    circles = _circles(cores, wall)
    if not circles.overlaps():
        return cores
    moved = circles.moved_apart()
    if moved is None:
        return None
    axis = 0j if wall is None else moved.centres[-1]
    pairs = zip(cores, moved.centres, strict=False)
    return [replace(core, offset=centre - axis) for core, centre in pairs]


def _spread(cores: list[Core]) -> list[Core]:
    """The cores scaled away from the axis, by just enough to clear the last trace of overlap."""
    scale = 1.0
    for one, other in itertools.combinations(cores, 2):
        limit = one.section.radius + other.section.radius
        scale = max(scale, limit / abs(one.offset - other.offset))
    return [replace(core, offset=scale * core.offset) for core in cores]


def _checked_room(cores: list[Core], wall: float | None) -> list[Core]:
    """The cores, unless one reaches further into the first ring than rounding explains."""
    if wall is None:
        return cores
    for core in cores:
        radius = core.section.radius
        contact = Contact("wall", 0, 0, abs(core.offset), wall - radius, 0j, radius)
        if not contact.is_rounding:
            raise InputError(
                f"the core {core.name!r} reaches outside the first ring: that has a radius of "
                f"{_mm(wall)}, and needs at least {_mm(reach(cores), math.ceil)}"
            )
    return cores
