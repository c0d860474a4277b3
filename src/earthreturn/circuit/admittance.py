"""The shunt admittance of coaxial insulation and of overhead conductors, over an ideal earth."""

import numpy as np

from earthreturn.circuit.connections import Connections
from earthreturn.model.arrays import Array, IndexArray, Mask
from earthreturn.model.cables import Design
from earthreturn.model.case import Case
from earthreturn.model.conventions import EPS_0
from earthreturn.model.errors import InputError, warn
from earthreturn.model.graphs import groups
from earthreturn.model.resolve import section_of

# What is left out is mentioned once it passes this share.
_MATTERS = 0.01


def check_geometry(case: Case) -> None:
    """Refuse a case whose admittance is not computed."""
    if case.mesh is not None or case.layout.inside.any():
        what = case.replace(polygons=(), surface=None).special_geometry
        raise InputError(f"the shunt admittance of {what} is not computed; use `impedance` for Z")
    if case.polygons or case.surface:
        layout, ground = case.layout, case.boundaries()["the surface"]
        above = layout.centres.imag < np.interp(layout.centres.real, ground.real, ground.imag)
        for cable in np.flatnonzero(above)[:1]:
            raise InputError(
                f"the shunt admittance of {layout.names[cable]!r} above the ground, with "
                f"{case.special_geometry}, is not computed; use `impedance` for Z"
            )


def _insulation(design: Design, name: str, s: Array) -> Array:
    """The radial impedance in Ω·m from each conductor outward to the next, as [frequency, gap]."""
    gaps = np.zeros((len(s), len(design.conductors)), complex)
    gap = -1
    for index, (ring, inner) in enumerate(
        zip(section_of(design).bands, design.inner_radii, strict=True)
    ):
        gap += ring.conducts
        if ring.conducts or gap < 0:
            continue
        if ring.dielectric.eps_r is None and not ring.dielectric.conductivity:
            warn(f"rings[{index}] of cable {name!r} has no eps_r; its admittance is that of air")
        permittivity = (
            EPS_0 * (ring.dielectric.eps_r or 1) * (1 - 1j * ring.dielectric.loss_tangent)
        )
        conduction = ring.dielectric.conductivity
        gaps[:, gap] += np.log(ring.outer / inner) / (2 * np.pi * (conduction + s * permittivity))
    return gaps


def _gaps(case: Case, s: Array) -> Array:
    """The radial impedance outside each conductor, as [frequency, conductor]."""
    layout = case.layout
    by_design: dict[Design, Array] = {}
    for design, name in zip(layout.designs, layout.names, strict=True):
        if design not in by_design:
            by_design[design] = _insulation(design, name, s)
    return np.hstack([by_design[design] for design in layout.designs])


def _outermost(case: Case) -> IndexArray:
    """The last conductor of each cable."""
    return np.flatnonzero(np.diff(case.layout.owners, append=-1))


def _overhead(case: Case) -> Mask:
    """Which cables are in the air."""
    return (case.layout.centres.imag < 0) & (case.surface is None)


def contacts(case: Case, connections: Connections) -> IndexArray:
    """The first conductor that each one touches all along: itself, or −1 for the soil.

    A conductor that keeps its row must touch nothing.
    """
    labels, outermost = case.conductors, _outermost(case)
    soil = len(labels)
    bare = _gaps(case, np.array([1j]))[0] == 0
    bare[outermost[_overhead(case)]] = False
    pairs = [(inner, soil if inner in outermost else inner + 1) for inner in np.flatnonzero(bare)]
    eliminated = np.r_[connections.eliminated, True]
    for inner, outer in pairs:
        other = "the soil" if outer == soil else repr(labels[outer])
        if not (eliminated[inner] and eliminated[outer]):
            raise InputError(
                f"the shunt admittance of {labels[inner]!r}, which touches {other}, is not "
                "computed; insulate it, or earth it under [bonding]"
            )
    group = groups(soil + 1, np.array(pairs, int).reshape(-1, 2))
    first = np.unique(group, return_index=True)[1]
    contact = np.where(group == group[soil], -1, first[group])[:soil]
    bare_but_not_earthed = (contact < 0) & ~connections.earthed
    if bare_but_not_earthed.any():
        warn(
            f"{labels[bare_but_not_earthed.argmax()]!r} touches the soil, so it is earthed all "
            "along and carries a current that its bonding leaves out; insulate it, or list it "
            "under `earthed`"
        )
    return contact


def admittance(case: Case, s: Array) -> Array:
    """Y[frequency, i, j] in S/m, with nothing between the conductors that `contacts` joins."""
    layout, count = case.layout, len(case.conductors)
    gaps, outermost, overhead = _gaps(case, s), _outermost(case), _overhead(case)
    y = np.zeros((len(s), count, count), complex)
    for inner in np.setdiff1d(np.arange(count), outermost[overhead]):
        pair = np.array([inner] if inner in outermost else [inner, inner + 1])
        if gaps[0, inner] != 0:
            y[:, pair[:, None], pair] += (2 * np.eye(len(pair)) - 1) / gaps[:, inner, None, None]
    if overhead.any():
        rows = outermost[overhead]
        elastance = _images(layout.centres[overhead], layout.radii[overhead]) / s[:, None, None]
        y[:, rows[:, None], rows] += np.linalg.inv(
            elastance + gaps[:, rows, None] * np.eye(len(rows))
        )
    return y


def _images(centres: Array, radii: Array) -> Array:
    """Maxwell's potential coefficients in m/F."""
    direct, image = np.abs(centres[:, None] - centres), np.abs(centres[:, None] - centres.conj())
    # Line charges leave out terms of the order (r/d)².
    if (radii / (direct + np.diag(image.diagonal()))).max() ** 2 > 2 * _MATTERS:
        warn("overhead conductors lie too close for the method of images; Y may be over 1 % off")
    return np.log(image / (direct + np.diag(radii))) / (2 * np.pi * EPS_0)


def warn_of_the_earth(case: Case, s: Array, live: Mask) -> None:
    """The earth is an impedance in series with the jacket or the air around each `live` metal."""
    soil, layout, overhead = case.layered_soil, case.layout, _overhead(case)
    gaps, matters = _gaps(case, s), np.zeros(len(s), bool)
    for cable, conductor in enumerate(_outermost(case)):
        jacket = gaps[:, conductor]
        if not live[conductor] or not (overhead[cable] or jacket.any()):
            continue
        depth, radius = layout.centres[cable].imag, layout.radii[cable]
        layer = soil.layers[max(0, int(soil.layer_at(depth)))]
        inner = -2 * depth if overhead[cable] else radius
        spread = np.log1p(1 / (inner * np.abs(layer.gamma_squared(s)) ** 0.5))
        earth = spread / (np.pi * layer.admittivity(s))
        if overhead[cable]:
            jacket = jacket + np.log(inner / radius) / (2 * np.pi * EPS_0 * s)
        matters |= np.abs(earth) > _MATTERS * np.abs(jacket)
    if matters.any():
        warn(
            f"from {np.abs(s[matters]).min() / (2 * np.pi):.3g} Hz up, the earth's own admittance, "
            "which is left out, would change Y to earth by about 1 % or more"
        )
