"""Phasors at any distance along a wire, and their peaks on each coated one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.units import finite_array
from earthreturn.model.case import Case
from earthreturn.networks.along import Along, interpolated, locate, peak_samples
from earthreturn.networks.bem.ac.kernels.spectra import Media, medium_at
from earthreturn.networks.bem.ac.metal import across_coating
from earthreturn.networks.solved import (
    Segments,
    at_frequency,
    metal_potential,
    middle_distances,
    wire_property,
)

# In m, that of a round defect of 1 cm², as on the coupons of ISO 18086.
_DEFECT_DIAMETER = 0.011284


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
    each = (at_frequency(segments, index) for index in range(len(case.frequencies)))
    leakage, current, _ = np.stack([interpolated(case, one, rows, share) for one in each], axis=1)
    voltage = coatings(case, segments)[:, rows] * leakage
    density = defect_density(case, segments.midpoint[rows, 2], voltage)
    return np.array([metal_potential(segments, rows, share), voltage, current, density])


def values_along(case: Case, segments: Segments, wire: str, distances: ArrayLike) -> AcAlong:
    """The values at distances in m along a named wire."""
    at = finite_array("distances", distances)
    values = _values(case, segments, *locate(segments, wire, at.ravel()))
    return AcAlong(at, *values.reshape(*values.shape[:2], *at.shape))


def pipes(case: Case, segments: Segments) -> tuple[Pipe, ...]:
    """The peaks on each coated wire."""
    rows, share, places = peak_samples(case, segments)
    if not len(rows):
        return ()
    sizes = np.abs(_values(case, segments, rows, share)[1:])
    distance = (middle_distances(segments)[rows] + (share - 0.5) * segments.length[rows]).clip(0)
    names = np.array(segments.wire, object)[rows]
    found = []
    for name in dict.fromkeys(names):
        own = np.flatnonzero(names == name)
        best = own[sizes[..., own].argmax(axis=-1)]
        largest = sizes[..., own].max(axis=-1)
        found.append(Pipe(name, *map(Peak, largest, distance[best], places[best].round(9))))
    return tuple(found)
