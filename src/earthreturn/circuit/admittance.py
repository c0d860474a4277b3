"""The shunt admittance of coaxial insulation and of overhead conductors, over an ideal earth."""

import numpy as np

from earthreturn.model.arrays import Array
from earthreturn.model.cables import Design
from earthreturn.model.case import Case
from earthreturn.model.conventions import EPS_0
from earthreturn.model.errors import InputError, warn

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
    for index, (ring, inner) in enumerate(zip(design.rings, design.inner_radii, strict=True)):
        gap += ring.conducts
        if ring.conducts or gap < 0:
            continue
        if ring.eps_r is None and ring.screen_resistivity is None:
            warn(f"rings[{index}] of cable {name!r} has no eps_r; its admittance is that of air")
        permittivity = EPS_0 * (ring.eps_r or 1) * (1 - 1j * (ring.loss_tangent or 0))
        conduction = 1 / (ring.screen_resistivity or np.inf)
        gaps[:, gap] += np.log(ring.radius / inner) / (2 * np.pi * (conduction + s * permittivity))
    return gaps


def admittance(case: Case, s: Array, earthed: Array) -> Array:
    """Y[frequency, i, j] in S/m. Rows of the `earthed` conductors are not to be used."""
    layout, labels = case.layout, case.conductors
    first = dict(zip(layout.designs[::-1], layout.names[::-1], strict=True))
    by_design = {design: _insulation(design, name, s) for design, name in first.items()}
    gaps = np.hstack([by_design[design] for design in layout.designs])
    outermost = np.flatnonzero(np.diff(layout.owners, append=-1))
    overhead = (layout.centres.imag < 0) & (case.surface is None)
    y = np.zeros((len(s), len(labels), len(labels)), complex)
    for inner in np.setdiff1d(np.arange(len(labels)), outermost[overhead]):
        pair = np.array([inner] if inner in outermost else [inner, inner + 1])
        if gaps[0, inner] != 0:
            y[:, pair[:, None], pair] += (2 * np.eye(len(pair)) - 1) / gaps[:, inner, None, None]
        elif not earthed[pair].all():
            other = "the soil" if inner in outermost else repr(labels[inner + 1])
            raise InputError(
                f"the shunt admittance of {labels[inner]!r}, which touches {other}, is not "
                "computed; insulate it, or earth it under [bonding]"
            )
    if overhead.any():
        rows = outermost[overhead]
        elastance = _images(layout.centres[overhead], layout.radii[overhead]) / s[:, None, None]
        y[:, rows[:, None], rows] += np.linalg.inv(
            elastance + gaps[:, rows, None] * np.eye(len(rows))
        )
    live = outermost[~earthed[outermost]]
    _warn_of_the_earth(case, s, layout.owners[live], gaps[:, live], overhead)
    return y


def _images(centres: Array, radii: Array) -> Array:
    """Maxwell's potential coefficients in m/F."""
    direct, image = np.abs(centres[:, None] - centres), np.abs(centres[:, None] - centres.conj())
    # Line charges leave out terms of the order (r/d)².
    if (radii / (direct + np.diag(image.diagonal()))).max() ** 2 > 2 * _MATTERS:
        warn("overhead conductors lie too close for the method of images; Y may be over 1 % off")
    return np.log(image / (direct + np.diag(radii))) / (2 * np.pi * EPS_0)


def _warn_of_the_earth(
    case: Case, s: Array, cables: Array, jackets: Array, overhead: Array
) -> None:
    """The earth is an impedance in series with each jacket, or with the air."""
    soil, layout = case.layered_soil, case.layout
    matters = np.zeros(len(s), bool)
    for cable, jacket in zip(cables, jackets.T, strict=True):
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
