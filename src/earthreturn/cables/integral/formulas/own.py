"""A user's own function in the place of a published formula."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.choices import FormulaName
from earthreturn.core.errors import InputError, gathered_warnings, warn
from earthreturn.core.units import FREQUENCY_BOUNDS, percent_text
from earthreturn.model.soil import Soil

# Z in Ω/m, from the frequency in Hz, x and the two depths in m, and the soil.
Function = Callable[[float, float, float, float, Soil], complex]
# A formula's name, or such a function.
FormulaLike = FormulaName | Function

# To continue a function, it is sampled this many times further than the frequencies that are
# wanted, on both sides. Poles and samples are this many to a decade.
_BEYOND, _POLES, _SAMPLES = 30.0, 5, 12
# A larger misfit would show in a step response.
_WORST_FIT = 1e-3


class OwnFormula(str):
    """The name of a `function`, which goes wherever a formula's name does."""

    function: Function

    def __new__(cls, function: Function) -> Self:
        name = super().__new__(cls, f"{getattr(function, '__name__', 'function').strip('<>')}()")
        name.function = function
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnFormula, (self.function,)

    def _called(self, soil: Soil, arguments: RealArray) -> ComplexArray:
        """Its values for rows of (frequency, x, depth1, depth2), one at a time."""
        values = np.empty(len(arguments), complex)
        with gathered_warnings(silent=True) as warned:
            for index, (frequency, x, depth1, depth2) in enumerate(arguments.tolist()):
                where = (
                    f"at {frequency:g} Hz, x = {x:g} m and the depths {depth1:g} and {depth2:g} m"
                )
                try:
                    value = self.function(frequency, x, depth1, depth2, soil)
                    values[index] = complex(np.asarray(value).item())
                # It is the user's own code, and may fail in any way.
                except Exception as error:
                    cause = f"{type(error).__name__}: {error}"
                    raise InputError(f"the formula {self} fails {where}: {cause}") from error
                if not np.isfinite(values[index]):
                    raise InputError(f"the formula {self} gives {value} {where}")
        if warned:
            warn(f"within {self}, {warned[0]}")
        return values

    def _continued(self, soil: Soil, s: ComplexArray, pair: RealArray) -> ComplexArray:
        """Its values where Re s > 0, as a step response needs, from those at real frequencies.

        Z/s is fitted there by a constant and real poles, which holds in the whole half-plane.
        """
        band = np.array([np.abs(s).min() / _BEYOND, np.abs(s).max() * _BEYOND]) / (2 * np.pi)
        low, high = band.clip(*FREQUENCY_BOUNDS)
        decades = np.log10(high / low)
        frequencies = np.geomspace(low, high, int(_SAMPLES * (decades + 2)))
        poles = 2 * np.pi * np.geomspace(low / 10, high * 10, int(_POLES * (decades + 2)))
        on_the_axis = 2j * np.pi * frequencies
        wanted = self._called(soil, np.c_[frequencies, np.tile(pair, (len(frequencies), 1))])
        wanted /= on_the_axis

        def terms(at: ComplexArray) -> ComplexArray:
            return np.c_[np.ones(len(at)), poles / (at[:, None] + poles)]

        basis = terms(on_the_axis)
        weights = np.linalg.lstsq(np.r_[basis.real, basis.imag], np.r_[wanted.real, wanted.imag])[0]
        misfit = np.abs(basis @ weights - wanted).max() / np.abs(wanted).max(initial=1e-300)
        if misfit > _WORST_FIT:
            warn(
                f"the formula {self} is not causal, or holds a wave, so its values in a step "
                f"response may be {percent_text(misfit)} off"
            )
        return s * (terms(s) @ weights)

    def evaluate(self, soil: Soil, s: ComplexArray, geometry: RealArray) -> ComplexArray:
        """Z in Ω/m at each s, for its row (x, depth1, depth2) of the geometry."""
        if not s.real.any():
            return self._called(soil, np.c_[s.imag / (2 * np.pi), geometry])
        z = np.empty(len(s), complex)
        pairs, which = np.unique(geometry, axis=0, return_inverse=True)
        for index, pair in enumerate(pairs):
            rows = which.ravel() == index
            z[rows] = self._continued(soil, s[rows], pair)
        return z


def as_formula(formula: str | Function) -> str:
    """A name as it is, or the name that stands for a function."""
    if isinstance(formula, str):
        return formula
    if not callable(formula):
        raise InputError(
            f"{formula!r} must be a name, or a function of (frequency, x, depth1, depth2, soil)",
            ("formula",),
        )
    return OwnFormula(formula)
