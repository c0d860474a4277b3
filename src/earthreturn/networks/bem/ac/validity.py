"""Where the model of a network at a frequency ends."""

from collections.abc import Sequence

import numpy as np

from earthreturn.core.conventions import EPS_0
from earthreturn.core.errors import warn
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.model.case import Case
from earthreturn.model.network.wires import Wire
from earthreturn.networks.bem.ac.kernels.spectra import Media, medium_at
from earthreturn.networks.geometry.runs import wire_names

# In Hz. The model is checked up to here.
_HIGHEST = 1e6
# What is left out is said once it is about this share of what is kept.
_NOTICED = 0.02
# A usual coating's capacitance in F/m², that of 3 mm of polyethylene; and a usual soil's εr.
_USUAL_CAPACITANCE, _USUAL_PERMITTIVITY = 7e-9, 10.0


def warn_of_range(case: Case, wires: Sequence[Wire]) -> None:
    """Warn of a frequency that is too high, for the model or for the thickest wire."""
    highest, soil = max(case.frequencies), case.layered_soil
    if highest > _HIGHEST:
        warn(
            f"networks are checked up to {frequency_text(_HIGHEST)}, and this case goes up to "
            f"{frequency_text(highest)}, where the lead that feeds it matters as much as the earth"
        )
    gamma = np.abs(Media.at(soil, highest).gamma)
    # A tube's field is I₀(γa)·K₀(γa), where a thin wire's is K₀(γa).
    errors = [
        (wire.radius * gamma[medium_at(soil, np.array(wire.points)[:, 2])].max()) ** 2 / 2
        for wire in wires
    ]
    if max(errors) > _NOTICED / 2:
        warn(
            f"at {frequency_text(highest)}, {wire_names(wires)[int(np.argmax(errors))]!r} is not "
            f"thin beside the soil's skin depth, so its values may be "
            f"{percent_text(min(max(errors), 1))} off"
        )


def notes_of(case: Case, wires: Sequence[Wire]) -> list[str]:
    """What the case leaves out, but probably has."""
    omega, notes = 2 * np.pi * max(case.frequencies), []
    for name, wire in zip(wire_names(wires), wires, strict=True):
        if not wire.coating_capacitance and omega * _USUAL_CAPACITANCE * wire.coating > _NOTICED:
            notes.append(
                f"{name!r} has no coating_capacitance. That of a usual coating, "
                f"{_USUAL_CAPACITANCE:g} F/m2, would change its leakage."
            )
            break
    for layer in case.layered_soil.layers:
        displaced = omega * EPS_0 * _USUAL_PERMITTIVITY * layer.resistivity
        if layer.eps_r is None and not layer.dispersion and displaced > _NOTICED:
            notes.append(
                f"The soil of {layer.resistivity:g} ohm m has no eps_r. A usual one would carry "
                f"{percent_text(displaced)} as much current as its conduction does."
            )
            break
    if case.scheme == "midpoint":
        notes.append("The midpoint scheme is for DC only, so Galerkin's method was used.")
    return notes
