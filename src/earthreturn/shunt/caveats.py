"""What the shunt admittance takes for granted, and when the user must hear of it."""

import numpy as np

from earthreturn.model.arrays import ComplexArray, IndexArray, Mask
from earthreturn.model.case import Case
from earthreturn.model.errors import warn
from earthreturn.model.section import Section
from earthreturn.model.soil import Layer
from earthreturn.shunt.contact import in_the_air

# What is left out is mentioned once it passes this share.
_MATTERS = 0.01
# In m. A mesh does not say how large its cables are, and only the logarithm of that counts.
_TYPICAL_RADIUS = 0.03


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


def _surroundings(case: Case) -> list[tuple[IndexArray, Layer, float]]:
    """For each cable: its conductors, its soil, and the radius in m at which its current enters."""
    if case.mesh is not None:
        regions = case.mesh.regions.values()
        soils = [r.material for r in regions if r.material and not r.conductor]
        every = np.arange(len(case.conductors))[:, None]
        return [(rows, soil, _TYPICAL_RADIUS) for soil in soils for rows in every]
    cables, soil = case.assembly, case.layered_soil
    found = []
    for cable, above in enumerate(in_the_air(case)):
        depth = cables.centres[cable].imag
        layer = soil.layers[max(0, int(soil.layer_at(depth)))]
        radius = -2 * depth if above else cables.sections[cable].radius
        found.append((np.unique(cables.conductor[cables.owners == cable]), layer, radius))
    return found


def warn_of_the_earth(case: Case, s: ComplexArray, y: ComplexArray, live: Mask) -> None:
    """The earth is an impedance in series with the admittance to earth of each `live` metal."""
    matters = np.zeros(len(s), bool)
    for rows, soil, radius in _surroundings(case):
        to_earth = y[:, rows[live[rows]]].sum(axis=(1, 2))
        spread = np.log1p(1 / (radius * np.abs(soil.gamma_squared(s)) ** 0.5))
        matters |= np.abs(to_earth * spread / (np.pi * soil.admittivity(s))) > _MATTERS
    if matters.any():
        warn(
            f"from {np.abs(s[matters]).min() / (2 * np.pi):.3g} Hz up, the earth's own admittance, "
            "which is left out, would change Y to earth by about 1 % or more; include it with "
            "--earth-admittance exact"
        )
