"""The impedances of the metal, its coatings and its links, at a frequency."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earthreturn.core.conventions import MU_0
from earthreturn.core.skin_effect import rod_impedance, tube_impedances
from earthreturn.model.network.wires import Link, Wire
from earthreturn.networks.bem.ac.solve import Metal


def _along(wire: Wire, s: complex) -> complex:
    """In Ω/m, inside the wire's radius."""
    metal = wire.metal_radius or wire.radius
    around = s * MU_0 / (2 * np.pi) * np.log(wire.radius / metal)
    if wire.resistivity is None:
        return wire.resistance + around
    if wire.wall is None or wire.wall >= metal:
        own = rod_impedance(np.array([s]), metal, 1 / wire.resistivity, wire.mu_r)
    else:
        bore = metal - wire.wall
        own = tube_impedances(np.array([s]), bore, metal, 1 / wire.resistivity, wire.mu_r)[2]
    return complex(own[0]) + around


def across_coating(coating: Any, capacitance: Any, radius: Any, s: Any) -> Any:
    """In Ω·m, from a resistance in Ω·m² and a capacitance in F/m²; numbers or arrays."""
    return coating / (1 + s * capacitance * coating) / (2 * np.pi * radius)


def _of_link(link: Link, s: complex) -> complex:
    series = link.resistance + s * link.inductance
    return series if link.capacitance is None else series + 1 / (s * link.capacitance)


def metal_at(wires: Sequence[Wire], links: Sequence[Link], frequency: float) -> Metal:
    """Those at a frequency in Hz."""
    s = 2j * np.pi * frequency
    coatings = [across_coating(x.coating, x.coating_capacitance, x.radius, s) for x in wires]
    return Metal(
        along=np.array([_along(wire, s) for wire in wires]),
        coating=np.array(coatings),
        links=np.array([_of_link(link, s) for link in links], complex),
    )
