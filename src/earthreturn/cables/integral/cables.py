"""The classical impedance within a cable (Ametani 1980): no core or wire has eddy currents."""

from dataclasses import replace

import numpy as np

from earthreturn.cables.integral.pipes import bore_impedance
from earthreturn.cables.integral.tubes import BESSEL, MetalForms, add_bands, concentric_impedance
from earthreturn.core.arrays import ComplexArray
from earthreturn.model.case import Case
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.section.section import Section


def section_impedance(
    section: Section, s: ComplexArray, forms: MetalForms = BESSEL
) -> ComplexArray:
    """Z[frequency, path, path] in Ω/m of a round cable, up to its outer surface."""
    if not section.cores:
        return concentric_impedance(section.bands, s, forms)
    sections = [core.section for core in section.cores]
    within = _with_sections(bore_impedance(section, s), sections, s, forms)
    return add_bands(within, section.bands[1:], s, forms)


def _with_sections(
    between: ComplexArray, sections: list[Section], s: ComplexArray, forms: MetalForms
) -> ComplexArray:
    """Z[frequency, path, path], from that between the surfaces of these cables or cores."""
    counts = [section.paths for section in sections]
    owners = np.repeat(np.arange(len(sections)), counts)
    z = np.ascontiguousarray(between[:, owners[:, None], owners])
    own = {section: section_impedance(section, s, forms) for section in set(sections)}
    for section, end in zip(sections, np.cumsum(counts), strict=True):
        rows = slice(end - section.paths, end)
        z[:, rows, rows] += own[section]
    return z


def add_internal(
    filaments: Assembly, s: ComplexArray, external: ComplexArray, forms: MetalForms = BESSEL
) -> ComplexArray:
    """Z[frequency, i, j] of the conductors in Ω/m, from that between the cables' surfaces."""
    return filaments.joined(_with_sections(external, list(filaments.sections), s, forms))


def filaments_of(case: Case) -> Assembly:
    """What counts as a filament in the soil. A duct or a common jacket with no metal does not:
    each core in it is a filament at its own place."""
    assembly = case.assembly
    waiting = list(zip(assembly.names, assembly.sections, assembly.centres, strict=True))
    found = []
    while waiting:
        name, section, centre = waiting.pop(0)
        if all(band.is_inert for band in section.bands):
            waiting[:0] = [(c.name, c.section, centre + c.offset) for c in section.cores]
        else:
            found.append((name, section, centre))
    names, sections, centres = zip(*found, strict=True)
    return replace(assembly, names=names, sections=sections, centres=np.array(centres))
