"""Values at any distance along a wire, between the ends of its segments."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import IndexArray, RealArray, Values, place_of_largest
from earthreturn.core.errors import InputError, unknown
from earthreturn.core.units import finite_array
from earthreturn.model.case import Case
from earthreturn.networks.geometry.joints import at_places
from earthreturn.networks.profiles import Profile
from earthreturn.networks.solved import (
    Segments,
    coating_resistance,
    middle_distances,
    tubes_of,
    wire_property,
)

# A distance along a wire may miss it by a micrometre, and by this share of a rounded length.
_SAME_PLACE, _ROUNDED_LENGTH = 1e-6, 1e-4
# A peak is sought at this many places on each segment, where the leakage is only a parabola.
_PEAK_SAMPLES = 9


@dataclass(frozen=True, eq=False)
class Along:
    """Values at places along a wire, in the shape of the distances that were asked for.

    Attributes
    ----------
    distances : ndarray
        Distances from the wire's first point, in m.
    potential : ndarray
        The metal's potential in V.
    coating_voltage : ndarray
        The metal's potential less that of the soil beside it, in V; 0 on a bare wire.
    current : ndarray
        Current in A toward the wire's last point. At a junction it is the current that arrives.
    """

    distances: RealArray
    potential: Values
    coating_voltage: Values
    current: Values

    def __getitem__(self, name: str) -> RealArray:
        return vars(self)[name]


def interpolated(
    case: Case, segments: Segments, rows: IndexArray, share: RealArray
) -> tuple[Values, Values, Values]:
    """The leakage in A/m, the current in A and the `Profile`'s sag, at a share of each row."""
    tubes, leaked = tubes_of(segments, origin=np.zeros(3)), segments.leakage * segments.length
    profile = Profile.of(tubes, middle_distances(segments), case.layered_soil, leaked)
    leakage, leaked_since_start, sag = profile.at(rows, share)
    return leakage, (segments.current + leaked / 2)[rows] - leaked_since_start, sag


def locate(segments: Segments, wire: str, distances: RealArray) -> tuple[IndexArray, RealArray]:
    """The segment at each distance along a wire, and the share of its length that lies before."""
    own = np.flatnonzero([name == wire for name in segments.wire])
    if not len(own):
        raise InputError(unknown("wire", wire, dict.fromkeys(segments.wire)), ("wire",))
    middle = middle_distances(segments)[own]
    length = segments.length[own]
    if (np.diff(middle) <= 0).any():
        raise InputError(f"several wires are named {wire!r}; give each its own name", ("wire",))
    ends = middle + length / 2
    nearest = np.searchsorted(ends, distances - _SAME_PLACE).clip(max=len(own) - 1)
    beyond = np.abs(distances - middle[nearest]) - length[nearest] / 2
    off_the_wire = beyond > _SAME_PLACE + _ROUNDED_LENGTH * ends[-1]
    if off_the_wire.any():
        distance = distances[off_the_wire.argmax()]
        reason = f"{distance:g} m is not on {wire!r}, which runs from 0 to {ends[-1]:.10g} m"
        if 0 <= distance < ends[-1]:
            reason = f"at {distance:g} m {wire!r} runs inside another wire; ask for that one"
        raise InputError(reason, ("distances",))
    return own[nearest], (0.5 + (distances - middle[nearest]) / length[nearest]).clip(0, 1)


def values_along(case: Case, segments: Segments, wire: str, distances: ArrayLike) -> Along:
    """The values at distances in m along a named wire, from the smooth `Profile` of its leakage."""
    at = finite_array("distances", distances)
    rows, share = locate(segments, wire, at.ravel())
    leakage, current, sag = interpolated(case, segments, rows, share)

    start, end = segments.start_potential[rows], segments.end_potential[rows]
    resistance = wire_property(case, segments, "dc_resistance")[rows]
    potential = start + share * (end - start) + resistance * sag
    # Adding zero turns the −0.0 of a bare wire that takes up current into 0.0.
    coating_voltage = coating_resistance(case, segments)[rows] * leakage + 0.0
    return Along(at, *(x.reshape(at.shape) for x in (potential, coating_voltage, current)))


def peak_samples(case: Case, segments: Segments) -> tuple[IndexArray, RealArray, RealArray]:
    """Where peaks are sought on coated wires: each sample's row, share of it, and place in m."""
    coated = np.flatnonzero(wire_property(case, segments, "coating"))
    rows = np.repeat(coated, _PEAK_SAMPLES)
    share = np.tile(np.linspace(0, 1, _PEAK_SAMPLES), len(coated))
    return rows, share, at_places(tubes_of(segments, origin=np.zeros(3))[rows], share)


def coating_peaks(case: Case, segments: Segments) -> tuple[RealArray, RealArray]:
    """The coating voltage in V of largest size on each segment, and where it is [segment, xyz]."""
    rows, share, samples = peak_samples(case, segments)
    leakage, _, _ = interpolated(case, segments, rows, share)
    voltages = coating_resistance(case, segments)[rows] * leakage
    best = place_of_largest(rows, np.abs(voltages))
    peaks, places = np.zeros(len(segments.wire)), segments.midpoint.copy()
    peaks[rows[best]], places[rows[best]] = voltages[best], samples[best]
    return peaks, places
