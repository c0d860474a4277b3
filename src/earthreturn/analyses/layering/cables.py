"""What the layers do to the series impedance of a case's cables."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from earthreturn.analyses.impedance.calculation import series_impedance
from earthreturn.analyses.layering.bonded import BondedImpedance, after_bonding
from earthreturn.cables.equivalent_soil import best_uniform_soils
from earthreturn.cables.integral.cables import filaments_of
from earthreturn.cables.integral.earth import external_impedance
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import Progress, matrix_error, part_of, quiet
from earthreturn.core.result import ADDED
from earthreturn.model.case import Case
from earthreturn.model.soil import Soil
from earthreturn.sounding.reach import Evidence
from earthreturn.uncertainty.unseen import Gap, UnseenGround, envelope

# The ratio between the scan's steps. That gives ρ to four digits, or to 1 % where each soil needs a
# solve of the whole field.
_FINE, _COARSE = 1.3, 2.5
_ALL = slice(None)
# Beyond these decimals a relative error is only rounding.
_DECIMALS = 12

# Z[frequency, i, j] in Ω/m in a soil, at some of the case's frequencies.
InSoil = Callable[[Soil, slice], ComplexArray]


@dataclass(frozen=True, eq=False)
class Equivalent:
    """A layered impedance against homogeneous ones, by frequency.

    Attributes
    ----------
    conductors : tuple of str
        The label of each row.
    frequencies : ndarray
        Frequencies in Hz.
    Z : ndarray
        Series impedance in Ω/m in the layered soil before bonding, as [frequency, i, j].
    resistivity : ndarray
        The resistivity in Ω·m of the homogeneous soil that best matches it.
    error, top_layer_error : ndarray
        The largest relative error left with that soil, and with the top layer alone.
    Z_low, Z_high : ndarray or None
        With a fit, the 95 % band of each entry: the least resistance and reactance as one complex
        number, and the greatest.
    method : str
        How Z was solved.
    bonded : tuple of BondedImpedance
        The same for the sequence values after bonding.
    """

    conductors: tuple[str, ...]
    frequencies: RealArray
    Z: ComplexArray
    resistivity: RealArray
    error: RealArray
    top_layer_error: RealArray
    Z_low: ComplexArray | None
    Z_high: ComplexArray | None
    method: str = field(default="integral", metadata=ADDED)
    bonded: tuple[BondedImpedance, ...] = field(default=(), metadata=ADDED)


def _by_filaments(case: Case, z: ComplexArray) -> InSoil:
    """The integral method's Z in other soils, of which only the external part changes."""
    filaments = filaments_of(case)
    owners = filaments.cable_of_conductors
    s = 2j * np.pi * np.array(case.frequencies)
    external = external_impedance(filaments, case.layered_soil, s)

    def in_soil(soil: Soil, rows: slice) -> ComplexArray:
        change = external_impedance(filaments, soil, s[rows]) - external[rows]
        return z[rows] + change[:, owners[:, None], owners]

    return in_soil


def _by_the_field(case: Case, method: str) -> InSoil:
    """A field method's Z in other soils, each solved anew."""

    def in_soil(soil: Soil, rows: slice) -> ComplexArray:
        changed = case.replace(soil=soil, frequencies=case.frequencies[rows])
        return series_impedance(changed, method, None, "exact", quiet).Z

    return in_soil


class CablesInSoils:
    """A case's cables, solved in its own soil and ready to be solved in others."""

    def __init__(self, case: Case, method: str) -> None:
        self._case, self._method = case, method
        self.own = series_impedance(case, method, None, "exact", quiet)
        is_integral = method == "integral"
        self._in_soil = (
            _by_filaments(case, self.own.Z) if is_integral else _by_the_field(case, method)
        )
        self._bonded = after_bonding(case, self.own.Z)

    def _homogeneous(self, resistivity: float, rows: slice) -> ComplexArray:
        top = self._case.layered_soil[0]
        return self._in_soil(Soil([top.replace(resistivity=resistivity, thickness=None)]), rows)

    def _after_bonding(self, z: ComplexArray) -> ComplexArray:
        """The bonded values as [name, frequency]."""
        return np.reshape(list(after_bonding(self._case, z).values()), (len(self._bonded), len(z)))

    def _band(self, others: list[Soil], progress: Progress) -> tuple[ComplexArray, ComplexArray]:
        """The ends of the band of Z [end, frequency, i, j], and of the bonded values."""
        ends, bonded = np.array([self.own.Z] * 2), [self._after_bonding(self.own.Z)]
        for index, other in enumerate(others, 1):
            z = self._in_soil(other, _ALL)
            ends = np.array(envelope(np.array([*ends, z])))
            bonded.append(self._after_bonding(z))
            progress(index / len(others))
        return ends, np.array(envelope(np.array(bonded)))

    def equivalent(self, others: list[Soil], progress: Progress) -> Equivalent:
        """Z in the case's soil, against homogeneous soils and the `others`."""
        soil, z = self._case.layered_soil, self.own.Z
        ratio = _FINE if self._method == "integral" else _COARSE
        searching = part_of(progress, 0, 0.5)
        resistivity, best = best_uniform_soils(self._homogeneous, z, soil, ratio, searching)
        in_top = self._homogeneous(soil[0].resistivity, _ALL)
        band, bonded_band = self._band(others, part_of(progress, 0.5, 1))
        bonded = []
        if self._bonded:
            simpler = np.array([self._after_bonding(x) for x in (best, in_top)])
            for index, (name, value) in enumerate(self._bonded.items()):
                best_error, top_error = np.abs(simpler[:, index] / value - 1).round(_DECIMALS)
                low, high = bonded_band[:, index] if others else (None, None)
                bonded.append(BondedImpedance(name, value, best_error, top_error, low, high))
        return Equivalent(
            conductors=self._case.conductors,
            frequencies=self.own.frequencies,
            Z=z,
            resistivity=resistivity,
            error=matrix_error(best, z),
            top_layer_error=matrix_error(in_top, z),
            Z_low=band[0] if others else None,
            Z_high=band[1] if others else None,
            method=self._method,
            bonded=tuple(bonded),
        )

    def unseen(self, found: Equivalent, evidence: Evidence) -> list[UnseenGround]:
        """What the deep ground can do to the bonded values, and to the first self impedance."""

        def row_of(z: ComplexArray) -> ComplexArray:
            return np.r_[self._after_bonding(z).ravel(), z[:, 0, 0]]

        def in_soils(soils: list[Soil]) -> ComplexArray:
            return np.array([row_of(self._in_soil(soil, _ALL)) for soil in soils])

        low = high = value = row_of(found.Z)
        if found.Z_low is not None and found.Z_high is not None:
            low = np.ravel(np.array([*(x.low for x in found.bonded), found.Z_low[:, 0, 0]]))
            high = np.ravel(np.array([*(x.high for x in found.bonded), found.Z_high[:, 0, 0]]))
        gap = Gap(self._case, evidence, in_soils, value, (low, high))
        first, count = found.conductors[0], len(found.frequencies)
        names = [*self._bonded, f"Z[{first},{first}]"]
        return [gap.of(x, "ohm/m", slice(n * count, (n + 1) * count)) for n, x in enumerate(names)]
