"""What the shunt admittance takes for granted, and when the user must hear of it."""

from collections.abc import Iterator

import numpy as np

from earthreturn.cables.integral.layered import Stack, filaments
from earthreturn.cables.shunt.contact import in_the_air
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.conventions import EPS_0
from earthreturn.core.errors import warn
from earthreturn.core.sampling import sampled
from earthreturn.model.case import Case
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.section.section import Section
from earthreturn.model.soil import Layer, Soil
from earthreturn.model.terrain import Polygon

# What is left out is mentioned once it passes this share.
_MATTERS = 0.01
# In m. A mesh does not say how large its cables are, and only the logarithm of that counts.
_TYPICAL_RADIUS = 0.03
# The earth's term only serves a warning, and its logarithm is interpolated to this tolerance.
_ROUGH = 0.01


def _rings_without_permittivity(section: Section) -> list[int]:
    """The rings of insulation that lie around metal and have no `eps_r`."""
    around_metal = section.inner_paths > 0
    found = []
    for index, band in enumerate(section.bands):
        around_metal = around_metal or band.conducts
        is_unknown = band.dielectric.eps_r is None and not band.dielectric.conductivity
        if around_metal and is_unknown and not band.conducts:
            found.append(index)
    return found


def warn_of_missing_permittivity(case: Case) -> None:
    """Warn of insulation that is taken as air, once for each design."""
    if case.mesh is not None:
        regions = case.mesh.regions
        for name, region in regions.items():
            if region.resistivity is None and region.eps_r is None and name.lower() != "air":
                warn(f"the region {name!r} has no eps_r; its admittance is that of air")
        return
    cables = case.assembly
    waiting = list(zip(cables.names, cables.sections, strict=True))
    seen = set()
    for name, section in waiting:
        if section in seen:
            continue
        seen.add(section)
        for index in _rings_without_permittivity(section):
            warn(f"rings[{index}] of cable {name!r} has no eps_r; its admittance is that of air")
        for core in section.cores:
            own_cable = core.name in case.layout.names
            waiting.append((core.name if own_cable else f"{name}.{core.name}", core.section))


def _has_open_core(section: Section) -> bool:
    """Whether it holds a conductor with no other metal around it."""
    own_paths = section.paths - section.inner_paths
    if section.inner_paths == 0:
        return own_paths == 1 and not section.bands[-1].conducts
    if own_paths:
        return False
    return section.sectors is not None or any(_has_open_core(c.section) for c in section.cores)


def loose_core_notes(case: Case) -> tuple[str, ...]:
    """A note on buried cables with unscreened cores, if there are any."""
    if case.mesh is not None:
        return ()
    cables = case.assembly
    found = zip(cables.names, cables.sections, in_the_air(case), strict=True)
    names = [name for name, section, above in found if not above and _has_open_core(section)]
    if not names:
        return ()
    listed = ", ".join(names[:4])
    if len(names) > 4:
        listed += f" and {len(names) - 4} more"
    return (
        f"The insulated cores of {listed} have no screen. They are taken as surrounded by soil up "
        "to each cable's surface, so air gaps or dry backfill would make Y smaller.",
    )


def causal_notes(case: Case) -> tuple[str, ...]:
    """A note on lossy insulation in a calculation in time, if there is any."""
    if case.mesh is not None or all(x.made_causal() == x for x in case.assembly.sections):
        return ()
    return (
        "Insulation with a loss tangent has its eps_r at 50 Hz, and slightly less above, as "
        "causality requires.",
    )


def _spreading(soil: Layer, s: ComplexArray, radius: float, reach: float = np.inf) -> RealArray:
    """|P| in Ω·m through some soil, from a radius out to its skin depth or to a `reach` in m."""
    furthest = np.minimum(np.abs(soil.gamma_squared(s)) ** -0.5, reach)
    return np.log1p(furthest / radius) / (np.pi * np.abs(soil.admittivity(s)))


def _in_layers(cables: Assembly, soil: Soil, s: ComplexArray) -> RealArray:
    """|P[frequency, cable]| in Ω·m of each cable on its own, with every layer's part in it."""

    def logarithm(values: ComplexArray) -> ComplexArray:
        grid = np.broadcast_arrays(values[:, None], cables.radii, cables.centres.imag)
        flat, x, depth = (axis.ravel() for axis in grid)
        found = filaments(soil, Stack.electric(soil, flat), flat, x, depth, depth)
        return np.log(np.abs(found / (2 * np.pi * flat * EPS_0))).reshape(len(values), -1)

    return np.exp(sampled(logarithm, s, _ROUGH).real)


def _reaches_into(polygon: Polygon, centre: complex, radius: float) -> bool:
    import shapely

    outline = shapely.Polygon(polygon.points)
    return bool(shapely.dwithin(outline, shapely.Point(centre.real, centre.imag), radius))


def _earth_terms(case: Case, s: ComplexArray) -> Iterator[tuple[IndexArray, RealArray]]:
    """Each cable's conductors, with about the earth's impedance |P| in Ω·m that is in their way.

    The current must cross each polygon that holds the cable, and then all the layers.
    """
    if case.mesh is not None:
        soils = [x.material for x in case.mesh.regions.values() if x.material and not x.conductor]
        worst = np.max([_spreading(soil, s, _TYPICAL_RADIUS) for soil in soils], axis=0, initial=0)
        yield from ((rows, worst) for rows in np.arange(len(case.conductors))[:, None])
        return
    cables, soil = case.assembly, case.layered_soil
    in_layers = _in_layers(cables, soil, s) if len(soil.layers) > 1 else None
    for cable, above in enumerate(in_the_air(case)):
        centre = cables.centres[cable]
        radius = -2 * centre.imag if above else cables.radii[cable]
        term = _spreading(soil.layers[max(0, int(soil.layer_at(centre.imag)))], s, abs(radius))
        if in_layers is not None and centre.imag > 0:
            term = np.maximum(term, in_layers[:, cable])
        for polygon in case.polygons:
            if _reaches_into(polygon, centre, cables.radii[cable]):
                reach = float(np.abs(polygon.corners - centre).max())
                term = term + _spreading(polygon.material, s, cables.radii[cable], reach)
        yield np.unique(cables.conductor[cables.owners == cable]), term


def warn_of_the_earth(case: Case, s: ComplexArray, y: ComplexArray, live: Mask) -> None:
    """The earth is an impedance in series with the admittance to earth of each `live` metal."""
    matters = np.zeros(len(s), bool)
    for rows, term in _earth_terms(case, s):
        to_earth = y[:, rows[live[rows]]].sum(axis=(1, 2))
        matters |= np.abs(to_earth) * term > _MATTERS
    if matters.any():
        warn(
            f"from {np.abs(s[matters]).min() / (2 * np.pi):.3g} Hz up, the earth's own admittance, "
            "which is left out, would change Y to earth by about 1 % or more; include it with "
            "--earth-admittance exact"
        )
