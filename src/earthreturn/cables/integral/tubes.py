"""The internal impedance of concentric tubes (Schelkunoff 1934), and of rings of wires."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from earthreturn.core.arrays import ComplexArray
from earthreturn.core.conventions import MU_0
from earthreturn.core.skin_effect import (
    hyperbolic_rod,
    hyperbolic_tube,
    rod_impedance,
    tube_impedances,
)
from earthreturn.model.section.section import Band


class MetalForms(NamedTuple):
    """The functions for the internal impedance of a rod and of a tube."""

    rod: Callable[..., ComplexArray]
    tube: Callable[..., tuple[ComplexArray, ComplexArray, ComplexArray]]


BESSEL = MetalForms(rod_impedance, tube_impedances)
HYPERBOLIC = MetalForms(hyperbolic_rod, hyperbolic_tube)


def _wire_impedances(
    band: Band, s: ComplexArray, forms: MetalForms
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """The same for N wires of radius a on a circle of radius R, with no eddy currents.

    Their geometric mean radius is (N·a·R^(N−1))^(1/N) (Kersting 2002). So they are a thin tube at
    R, with the impedance [Z_wire + sμ/2π·ln(R/Na)]/N.
    """
    unit = s * MU_0 * band.filling_mu_r / (2 * np.pi)
    radius, count = band.wire.outer, band.wires
    wire = forms.rod(s, radius, band.conductivity, band.mu_r)
    tube = (wire + unit * np.log(band.middle / (count * radius))) / count
    inside = tube + unit * np.log(band.middle / band.inner)
    outside = tube + unit * np.log(band.outer / band.middle)
    return inside, tube, outside


def surface_impedances(
    band: Band, s: ComplexArray, forms: MetalForms = BESSEL
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """A metal band's inner, transfer and outer impedance, each [frequency] in Ω/m."""
    if band.wires:
        return _wire_impedances(band, s, forms)
    if band.inner == 0:
        none = np.zeros(len(s), complex)
        return none, none, forms.rod(s, band.outer, band.conductivity, band.mu_r)
    return forms.tube(s, band.inner, band.outer, band.conductivity, band.mu_r)


def add_bands(
    within: ComplexArray, bands: Sequence[Band], s: ComplexArray, forms: MetalForms = BESSEL
) -> ComplexArray:
    """Z[frequency, path, path] in Ω/m outside these bands, from that of the paths `within` them.

    Each surface and each insulation carries the sum of the currents that it encloses, and so adds
    its impedance to the block of those paths. That of an insulation is sμ/2π·ln(outer/inner).
    """
    enclosed = within.shape[1]
    added = sum(band.conducts for band in bands)
    z = np.pad(within, [(0, 0), (0, added), (0, added)])
    for band in bands:
        if band.conducts:
            inside, transfer, outside = surface_impedances(band, s, forms)
            z[:, :enclosed, :enclosed] += inside[:, None, None]
            z[:, :enclosed, : enclosed + 1] -= transfer[:, None, None]
            z[:, : enclosed + 1, :enclosed] -= transfer[:, None, None]
            z[:, enclosed, enclosed] += band.added_resistance
            enclosed += 1
            z[:, :enclosed, :enclosed] += outside[:, None, None]
        elif enclosed:
            inductance = MU_0 * band.mu_r / (2 * np.pi) * np.log(band.outer / band.inner)
            z[:, :enclosed, :enclosed] += (s * inductance)[:, None, None]
    return z


def concentric_impedance(
    bands: Sequence[Band], s: ComplexArray, forms: MetalForms = BESSEL
) -> ComplexArray:
    """Z[frequency, path, path] in Ω/m of bands that start at the axis, up to their outside."""
    return add_bands(np.zeros((len(s), 0, 0), complex), bands, s, forms)
