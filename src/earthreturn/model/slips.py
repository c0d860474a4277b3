"""Input that is valid, but probably not what was meant. It is used as typed, with a warning."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

from earthreturn.model.cables import Design
from earthreturn.model.case import Case
from earthreturn.model.errors import warn
from earthreturn.model.layout import LARGEST_RADIUS, Layout
from earthreturn.model.network import Wire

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
# A cable that moved less than this, in m, moved only by the rounding of the arithmetic.
_STILL = 1e-8

# Each key's SI unit, and those of data sheets with their size in SI, the commonest first.
_UNITS = {
    "dc_resistance": ("ohm/m", {"ohm/km": 1e-3, "ohm/kft": 1 / 304.8, "uohm/m": 1e-6}),
    "resistivity": ("ohm m", {"ohm mm2/m": 1e-6, "uohm cm": 1e-8, "nohm m": 1e-9, "ohm mm": 1e-3}),
    "conductivity": ("S/m", {"MS/m": 1e6, "%IACS": 5.8e5, "kS/m": 1e3}),
}


def warn_of_slips(case: Case, part: Literal["cables", "network"]) -> None:
    """Warn of likely slips, and of cables that were moved, in the part that is being solved."""
    slips = _cable_slips(case) if part == "cables" else _network_slips(case)
    for slip in slips:
        warn(slip)


def warn_of_hidden_slips(case: Case, messages: Sequence[str], notes: Sequence[str]) -> None:
    """For a sweep: warn of the slips in its points' `messages` that its `notes` do not yet quote.

    A value that the sweep replaces is in no message, and so draws no warning.
    """
    for slip in (*_cable_slips(case), *_network_slips(case)):
        used = any(slip in message for message in messages)
        quoted = any(slip in note for note in notes)
        if used and not quoted:
            warn(slip)


def _cable_slips(case: Case) -> Iterator[str]:
    if case.mesh is not None:
        for name, region in case.mesh.regions.items():
            if region.conductor and region.resistivity:
                place = f"mesh.regions.{name}"
                yield from _metal_slip(place, "resistivity", region.resistivity, region.resistivity)
    seen = set()
    for index, cable in enumerate(case.cables):
        if isinstance(cable.design, str):
            place, design = f"designs.{cable.design}", case.designs[cable.design]
        else:
            place, design = f"cables[{index}].design", cable.design
        if design not in seen:
            seen.add(design)
            yield from _design_slips(place, design)
    yield from _moved_cables(case.layout)


def _design_slips(place: str, design: Design) -> Iterator[str]:
    core = design.rings[0]
    if design.radius > LARGEST_RADIUS or (core.conducts and core.radius > _LARGEST_CORE):
        yield _radius_slip(f"{place}.rings[0]", core.radius, "cable")
        return  # With wrong radii, a resistance says nothing of the metal.
    for index, ring in enumerate(design.rings):
        for key in _UNITS:
            value = getattr(ring, key)
            if value is not None:
                resistivity = 1 / design.conductivities[index]
                yield from _metal_slip(f"{place}.rings[{index}]", key, value, resistivity)


def _radius_slip(place: str, radius: float, what: str) -> str:
    return (
        f"{place}.radius is taken as {radius:g} m, but no {what} is so thick; a bare number is "
        f'in m, so write "{radius:g} mm" if you mean that'
    )


def _likely_units(key: str, resistivity: float) -> list[str]:
    """The units in which the same number would describe a common metal."""
    likely = []
    for unit, size in _UNITS[key][1].items():
        meant = resistivity / size if key == "conductivity" else resistivity * size
        if _METALS[0] <= meant <= _METALS[1]:
            likely.append(unit)
    return likely


def _metal_slip(place: str, key: str, value: float, resistivity: float) -> Iterator[str]:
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


def _network_slips(case: Case) -> Iterator[str]:
    # A grid repeats one wire many times, and one warning serves for all.
    seen = set()
    for index, wire in enumerate(case.wires):
        if (wire.radius, wire.resistance) in seen:
            continue
        seen.add((wire.radius, wire.resistance))
        if wire.radius > LARGEST_RADIUS:
            yield _radius_slip(f"wires[{index}]", wire.radius, "wire")
        elif _is_too_resistive(wire):
            yield (
                f"wires[{index}].resistance is taken as {wire.resistance:g} ohm/m, but at a radius "
                f"of {wire.radius:g} m no metal is so poor; write "
                f'"{wire.resistance:g} ohm/km" if you mean that'
            )
    for index, ground in enumerate(case.grounds):
        if ground.radius > LARGEST_RADIUS:
            yield _radius_slip(f"grounds[{index}]", ground.radius, "rod")
