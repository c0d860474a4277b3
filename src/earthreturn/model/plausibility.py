"""Input that is valid, but probably not what was meant. It is used as typed, with a warning."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

from earthreturn.core.errors import key_text, warn
from earthreturn.core.units import frequency_text
from earthreturn.model.cable.rings import SIZE_KEYS, Ring, Sectors, given
from earthreturn.model.case import Case
from earthreturn.model.network.remarks import reservations_in
from earthreturn.model.network.wires import Wire
from earthreturn.model.section.entries import designs_in, entries_of, notes_of
from earthreturn.model.section.layout import LARGEST_RADIUS, Layout
from earthreturn.model.section.resolve import Resolved

# Resistivities in Ω·m. From silver to stainless steel: a unit that lands here is a likely one.
_METALS = (1.5e-8, 8e-7)
# Above every alloy, with room for the gaps in a screen of wires.
_POOREST_METAL = 4e-6
# Carbon and trial materials lie between the two, so there only a likely unit is worth a warning.
_POOREST_CONDUCTOR = 2e-3
# Twice as good as silver.
_BEST_METAL = 8e-9
# The least resistivity that a case takes, which is how an ideal conductor is entered.
_IDEAL = 1e-12
# Ω per square of 0.7 mm of stainless steel. A wire may be a tube, but hardly a thinner one.
_POOREST_WALL = 1e-3
# No solid core or wire has a larger radius, in m, though a pipe may.
_LARGEST_CORE = 0.5
# No ring's wall and no wire is thicker, in m.
_THICKEST_RING = 0.5
# Wires are laid at 10° to 30° to the axis. A turn shorter than their circle is 45° and more.
_STEEPEST_LAY = 1.0
# In m. No lay is longer, so such a number is probably in mm.
_LONGEST_LAY = 20.0
# A cable that moved less than this, in m, moved only by the rounding of the arithmetic.
_STILL = 1e-8

# Each key's SI unit, and those of data sheets with their size in SI, the commonest first.
_UNITS = {
    "dc_resistance": ("ohm/m", {"ohm/km": 1e-3, "ohm/kft": 1 / 304.8, "uohm/m": 1e-6}),
    "ac_resistance": ("ohm/m", {"ohm/km": 1e-3, "ohm/mile": 1 / 1609.344, "ohm/kft": 1 / 304.8}),
    "resistivity": ("ohm m", {"ohm mm2/m": 1e-6, "uohm cm": 1e-8, "nohm m": 1e-9, "ohm mm": 1e-3}),
    "conductivity": ("S/m", {"MS/m": 1e6, "%IACS": 5.8e5, "kS/m": 1e3}),
}


def warn_if_implausible(
    case: Case, part: Literal["cables", "network"], highest: float | None = None
) -> None:
    """Warn of implausible input, and of cables that were moved, in the part that is being solved.

    `highest` is the highest frequency in Hz, of a calculation that does not use the case's own.
    """
    found = _cable_warnings(case, highest) if part == "cables" else _network_warnings(case)
    for text in found:
        warn(text)


def warn_of_implausible_points(case: Case, messages: Sequence[str], notes: Sequence[str]) -> None:
    """Warn of implausible input that a sweep's `messages` hold and its `notes` do not yet quote.

    A value that the sweep replaces is in no message, and so draws no warning.
    """
    for text in (*_cable_warnings(case), *_network_warnings(case)):
        used = any(text in message for message in messages)
        quoted = any(text in note for note in notes)
        if used and not quoted:
            warn(text)


def _cable_warnings(case: Case, highest: float | None = None) -> Iterator[str]:
    if case.volumes and case.all_cables:
        yield "`volumes` are for networks, and the cables leave them out; give `polygons` instead"
    if case.mesh is not None:
        for name, region in case.mesh.regions.items():
            if region.conductor and region.resistivity:
                place = f"mesh.regions.{name}"
                yield from _metal_warning(
                    place, "resistivity", region.resistivity, region.resistivity
                )
    entries = entries_of(case.cables, case.groups, case.designs)
    for resolved in designs_in(entries):
        yield from _design_warnings(resolved)
    layout = case.layout
    yield from _moved_cables(layout)
    yield from _empty_ducts(layout)
    if highest is None:
        highest = max(case.frequencies, default=0.0)
    for text, bound in notes_of(entries):
        if highest > bound:
            yield f"{text} This case goes up to {frequency_text(highest)}."


def _design_warnings(resolved: Resolved) -> Iterator[str]:
    place, design, section = key_text(resolved.place), resolved.design, resolved.section
    oversized = _oversized_ring(resolved)
    if oversized is not None:
        ring = design.rings[oversized]
        key = given(ring, (*SIZE_KEYS, "area"))[0]
        yield _radius_warning(f"{place}.rings[{oversized}]", getattr(ring, key), "cable", key)
        return  # With wrong radii, a resistance says nothing of the metal.
    if design.sectors is not None and section.sectors is not None:
        yield from _part_warnings(f"{place}.sectors", design.sectors, section.sectors.shape.area)
    for index, (ring, band) in enumerate(zip(design.rings, section.bands, strict=True)):
        yield from _part_warnings(f"{place}.rings[{index}]", ring, band.area)
        lay = ring.lay_length
        if lay and not 2 * math.pi * band.middle / _STEEPEST_LAY <= abs(lay) <= _LONGEST_LAY:
            yield (
                f"{place}.rings[{index}].lay_length is taken as {lay:g} m, but no wires on a "
                f"radius of {band.middle:.3g} m are laid so; check it and its unit"
            )
    if section.twist:
        lay, radius = 2 * math.pi / section.twist, section.bands[0].outer
        if not 2 * math.pi * radius / _STEEPEST_LAY <= abs(lay) <= _LONGEST_LAY:
            yield (
                f"the lay_length of the cores of {place} is taken as {lay:g} m, but no cores "
                f"within a radius of {radius:.3g} m are laid so; check it and its unit"
            )


def _oversized_ring(resolved: Resolved) -> int | None:
    """The first ring whose size is probably in mm, if any is."""
    if any(_oversized_ring(inner) is not None for inner in resolved.inner):
        return None  # The core's own warning names the cause.
    for index, band in enumerate(resolved.section.bands):
        is_large_core = index == 0 and band.conducts and band.outer > _LARGEST_CORE
        is_thick = (resolved.design.rings[index].thickness or 0) > _THICKEST_RING
        if band.outer > LARGEST_RADIUS or is_large_core or is_thick:
            return index
    return None


def _part_warnings(place: str, part: Ring | Sectors, outline: float) -> Iterator[str]:
    """Implausible metal as it was typed, before any equivalent; `outline` is its area in m²."""
    for key in given(part, _UNITS):
        value = getattr(part, key)
        if key == "resistivity":
            resistivity = value
        elif key == "conductivity":
            resistivity = 1 / value
        else:
            resistivity = value * (part.area or outline)
        yield from _metal_warning(place, key, value, resistivity)


def _empty_ducts(layout: Layout) -> Iterator[str]:
    """A design whose metal was forgotten looks like a duct, but holds nothing."""
    for index, section in enumerate(layout.sections):
        if not section.paths and not layout.inside[:, index].any():
            yield (
                f"cable {layout.names[index]!r} has no metal and holds no other cable, so it is "
                "taken as an empty duct"
            )


def _radius_warning(place: str, size: float, what: str, key: str = "radius") -> str:
    return (
        f"{place}.{key} is taken as {size:g} m, but no {what} is so thick; a bare number is "
        f'in m, so write "{size:g} mm" if you mean that'
    )


def _likely_units(key: str, resistivity: float) -> list[str]:
    """The units in which the same number would describe a common metal."""
    likely = []
    for unit, size in _UNITS[key][1].items():
        meant = resistivity / size if key == "conductivity" else resistivity * size
        if _METALS[0] <= meant <= _METALS[1]:
            likely.append(unit)
    return likely


def _metal_warning(place: str, key: str, value: float, resistivity: float) -> Iterator[str]:
    """The warning, if any, for the `value` of a key that gives a metal this `resistivity`."""
    taken = f"{place}.{key} is taken as {value:g} {_UNITS[key][0]}"
    if key != "resistivity":
        taken += f", a resistivity of {resistivity:.2g} ohm m"
    is_ideal = math.isclose(resistivity, _IDEAL) or value == _IDEAL
    if resistivity < _BEST_METAL and not is_ideal:
        yield f"{taken}, but no metal is so good (silver has 1.6e-08 ohm m); check it and its unit"
    if resistivity <= _POOREST_METAL:
        return
    likely = _likely_units(key, resistivity)
    if likely:
        choices = " or ".join(f'"{value:g} {unit}"' for unit in likely[:2])
        yield f"{taken}, but no metal is so poor; write {choices} if you mean that"
    elif resistivity > _POOREST_CONDUCTOR:
        yield (
            f"{taken}, but no metal is so poor; check its unit, or use screen_resistivity for a "
            "semiconducting screen"
        )


def _moved_cables(layout: Layout) -> Iterator[str]:
    moved = [repr(layout.names[n]) for n, shift in enumerate(layout.shifts) if shift > _STILL]
    if not moved:
        return
    names = ", ".join(moved) if len(moved) <= 6 else f"{len(moved)} cables"
    yield (
        f"an overlap that rounding to 0.1 mm explains is taken as touching: {names} moved by up "
        f"to {max(layout.shifts) * 1e3:.2g} mm"
    )


def _is_too_resistive(wire: Wire) -> bool:
    """Whether neither a solid wire nor a thin tube of this radius could have the resistance."""
    as_solid = wire.resistance * math.pi * wire.radius**2
    as_tube = wire.resistance * 2 * math.pi * wire.radius
    return as_solid > _POOREST_METAL and as_tube > _POOREST_WALL


def _network_warnings(case: Case) -> Iterator[str]:
    yield from reservations_in(case.remarks)
    # A grid repeats one wire many times, and one warning serves for all.
    seen = set()
    kinds = ("wires", "grids", "rings", "rods")
    entries = [(f"{key}[{n}]", x) for key in kinds for n, x in enumerate(getattr(case, key))]
    for place, wire in entries:
        if (wire.radius, wire.resistance, wire.resistivity) in seen:
            continue
        seen.add((wire.radius, wire.resistance, wire.resistivity))
        if wire.resistivity is not None:
            yield from _metal_warning(place, "resistivity", wire.resistivity, wire.resistivity)
        if wire.radius > LARGEST_RADIUS:
            yield _radius_warning(place, wire.radius, "wire")
        elif _is_too_resistive(wire):
            yield (
                f"{place}.resistance is taken as {wire.resistance:g} ohm/m, but at a radius "
                f"of {wire.radius:g} m no metal is so poor; write "
                f'"{wire.resistance:g} ohm/km" if you mean that'
            )
    for index, ground in enumerate(case.grounds):
        if ground.radius > LARGEST_RADIUS:
            yield _radius_warning(f"grounds[{index}]", ground.radius, "rod")
