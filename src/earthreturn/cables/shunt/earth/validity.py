"""Where the earth's admittance, by one model or another, stops holding."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from earthreturn.cables.integral.full_wave import NotConverged
from earthreturn.cables.shunt import capacitance
from earthreturn.cables.shunt.admittance import ShuntModel, admittance, divided
from earthreturn.cables.shunt.contact import leaders, touching_pairs
from earthreturn.cables.shunt.earth import filaments, harmonics
from earthreturn.cables.shunt.earth.exposed import FILM, Exposed
from earthreturn.cables.shunt.earth.remainder import FullWaveRemainder
from earthreturn.core.arrays import ComplexArray, Mask, RealArray
from earthreturn.core.conventions import MU_0
from earthreturn.core.errors import gathered_warnings, warn
from earthreturn.core.machine import one_thread
from earthreturn.core.sampling import sampled
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.model.case import Case
from earthreturn.model.soil import Layer, Soil

# What the filaments leave out is found to this share of Y, at this many frequencies a decade.
_ROUGH, _PER_DECADE = 3e-3, 2
# Only neighbours crowd each other, so no more cables than this are solved together.
_NEIGHBOURS = 16
# In it the filaments of overhead conductors have the images of an ideal earth.
_LIKE_METAL = Soil([Layer(resistivity=1e-4)])
# The user is warned where the full wave moves the earth mode by more than this share.
_LINE_MODEL_HOLDS = 0.05
# For bare metal it is 4 to 7 % off in any uniform soil, and the user is warned of more than this.
# It is a first step, which falls up to a fifth short of the whole change.
_HOLDS_FOR_BARE_METAL = 0.08
# The line model is judged at each half decade, from the top down to this frequency in Hz.
_ALWAYS_HOLDS_BELOW = 3e3
# A conductance counts as negative below this share of |Y|, unless Y's error is larger.
_ROUNDING = 1e-6


def _exposed(case: Case, model: ShuntModel) -> Exposed:
    _, outermost = divided(case, model)
    leader = leaders(touching_pairs(case, ideal_earth=False), len(case.conductors))
    return Exposed.of(case, outermost, leader)


def _neighbourhoods(exposed: Exposed, soil: Soil) -> Iterator[Exposed]:
    """The cables in groups that each lie in one medium, and hold some metal."""
    centres = exposed.cables.centres
    medium = soil.layer_at(centres.imag)
    for shared in np.unique(medium):
        members = np.flatnonzero(medium == shared)
        members = members[np.argsort(centres.real[members], kind="stable")]
        for group in np.array_split(members, 1 + (len(members) - 1) // _NEIGHBOURS):
            found = exposed.only(np.isin(np.arange(len(centres)), group))
            if found.rows:
                yield found


def left_out(case: Case, s: ComplexArray, model: ShuntModel) -> ComplexArray:
    """The whole field's Y less the integral method's, roughly, as [frequency, i, j] in S/m."""
    exposed, soil, count = _exposed(case, model), case.layered_soil, len(case.conductors)

    def difference(values: ComplexArray) -> ComplexArray:
        change = np.zeros((len(values), count, count), complex)
        for group in _neighbourhoods(exposed, soil):
            cables, rows = group.cables, np.array(group.rows)
            if group.buried.all():
                field = harmonics.capacitance(group, soil, values, _ROUGH)[0]
                classical = filaments.capacitance(group, soil, values, "exact")[0]
            else:
                field = capacitance.overhead(
                    cables.sections, cables.centres, group.terminals, values
                )[0]
                classical = filaments.capacitance(group, _LIKE_METAL, values, "exact")[0]
            change[:, rows[:, None], rows] += field - classical
        if model.earth != "exact":
            exact = admittance(case, values, replace(model, earth="exact"))
            change += (exact - admittance(case, values, model)) / values[:, None, None]
        return change

    with one_thread(), gathered_warnings(silent=True):
        # Where the difference is faint it is mostly the solver's error, which no spline follows.
        return s[:, None, None] * sampled(difference, s, np.inf, _PER_DECADE)


def cause(model: ShuntModel) -> str:
    """Why `left_out` is not zero, in words."""
    crowding = "the integral method's filaments leave out how current flows around nearby cables"
    if model.earth == "exact":
        return crowding
    return f"the formula {model.earth!r} departs from 'exact' there, or {crowding}"


def film_notes(case: Case, model: ShuntModel) -> tuple[str, ...]:
    """A note on buried cables that the field methods hold apart, if there are any."""
    if model.is_ideal or model.method == "integral" or case.mesh is not None:
        return ()
    exposed = _exposed(case, model)
    if (exposed.parted_radii == exposed.cables.radii).all():
        return ()
    return (
        f"For Y, cables that touch are parted by soil {percent_text(FILM)} of a radius thick. In a "
        "trefoil the admittance between them depends on that contact at high frequency.",
    )


def warn_if_active(y: ComplexArray, error: RealArray, frequencies: RealArray) -> None:
    """Warn of a Y[frequency, i, j] with a negative conductance for some voltages."""
    own = np.abs(np.diagonal(y, axis1=1, axis2=2))
    scale = np.sqrt(np.where(own > 0, own, 1))
    least = np.linalg.eigvalsh(y.real / scale[:, :, None] / scale[:, None]).min(axis=1)
    is_active = least < -np.maximum(error, _ROUNDING)
    if is_active.any():
        warn(
            f"the conductance is negative at {frequency_text(frequencies[is_active].min())}, so Y "
            "is not passive there: the line model of the earth's admittance no longer holds"
        )


def _earth_mode_shift(group: Exposed, soil: Soil, s: complex) -> float:
    """The share by which a first step toward the full wave moves Γ, with equal currents in all."""
    cables, remainder = group.cables, FullWaveRemainder(group.cables, soil, s)
    metal = np.array([section.felt_radius for section in cables.sections])
    jackets = s * MU_0 / (2 * np.pi) * np.log(cables.radii / metal)
    own = [1 / (s * x.matrix.sum()) if x else 0 for _, x in group.within_walls(np.array([s]))]
    z = remainder.impedance.sum() + jackets.sum()
    gamma = np.sqrt(-1j * z / (remainder.earth_terms.sum() + np.sum(own))) * np.sqrt(1j)
    try:
        return float(abs(np.sqrt(1 + remainder(gamma).sum() / z) - 1))
    except NotConverged:
        return 0.0


def _is_bare(exposed: Exposed) -> Mask:
    """Which cables lie in the soil with a surface that conducts."""
    surfaces = [section.bands[-1] for section in exposed.cables.sections]
    return exposed.buried & [band.conducts or band.is_semiconducting for band in surfaces]


def _with_live(exposed: Exposed, live: Mask) -> Mask:
    cables = exposed.cables
    return np.isin(np.arange(len(cables.names)), cables.owners[live[cables.conductor]])


def warn_of_bare_metal(case: Case, frequencies: RealArray, live: Mask) -> None:
    """Warn if a wave along `live` metal that lies bare in the soil is far from any line model.

    It dies within a length that is no longer than its field's spread, at any frequency in Hz.
    """
    if case.mesh is not None or case.surface is not None or case.half_buried:
        return
    exposed = _exposed(case, ShuntModel("exact"))
    chosen = _with_live(exposed, live) & _is_bare(exposed)
    if not chosen.any():
        return
    group, decades = exposed.only(chosen), int(np.ptp(np.log10(frequencies)))
    tried = np.geomspace(frequencies.min(), frequencies.max(), min(len(frequencies), 2 + decades))
    shifts = [_earth_mode_shift(group, case.layered_soil, 2j * np.pi * x) for x in tried]
    if max(shifts) > _HOLDS_FOR_BARE_METAL:
        warn(
            f"at {frequency_text(tried[np.argmax(shifts)])}, the wave along the bare metal of "
            f"{group.cables.names[0]!r} departs from any line model by about "
            f"{percent_text(max(shifts))}; earth it under [bonding], or use `ac-leakage`"
        )


def warn_of_the_line_model(case: Case, highest: float, live: Mask) -> None:
    """Warn if, up to `highest` Hz, a wave between the `live` conductors and the earth is no longer
    one that Z and Y can describe. Bare metal in the soil carries no such wave."""
    if case.mesh is not None or case.surface is not None or highest < _ALWAYS_HOLDS_BELOW:
        return
    if case.half_buried:
        return
    exposed = _exposed(case, ShuntModel("exact"))
    has_live = _with_live(exposed, live) & ~_is_bare(exposed)
    choices = (has_live & ~exposed.buried, has_live & exposed.buried)
    groups = [exposed.only(chosen) for chosen in choices if chosen.any()]
    shifts = {}
    frequency = highest
    while groups and frequency >= _ALWAYS_HOLDS_BELOW:
        s = 2j * np.pi * frequency
        shift = max(_earth_mode_shift(group, case.layered_soil, s) for group in groups)
        if shift > _LINE_MODEL_HOLDS:
            shifts[frequency] = shift
        frequency /= np.sqrt(10)
    if shifts:
        where = f"at {frequency_text(highest)}"
        if min(shifts) < highest:
            where += f", and down to about {frequency_text(min(shifts))}"
        warn(
            f"{where}, the wave "
            "that returns through the earth departs from any line model, by up to about "
            f"{percent_text(max(shifts.values()))} in its propagation constant and more in its "
            "attenuation; `line --full-wave` measures it"
        )
