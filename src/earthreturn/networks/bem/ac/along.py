"""Phasors at any distance along a wire, and their peaks on each coated one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.units import finite_array
from earthreturn.model.case import Case
from earthreturn.networks.along import Along, locate, profile
from earthreturn.networks.bem.ac.kernels.spectra import Media, medium_at
from earthreturn.networks.bem.ac.metal import across_coating
from earthreturn.networks.solved import Segments, middle_distances, wire_property

# In m, that of a round defect of 1 cm², as on the coupons of ISO 18086.
_DEFECT_DIAMETER = 0.011284
# A peak is sought at this many places on each segment, where the leakage is only a parabola.
_PEAK_SAMPLES = 9
_VALUES = (
    "potential",
    "start_potential",
    "end_potential",
    "leakage",
    "current",
    "source_potential",
    "coating_voltage",
)


@dataclass(frozen=True, eq=False)
class AcAlong(Along):
    """An `Along` in phasors, as [frequency, ...].

    Attributes
    ----------
    defect_current_density : ndarray
        The current density in A/m² that the coating voltage would drive through a round defect of 1
        cm².
    """

    defect_current_density: ComplexArray


@dataclass(frozen=True, eq=False)
class Peak:
    """The largest value of a quantity along a wire, by frequency.

    Attributes
    ----------
    magnitude : ndarray
        The value, in the quantity's unit.
    distance : ndarray
        Its distance along the wire, in m.
    at : ndarray
        Its position in m, as [frequency, (x, y, depth)].
    """

    magnitude: RealArray
    distance: RealArray
    at: RealArray


@dataclass(frozen=True, eq=False)
class Pipe:
    """The peaks on a coated wire.

    Attributes
    ----------
    wire : str
        Its name.
    coating_voltage, current, defect_current_density : Peak
        In V, in A, and in A/m² at a defect of the coating.
    """

    wire: str
    coating_voltage: Peak
    current: Peak
    defect_current_density: Peak


def at_frequency(segments: Segments, index: int) -> Segments:
    """The segments with their values at one of the frequencies."""
    return replace(segments, **{key: getattr(segments, key)[index] for key in _VALUES})


def coatings(case: Case, segments: Segments) -> ComplexArray:
    """[frequency, segment]: the impedance across the coating of a metre, in Ω·m."""
    keys = [wire_property(case, segments, key) for key in ("coating", "coating_capacitance")]
    s = 2j * np.pi * np.array(case.frequencies)[:, None]
    return np.asarray(across_coating(keys[0], keys[1], segments.radius, s))


def defect_density(case: Case, depths: RealArray, voltage: ComplexArray) -> ComplexArray:
    """In A/m², for coating voltages [frequency, place] at some depths.

    A disc of diameter d has the resistance ρ/2d, and so the current density 8V/(πρd).
    """
    soil = case.layered_soil
    admittivity = np.array([Media.at(soil, x).admittivity for x in case.frequencies])
    per_volt = 8 * admittivity[:, medium_at(soil, depths)] / (np.pi * _DEFECT_DIAMETER)
    return np.asarray(per_volt * voltage)


def _values(case: Case, segments: Segments, rows: IndexArray, share: RealArray) -> ComplexArray:
    """[quantity, frequency, place] in the order of `AcAlong`, at a share of each row's length."""
    coating = coatings(case, segments)[:, rows]
    values = []
    for index in range(len(case.frequencies)):
        one = at_frequency(segments, index)
        leakage, leaked_since_start, _ = profile(case, one).at(rows, share)
        start, end = one.start_potential[rows], one.end_potential[rows]
        bulge = one.potential[rows] - (start + end) / 2
        potential = start + share * (end - start) + 4 * share * (1 - share) * bulge
        voltage = coating[index] * leakage
        current = (one.current + one.leakage * one.length / 2)[rows] - leaked_since_start
        values.append([potential, voltage, current])
    found = np.array(values).swapaxes(0, 1)
    return np.array([*found, defect_density(case, segments.midpoint[rows, 2], found[1])])


def values_along(case: Case, segments: Segments, wire: str, distances: ArrayLike) -> AcAlong:
    """The values at distances in m along a named wire."""
    at = finite_array("distances", distances)
    values = _values(case, segments, *locate(segments, wire, at.ravel()))
    return AcAlong(at, *values.reshape(*values.shape[:2], *at.shape))


def pipes(case: Case, segments: Segments) -> tuple[Pipe, ...]:
    """The peaks on each coated wire."""
    coated = np.flatnonzero(wire_property(case, segments, "coating"))
    if not len(coated):
        return ()
    rows = np.repeat(coated, _PEAK_SAMPLES)
    share = np.tile(np.linspace(0, 1, _PEAK_SAMPLES), len(coated))
    sizes = np.abs(_values(case, segments, rows, share)[1:])
    distance = (middle_distances(segments)[rows] + (share - 0.5) * segments.length[rows]).clip(0)
    places = segments.start[rows] + share[:, None] * (segments.end - segments.start)[rows]
    names = np.array(segments.wire, object)[rows]
    found = []
    for name in dict.fromkeys(names):
        own = np.flatnonzero(names == name)
        best = own[sizes[..., own].argmax(axis=-1)]
        largest = sizes[..., own].max(axis=-1)
        found.append(Pipe(name, *map(Peak, largest, distance[best], places[best].round(9))))
    return tuple(found)
