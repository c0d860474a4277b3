"""From a typed ring, or typed sectors, to sizes in m and materials in numbers."""

import math
from dataclasses import replace

from earthreturn.core.conventions import MU_0
from earthreturn.core.errors import InputError, within
from earthreturn.core.units import frequency_text
from earthreturn.model.cable.materials import INSULATIONS, METALS, REFERENCE_TEMPERATURE
from earthreturn.model.cable.rings import Ring, Sectors, given, permeability_of
from earthreturn.model.section import equivalents
from earthreturn.model.section.fitting import check_corners, check_wires
from earthreturn.model.section.section import Band, Dielectric, SectorCores
from earthreturn.model.section.sectors import SectorShape

# A sentence, and the highest frequency in Hz at which it holds.
Note = tuple[str, float]

# In Hz: North American tables are for 60, and IEC cables mostly for 50.
_TABLE_FREQUENCY = 60.0
_IEC_FREQUENCY = 50.0
# A nominal area and rounded sizes can put a little more metal in an outline than it holds.
_FULLEST = 1.1


def outer_radius(ring: Ring, start: float) -> float:
    """The outer radius of a ring whose thickness counts from the radius `start`."""
    if ring.radius is not None:
        return ring.radius
    if ring.diameter is not None:
        return ring.diameter / 2
    if ring.thickness is not None:
        return start + ring.thickness
    assert ring.area is not None
    if ring.wires:
        return start + 2 * math.sqrt(ring.area / (ring.wires * math.pi))
    return math.sqrt(start**2 + ring.area / math.pi)


def band_of(ring: Ring, inner: float, outer: float) -> tuple[Band, list[Note]]:
    """The ring between two radii, with a note for each equivalent in it."""
    mu_r: complex = permeability_of(ring)
    if ring.magnetic_loss_tangent:
        mu_r *= 1 - 1j * ring.magnetic_loss_tangent
    band = Band(inner, outer, mu_r=mu_r, dielectric=_dielectric(ring))
    if not ring.conducts:
        return band, []
    if ring.wires:
        band = replace(
            band, wires=ring.wires, twisted=ring.twisted, twist=twist_of(ring.lay_length)
        )
        with within("wires"):
            check_wires(band)
    resistance = ring.dc_resistance or ring.ac_resistance
    conductivity = _conductivity(ring, resistance, band.area)
    if resistance is None:
        conductivity *= _winding_factor(ring, band)
    band, notes = _equivalent(ring, replace(band, conductivity=conductivity))
    notes += idle_keys(ring)
    if ring.overlap is not None:
        notes.append(_tape_note(band))
    return band, notes


def idle_keys(metal: Ring | Sectors) -> list[Note]:
    """A note on each key of a conductor that changes nothing."""
    texts = []
    if metal.temperature_coefficient is not None and metal.temperature is None:
        texts.append("A temperature_coefficient changes nothing without a temperature.")
    if given(metal, ["power_frequency"]) and not given(metal, ["gmr", "ac_resistance", "ks", "kp"]):
        texts.append("A power_frequency changes nothing without gmr, ac_resistance, ks or kp.")
    if given(metal, ["eps_r"]) and not given(metal, ["wires"]):
        texts.append("An eps_r changes nothing in closed metal.")
    return [(text, math.inf) for text in texts]


def sector_cores(sectors: Sectors) -> SectorCores:
    """The sectors' shape and metal."""
    radius = sectors.radius or _sector_radius(sectors)
    shape = SectorShape(len(sectors.names), radius, sectors.gap, sectors.corner_radius)
    check_corners(shape)
    conductivity = _conductivity(sectors, sectors.dc_resistance, shape.area)
    return SectorCores(shape, conductivity, permeability_of(sectors))


def _sector_radius(sectors: Sectors) -> float:
    """The radius at which a sector has the given area."""
    assert sectors.area is not None
    area, count, corner = sectors.area, len(sectors.names), sectors.corner_radius
    largest_corner = math.sqrt(area / math.pi)
    if corner >= 0.999 * largest_corner:
        raise InputError(
            f"{corner * 1e3:.4g} mm is too large for a sector of this area; give at most "
            f"{0.998 * largest_corner * 1e3:.4g} mm",
            ("corner_radius",),
        )

    def holding(circle: float) -> float:
        """The radius of the sector that just holds a circle of this radius."""
        return circle + (circle + sectors.gap / 2) / math.sin(math.pi / count)

    def excess(radius: float) -> float:
        return SectorShape(count, radius, sectors.gap, corner).area - area

    smallest = holding(corner + 1e-5 * largest_corner)
    return equivalents.root_between(excess, smallest, holding(largest_corner))


def twist_of(lay_length: float | None) -> float:
    """The turn in rad/m, which is 0 with no lay."""
    return 2 * math.pi / lay_length if lay_length else 0.0


def _dielectric(ring: Ring) -> Dielectric:
    named = INSULATIONS.get(ring.material or "", Dielectric())
    return Dielectric(
        eps_r=ring.eps_r or named.eps_r,
        loss_tangent=named.loss_tangent if ring.loss_tangent is None else ring.loss_tangent,
        conductivity=1 / ring.screen_resistivity if ring.screen_resistivity else 0.0,
    )


def _conductivity(part: Ring | Sectors, resistance: float | None, outline: float) -> float:
    """In S/m at the part's temperature, spread over an outline of this area in m²."""
    if part.area is not None and part.area > _FULLEST * outline:
        raise InputError(
            f"{part.area * 1e6:.4g} mm² of metal do not fit this size, which holds "
            f"{outline * 1e6:.4g} mm²",
            ("area",),
        )
    if resistance is not None:
        return 1 / (resistance * outline * _heating(part))
    if part.conductivity is not None:
        conductivity = part.conductivity
    else:
        conductivity = 1 / (part.resistivity or METALS[str(part.material)].resistivity)
    filling = 1.0 if part.area is None else part.area / outline
    return conductivity * filling / _heating(part)


def _heating(part: Ring | Sectors) -> float:
    """The resistance at the part's temperature over that at 20 °C."""
    if part.temperature is None:
        return 1.0
    coefficient = part.temperature_coefficient
    if coefficient is None:
        coefficient = METALS[str(part.material)].temperature_coefficient
    factor = 1 + coefficient * (part.temperature - REFERENCE_TEMPERATURE)
    if factor <= 0:
        raise InputError(
            f"{part.temperature:g} °C leaves no resistance, at {coefficient:g} per K",
            ("temperature",),
        )
    return factor


def _winding_factor(ring: Ring, band: Band) -> float:
    """The conductance of wound wires or tape over that of straight metal."""
    if ring.lay_length is not None:
        return 1 / math.hypot(1, 2 * math.pi * band.middle / ring.lay_length)
    if ring.overlap is not None:
        # The effective area of a helical tape in ICEA P-45-482, which OpenDSS uses too.
        return math.sqrt(0.5 / (1 - ring.overlap))
    return 1.0


def _tape_note(band: Band) -> Note:
    """The tube serves until its skin depth has fallen to its thickness."""
    thickness = band.outer - band.inner
    highest = 1 / (math.pi * MU_0 * band.mu_r.real * band.conductivity * thickness**2)
    text = (
        "A closed tube of the same resistance stands in for the overlapped tape, up to "
        f"{frequency_text(highest)}, where the skin depth falls to its thickness."
    )
    return text, highest


def _equivalent(ring: Ring, band: Band) -> tuple[Band, list[Note]]:
    """The band fitted to what the ring gives at power frequency, if it gives anything."""
    frequency = ring.power_frequency or _TABLE_FREQUENCY
    if ring.gmr is not None:
        with within("gmr"):
            band = equivalents.with_gmr(band, ring.gmr, frequency)
        what = "A solid core with the given gmr and resistance stands in for the stranded one"
    elif ring.ac_resistance is not None:
        with within("ac_resistance"):
            band = equivalents.with_ac_resistance(band, frequency)
        what = "Uniform metal with the given ac_resistance stands in for the conductor"
    elif ring.ks is not None or ring.kp is not None:
        frequency = ring.power_frequency or _IEC_FREQUENCY
        with within("kp" if ring.ks is None else "ks"):
            band = equivalents.as_milliken(band, ring.ks or 1.0, ring.kp or 1.0, frequency)
        what = "A solid core with the losses that ks and kp give stands in for the Milliken core"
    else:
        return band, []
    fitted_at = frequency_text(frequency)
    text = f"{what}, up to the power_frequency of {fitted_at} at which it is fitted."
    return band, [(text, frequency)]
