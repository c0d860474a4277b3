"""The values on each segment of a solved network, and what the case says of its wire."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace

import numpy as np

from earthreturn.core.arrays import IndexArray, Mask, RealArray, Values
from earthreturn.core.result import ADDED
from earthreturn.model.case import Case
from earthreturn.networks.geometry.runs import wire_names
from earthreturn.networks.geometry.tubes import Tubes


@dataclass(frozen=True, eq=False)
class Segments:
    """One value for each segment of a solved network, in the order of the wires.

    At a frequency, the potentials and currents are phasors, as [frequency, segment].

    Attributes
    ----------
    wire : tuple of str
        The wire's name.
    network : ndarray
        The index of its network.
    midpoint, start, end : ndarray
        Positions in m, as [segment, (x, y, depth)].
    length, radius : ndarray
        In m.
    potential, start_potential, end_potential : ndarray
        The metal's potential in V, at the midpoint and at the two ends.
    leakage : ndarray
        The current out of the wire, in A/m.
    current : ndarray
        The current along the polyline at the midpoint, in A.
    source_potential : ndarray
        The potential in V that the sources alone would give at the midpoint.
    coating_voltage : ndarray
        The voltage in V from the metal to the soil beside it, as a mean over the segment.
    distance : ndarray or None
        The midpoint's distance in m from the wire's first point, along the wire.
    wire_index : ndarray or None
        The wire's place in `Case.all_wires`; the rods of `grounds` follow those.
    """

    wire: tuple[str, ...]
    network: IndexArray
    midpoint: RealArray
    start: RealArray
    end: RealArray
    length: RealArray
    radius: RealArray
    potential: Values
    start_potential: Values
    end_potential: Values
    leakage: Values
    current: Values
    source_potential: Values
    coating_voltage: Values
    distance: RealArray | None = field(default=None, metadata=ADDED)
    wire_index: IndexArray | None = field(default=None, metadata=ADDED)


def at_frequency(segments: Segments, index: int) -> Segments:
    """The segments with their values at one of the frequencies."""
    keys = [entry.name for entry in fields(segments) if entry.type == "Values"]
    return replace(segments, **{key: getattr(segments, key)[index] for key in keys})


def tubes_of(segments: Segments, origin: RealArray) -> Tubes:
    """The segments, measured from an origin."""
    return Tubes(segments.midpoint - origin, segments.end - segments.start, segments.radius)


def end_point(segments: Segments, row: int, end: int) -> RealArray:
    """The place of a segment's end 0, which is its start, or of its end 1."""
    return segments.start[row] if end == 0 else segments.end[row]


def metal_potential(segments: Segments, rows: IndexArray, share: RealArray) -> Values:
    """In V at a share (0 to 1) of each row's length, on the parabola through its three values."""
    start, end = segments.start_potential[..., rows], segments.end_potential[..., rows]
    bulge = segments.potential[..., rows] - (start + end) / 2
    return start + share * (end - start) + 4 * share * (1 - share) * bulge


def middle_distances(segments: Segments) -> RealArray:
    """`segments.distance`, which an older file lacks: there the segments' lengths are added up."""
    if segments.distance is not None:
        return segments.distance
    names = np.array(segments.wire, object)
    is_first = np.r_[True, names[1:] != names[:-1]]
    wire = np.cumsum(is_first) - 1
    passed = np.cumsum(segments.length) - segments.length
    return passed - passed[is_first][wire] + segments.length / 2


def wire_indices(case: Case, segments: Segments) -> IndexArray:
    """`segments.wire_index`, which an older file lacks: there the wires are found by name."""
    if segments.wire_index is not None:
        return segments.wire_index
    names = wire_names(case.all_wires)
    starts_a_wire = np.r_[True, np.diff(middle_distances(segments)) <= 0]
    indices = np.empty(len(segments.wire), int)
    index = -1
    for row, name in enumerate(segments.wire):
        if starts_a_wire[row] or name != segments.wire[row - 1]:
            # Names may repeat, so each wire is sought beyond the one before it.
            index += 1
            while index < len(names) and names[index] != name:
                index += 1
        indices[row] = index
    return indices


def stands_for_a_ground(case: Case, segments: Segments) -> Mask:
    """Which segments belong to the rod of a ground."""
    return wire_indices(case, segments) >= len(case.all_wires)


def wire_property(case: Case, segments: Segments, key: str) -> RealArray:
    """A wire's property for each of its segments; 0 for the rod of a ground."""
    of_wires = np.array([getattr(wire, key) for wire in case.all_wires], float)
    indices = wire_indices(case, segments)
    is_wire = indices < len(of_wires)
    values = np.zeros(len(indices))
    values[is_wire] = of_wires[indices[is_wire]]
    return values


def coating_resistance(case: Case, segments: Segments) -> RealArray:
    """The resistance across the coating of a metre of each segment, in Ω·m."""
    return wire_property(case, segments, "coating") / (2 * np.pi * segments.radius)
