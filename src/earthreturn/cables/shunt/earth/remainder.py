"""What the full wave adds to the line model's impedance between filaments."""

import numpy as np

from earthreturn.cables.integral.admittance import earth_terms
from earthreturn.cables.integral.earth import external_impedance
from earthreturn.cables.integral.full_wave import FullWaveImpedance
from earthreturn.core.arrays import ComplexArray
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.soil import Soil


class FullWaveRemainder:
    """ΔZ(Γ)[cable, cable] in Ω/m at one frequency s."""

    def __init__(self, cables: Assembly, soil: Soil, s: complex) -> None:
        self._full = FullWaveImpedance(cables, soil, s)
        self.impedance = external_impedance(cables, soil, np.array([s]))[0]
        self.earth_terms = earth_terms(cables, soil, np.array([s]))[0]

    def __call__(self, gamma: complex) -> ComplexArray:
        return self._full.impedance(gamma) - self.impedance + gamma**2 * self.earth_terms
