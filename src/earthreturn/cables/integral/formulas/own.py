"""A user's own function in the place of a published formula."""

import sys
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.choices import FormulaName
from earthreturn.core.errors import InputError, gathered_warnings, unknown, warn
from earthreturn.core.units import FREQUENCY_BOUNDS, percent_text
from earthreturn.core.view import distinct
from earthreturn.model.soil import Soil

# Z in Ω/m, from the frequency in Hz, x and the two depths in m, and the soil.
Function = Callable[[float, float, float, float, Soil], complex]
# A formula's name, several that are used together, or such a function.
FormulaLike = FormulaName | tuple[FormulaName, ...] | Function

# To continue a function, it is sampled this many times further than the frequencies that are
# wanted, on both sides. Poles and samples are this many to a decade.
_BEYOND, _POLES, _SAMPLES = 30.0, 5, 12
# A larger misfit would show in a step response.
_WORST_FIT = 1e-3


@lru_cache(maxsize=8)
def _module_of(file: str, _changed_at: int) -> ModuleType:
    """A user's file, run once as a module. It may import the modules that lie beside it."""
    module = ModuleType(f"earthreturn_formula_{Path(file).stem}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    sys.path.append(str(Path(file).parent))
    exec(compile(Path(file).read_bytes(), file, "exec"), vars(module))
    return module


class FunctionInFile:
    """A function that the command line names. Each process loads it from its file."""

    def __init__(self, file: str, name: str) -> None:
        self.__name__, self.file = name, str(Path(file).absolute())
        try:
            module = _module_of(self.file, Path(file).stat().st_mtime_ns)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", file=file) from None
        # It is the user's own code, and may fail in any way.
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot be run: {type(error).__name__}: {error}", file=file) from None
        functions = {key: value for key, value in vars(module).items() if callable(value)}
        if name not in functions:
            own = [
                key
                for key, x in functions.items()
                if getattr(x, "__module__", "") == module.__name__
            ]
            raise InputError(unknown("function", name, own), file=file)
        self._function = functions[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return FunctionInFile, (self.file, self.__name__)

    def __call__(self, *arguments: Any) -> complex:
        return self._function(*arguments)


def _name_of(function: Any) -> str:
    """Such as "mine()"; and for a partial, "mine(terms=3)"."""
    if isinstance(function, partial):
        fixed = [f"{key}={value!r:.12}" for key, value in function.keywords.items()]
        return f"{_name_of(function.func).partition('(')[0]}({', '.join(fixed)})"
    return f"{getattr(function, '__name__', type(function).__name__).strip('<>')}()"


class OwnFormula(str):
    """The name of a `function`, which goes wherever a formula's name does."""

    function: Function

    def __new__(cls, function: Function, name: str | None = None) -> Self:
        named = super().__new__(cls, name or _name_of(function))
        named.function = function
        return named

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnFormula, (self.function, str(self))

    @property
    def place(self) -> str:
        """FILE.py:FUNCTION, as the command line takes it."""
        file = getattr(getattr(self.function, "__code__", None), "co_filename", "")
        return f"{Path(file).name if Path(file).is_file() else 'FILE.py'}:{self.partition('(')[0]}"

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
                except (Exception, SystemExit) as error:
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


def as_formula(formula: str | tuple[str, ...] | Function) -> str:
    """A name as it is, several names as one, or the name that stands for a function."""
    if isinstance(formula, str):
        return formula
    if isinstance(formula, tuple | list) and formula and {type(x) for x in formula} == {str}:
        return "+".join(formula)
    if not callable(formula):
        raise InputError(
            f"{formula!r} must be a name, or a function of (frequency, x, depth1, depth2, soil)",
            ("formula",),
        )
    return OwnFormula(formula)


def named_formulas(given: Iterable[Any]) -> list[str]:
    """Formulas as their names. Functions of one name, such as two lambdas, are numbered."""
    found = [as_formula(formula) for formula in given]
    return [
        OwnFormula(x.function, name) if isinstance(x, OwnFormula) else x
        for x, name in zip(found, distinct(found), strict=True)
    ]
