"""Painting cross-sections, with every ring, wire, core and sector."""

from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.model.section.section import Band, Section, around
from earthreturn.model.section.sectors import SectorShape

METAL = "#d98236"
_MAGNETIC_METAL = "#7189a3"
_SEMICONDUCTOR = "#8c8c8c"
_INSULATION = "#f3f1e7"
_EDGE = "0.2"
# A gmr is met with a permeability near 1, and steel's is tens or hundreds.
_MAGNETIC = 5
# Enough for a sector's widest arc to look round.
_POINTS_ON_A_CURVE = 24

# A centre, a radius and a colour.
Disc = tuple[complex, float, str]


def _metal_colour(mu_r: complex) -> str:
    return _MAGNETIC_METAL if mu_r.real > _MAGNETIC else METAL


def _ring_colour(band: Band) -> str:
    """That of the whole ring, or of the filling between its wires."""
    if band.is_closed_metal:
        return _metal_colour(band.in_eddy_field.mu_r)
    return _SEMICONDUCTOR if band.dielectric.conductivity else _INSULATION


def _discs(section: Section, centre: complex) -> Iterator[Disc]:
    """From the outside in, so that each covers the middle of the one before."""
    for band in reversed(section.bands):
        yield centre, band.outer, _ring_colour(band)
        if band.wires:
            for axis in centre + band.middle * around(band.wires):
                yield axis, band.wire.outer, _metal_colour(band.mu_r)
    for core in section.cores:
        yield from _discs(core.section, centre + core.offset)


def sector_outlines(shape: SectorShape) -> ComplexArray:
    """Points around each sector, as [sector, point], in m from the axis."""
    shares = np.linspace(0, 1, _POINTS_ON_A_CURVE)
    outline = np.concatenate([curve.at(shares) for curve in shape.outline()])
    return around(shape.count)[:, None] * outline


def as_pairs(points: ComplexArray) -> RealArray:
    """Points x + j·depth as Matplotlib takes them."""
    return np.stack([points.real, points.imag], axis=-1)


def paint(axes: Axes, placed: Iterable[tuple[Section, complex]], unit: float = 1.0) -> None:
    """Paint sections about their centres, on axes whose unit is so many m."""
    # A pipe is larger than what it holds, and must lie beneath it.
    ordered = sorted(placed, key=lambda pair: -pair[0].radius)
    if not ordered:
        return
    discs = [disc for section, centre in ordered for disc in _discs(section, centre)]
    centres, radii, colours = zip(*discs, strict=True)
    diameters = 2 * np.array(radii) / unit
    style = {"edgecolors": _EDGE, "linewidths": 0.35, "zorder": 2}
    circles = EllipseCollection(
        diameters,
        diameters,
        0,
        units="xy",
        offsets=as_pairs(np.array(centres, complex) / unit),
        offset_transform=axes.transData,
        facecolors=colours,
    )
    circles.set(**style)
    axes.add_collection(circles, autolim=False)
    for section, centre in ordered:
        for part, axis in section.walk(centre):
            if part.sectors is not None:
                outlines = (axis + sector_outlines(part.sectors.shape)) / unit
                sectors = PolyCollection(list(as_pairs(outlines)))
                sectors.set(facecolors=_metal_colour(part.sectors.mu_r), **style)
                axes.add_collection(sectors, autolim=False)
