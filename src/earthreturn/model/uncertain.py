"""How far a value of a case may be from what was typed."""

from typing import Self

from pydantic import model_validator

from earthreturn.core.errors import InputError, within
from earthreturn.core.units import to_si
from earthreturn.model.base import Model


class Uncertain(Model):
    """The distribution of one value, about the value that the case gives. It takes one key.

    Parameters
    ----------
    within : float or str, optional
        Uniform, this far to either side. It is in the value's unit, or a share such as "10 %".
    deviation : float or str, optional
        Normal, with this standard deviation, given in the same way.
    factor : float, optional
        Uniform in its logarithm, from the value over this factor to the value times it.

    Raises
    ------
    InputError
        If it has no key or several, or the factor is not above 1.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat")
    >>> case.replace(uncertain={"depth": er.Uncertain(within="20 cm")}).uncertain["depth"].within
    '20 cm'
    """

    within: float | str | None = None
    deviation: float | str | None = None
    factor: float | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.within, self.deviation, self.factor].count(None) != 2:
            raise InputError("needs just one of within, deviation and factor")
        if self.factor is not None and not 1 < self.factor <= 1e6:
            raise InputError(f"{self.factor:g} must be above 1, and at most 1e6", ("factor",))
        return self

    def _spread(self, value: float, unit: str) -> float:
        """`within` or `deviation` in SI units, for a value in this unit."""
        key = "deviation" if self.within is None else "within"
        spread = getattr(self, key)
        with within(key):
            if not (isinstance(spread, str) and spread.strip().endswith("%")):
                return to_si(spread, unit, least=1e-300)
            if value == 0:
                raise InputError(f"{spread!r} of zero is nothing; give a size")
            return abs(value) * to_si(spread.strip()[:-1].strip(), "", least=1e-300) / 100
