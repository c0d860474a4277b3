"""The propagation constants of a line's filaments by the full wave, beside the line model's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from earthreturn.cables.integral.cables import add_internal
from earthreturn.cables.integral.earth import external_impedance
from earthreturn.cables.shunt.admittance import ShuntModel, admittance
from earthreturn.cables.shunt.contact import leaders, touching_pairs
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.errors import warn
from earthreturn.core.machine import one_thread
from earthreturn.core.units import frequency_text
from earthreturn.lines.full_wave import ModeSearch
from earthreturn.model.case import Case

# No more frequencies than this are named in a warning.
_MOST_NAMED = 4


@dataclass(frozen=True, eq=False)
class FullWave:
    """The modes of all the conductors before bonding, with each cable as a filament.

    Attributes
    ----------
    frequencies : ndarray
        The frequencies in Hz at which every mode was found.
    propagation : ndarray
        The propagation constant Γ in 1/m, as [frequency, mode], from the fastest mode down.
    line_model : ndarray
        The same modes from Z and Y of the same filaments, with the "exact" admittance.
    """

    frequencies: RealArray
    propagation: ComplexArray
    line_model: ComplexArray


def full_wave_modes(case: Case) -> FullWave:
    """Search for every mode at each of the case's frequencies, and warn of those that fail."""
    cables, soil = case.assembly, case.layered_soil
    frequencies = np.array(case.frequencies)
    s = 2j * np.pi * frequencies
    z = add_internal(cables, s, external_impedance(cables, soil, s))
    y = admittance(case, s, ShuntModel("exact"))
    contact = leaders(touching_pairs(case, ideal_earth=False), len(case.conductors))
    found = []
    with one_thread():
        for index, value in enumerate(s):
            found.append(ModeSearch(cables, soil, value, z[index], y[index], contact).roots())
    is_found = np.array([roots is not None for roots in found])
    if not is_found.all():
        missed = frequencies[~is_found]
        named = ", ".join(map(frequency_text, missed[:_MOST_NAMED]))
        if len(missed) > _MOST_NAMED:
            named += f" and {len(missed) - _MOST_NAMED} more frequencies"
        warn(
            f"the full wave leaves out {named}, where the search found no root for some mode; the "
            "usual cause is a mode that leaks into the ground or the air, and is not guided"
        )
    count = len(np.unique(contact[contact >= 0]))
    both = np.array([roots for roots in found if roots is not None], complex).reshape(-1, 2, count)
    return FullWave(frequencies[is_found], both[:, 0], both[:, 1])
