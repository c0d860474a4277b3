"""Tables of what a case's cables were understood to be."""

from earthreturn.core.errors import key_text
from earthreturn.display.drawing.parts import (
    cores_of,
    designs_of,
    material_text,
    metal_text,
    metals_of,
    millimetres,
    rings_of,
)
from earthreturn.display.terminal.text import Row, say, table
from earthreturn.display.terminal.values import place_text
from earthreturn.model.case import Case
from earthreturn.model.section.entries import entries_of
from earthreturn.model.section.resolve import Resolved


def _print_contents(resolved: Resolved) -> None:
    """The cores or sectors that lie in the first ring."""
    for core, inner in cores_of(resolved):
        place = place_text((core.offset.real * 1e3, core.offset.imag * 1e3))
        say(f"Core {core.name} is of {key_text(inner.place)}, at {place} mm from the axis.")
    typed, sectors = resolved.design.sectors, resolved.section.sectors
    if typed is not None and sectors is not None:
        shape = sectors.shape
        say(
            f"{shape.count} sectors of {metal_text(typed)} lie within a diameter of "
            f"{millimetres(2 * shape.radius)} mm, {millimetres(shape.gap)} mm apart, with a corner "
            f"radius of {millimetres(shape.corner_radius)} mm."
        )


def _print_rings(resolved: Resolved) -> None:
    rows: list[Row] = []
    for index, part in enumerate(rings_of(resolved)):
        band = part.band
        sizes = [2e3 * band.inner, 2e3 * band.outer]
        rows.append([index, part.conductor, material_text(part), *sizes, band.wires or None])
    headings = ["ring", "conductor", "material", "inner dia. (mm)", "outer dia. (mm)", "wires"]
    table(headings, rows)


def _print_conductors(case: Case) -> None:
    rows: list[Row] = []
    for entry in entries_of(case.cables, case.groups, case.designs):
        for name, metal in metals_of(entry.resolved).items():
            rows.append([f"{entry.cable.name}.{name}", metal.area * 1e6, metal.resistance * 1e3])
    table(["conductor", "metal area (mm2)", "DC resistance (ohm/km)"], rows)


def report(case: Case) -> None:
    """Each design's rings, each cable's place, each conductor's metal, and the case's notes."""
    if case.title:
        say(" ".join(case.title.split()) + "\n")
    for heading, resolved in designs_of(case):
        say(heading)
        _print_contents(resolved)
        _print_rings(resolved)
    layout = case.layout
    places = [place_text((centre.real, centre.imag)) for centre in layout.centres]
    table(["cable", "x, depth (m)"], zip(layout.names, places, strict=True))
    _print_conductors(case)
    for note in case.notes:
        say(note)
