"""Whether DC conduction describes a network at the case's frequencies."""

import numpy as np

from earthreturn.core.arrays import largest_by
from earthreturn.core.conventions import MU_0
from earthreturn.core.errors import warn
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.model.case import Case
from earthreturn.networks.bem.ac.kernels.spectra import Media
from earthreturn.networks.bem.dc.estimate import floored
from earthreturn.networks.bem.dc.solve import Solution
from earthreturn.networks.circuit import Circuit
from earthreturn.networks.geometry.tubes import plan_diagonal

# A warning is given once the potentials would change by about this share.
_NOTICED = 0.03


def _along_the_metal(case: Case, solution: Solution, omega: float) -> float:
    """The drop that the DC currents would make in the wires' reactance, over their potential."""
    tubes, circuit = solution.segments.tubes, solution.circuit
    size = max(float(np.ptp(tubes.middle, axis=0).max()), float(tubes.length.sum()) ** 0.5)
    inductance = MU_0 / (2 * np.pi) * np.log1p(size / tubes.radius) * tubes.length
    ends = np.vstack([circuit.ends, solution.segments.runs.linked])
    reactance = omega * np.r_[inductance, [link.inductance for link in case.links]]
    into = solution.fed[:, 0] - circuit.mean.T @ solution.state.leakage[:, 0]
    drop = largest_by(circuit.network, Circuit(ends, reactance, len(case.links)).rise(into))
    level = largest_by(circuit.network, solution.state.potential[:, 0])
    return float((drop / floored(level)).max())


def _in_the_soil(case: Case, solution: Solution, frequency: float) -> float:
    """The share that the soil's skin effect or its permittivity would change."""
    soil, middles = case.layered_soil, solution.segments.tubes.middle
    media = Media.at(soil, frequency)
    displaced = np.abs(media.admittivity[1:] * [layer.resistivity for layer in soil.layers] - 1)
    # The potential of a current falls short of ρ/2πr by about γr, and a network's mean r is a
    # fifth of its size.
    return float(max(displaced.max(), np.abs(media.gamma[-1]) * plan_diagonal(middles) / 5))


def warn_of_frequency(case: Case, solved: Case, solution: Solution) -> None:
    """Warn of what the case has and DC leaves out. `solved` is the case without that."""
    if case.routes:
        warn("`leakage` leaves out the case's routes and all that they induce; use `ac-leakage`")
    has_capacitors = len(solved.links) < len(case.links)
    if not case.frequencies:
        # The standards' limits are for a fault at power frequency, which a decoupler lets through.
        if has_capacitors and case.safety is not None:
            warn(
                "a link with a capacitance is open at DC, but passes a fault's alternating "
                "current; give the case its frequencies, and use `ac-leakage`"
            )
        return
    frequency = max(case.frequencies)
    omega = 2 * np.pi * frequency
    shares = [_along_the_metal(solved, solution, omega), _in_the_soil(case, solution, frequency)]
    shares += [omega * wire.coating * wire.coating_capacitance for wire in case.all_wires]
    if has_capacitors:
        shares.append(1)
    if max(shares) > _NOTICED:
        size = "by any amount" if max(shares) >= 1 else f"by about {percent_text(max(shares))}"
        warn(
            f"`leakage` solves DC, and at the case's {frequency_text(frequency)} its values may be "
            f"off {size}; use `ac-leakage`"
        )
