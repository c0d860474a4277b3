"""What a site's safety is judged by, and the touch and step voltages that the standards allow."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from earthreturn.core.errors import InputError
from earthreturn.core.units import Coerced, Depth, Duration, Length, Mass, Resistivity
from earthreturn.model.base import Model
from earthreturn.model.outlines import check_outline
from earthreturn.model.terrain import Point2

# In m, beyond the area that the energised metal encloses.
USUAL_REACH = 1.0
# IEEE Std 80: the body's resistance in Ω, Dalziel's constant in A·√s by body mass in kg, and the
# durations in s of the tests behind it.
_BODY_RESISTANCE = 1000.0
_DALZIEL = {50: 0.116, 70: 0.157}
_DALZIEL_TESTED = (0.03, 3.0)
# Two feet have this many times the ground's resistivity as their resistance, in 1/m: side by side
# for a touch, and one after the other for a step.
_FEET_IN_TOUCH, _FEET_IN_STEP = 1.5, 6.0
# In m; the constant of IEEE Std 80's formula for a thin surface layer.
_LAYER_CONSTANT = 0.09
# EN 50522: durations in s, the touch voltage in V and the body current in A that it allows. Each
# voltage is the lower of those of the 2010 and 2022 editions. The last stands for any longer time.
_EN_DURATIONS = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 10.001)
_EN_TOUCH = (716.0, 654.0, 525.0, 220.0, 115.0, 95.0, 85.0, 85.0, 80.0)
_EN_CURRENT = (0.9, 0.75, 0.6, 0.2, 0.08, 0.06, 0.051, 0.05, 0.05)
# IEC 60479-1: the heart-current factor from foot to foot, and the body's least median impedance in
# Ω.
_FOOT_TO_FOOT, _LEAST_BODY_IMPEDANCE = 0.04, 775.0


class SurfaceLayer(Model):
    """Gravel or asphalt under the feet.

    Parameters
    ----------
    resistivity, thickness : float or str
        In Ω·m and m.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    resistivity: Resistivity
    thickness: Length


class Safety(Model):
    """How the touch and step voltages of a network are judged.

    Parameters
    ----------
    standard : {"ieee80", "en50522"}
        The standard that sets the limits.
    duration : float or str
        The shock's duration in s.
    body : float or str, default 50
        Body mass in kg, 50 or 70. EN 50522 does not use it.
    reach : float or str, default 1
        The distance in m beyond the area that the energised metal encloses, within which it can be
        touched.
    surface : SurfaceLayer, optional
        It raises the limits, and does not enter the soil's potential.
    outline : array_like, optional
        The corners (x, y) in m of the area that counts, in place of that area and its reach.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.

    References
    ----------
    IEEE Std 80; EN 50522 (2010 and 2022); IEC 60479-1.

    Examples
    --------
    >>> import earthreturn as er
    >>> safety = er.Safety("ieee80", duration=0.5, body=70, surface=er.SurfaceLayer(2500, 0.102))
    >>> [round(volts) for volts in safety.limits(soil=400)]
    [841, 2696]
    """

    standard: Literal["ieee80", "en50522"]
    duration: Duration
    body: Mass = 50.0
    reach: Depth = USUAL_REACH
    surface: Coerced[SurfaceLayer] | None = None
    outline: Coerced[tuple[Point2, ...]] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.body not in _DALZIEL:
            raise InputError(f"{self.body:g} kg has no limit; give 50 or 70", ("body",))
        if self.outline is not None:
            check_outline(self.outline, "outline")
        return self

    @property
    def doubt(self) -> str | None:
        """Why the limits may not hold, in words; None if they do."""
        shortest, longest = _DALZIEL_TESTED
        if self.standard == "ieee80" and not shortest <= self.duration <= longest:
            return (
                f"the limits of IEEE Std 80 rest on shocks of {shortest:g} to {longest:g} s, and "
                f"are extended to {self.duration:g} s"
            )
        return None

    def _underfoot(self, soil: float) -> float:
        """The resistivity in Ω·m that the feet meet, on a top layer of this resistivity."""
        if self.surface is None:
            return soil
        layer, thickness = self.surface.resistivity, self.surface.thickness
        return layer * (
            1 - _LAYER_CONSTANT * (1 - soil / layer) / (2 * thickness + _LAYER_CONSTANT)
        )

    def limits(self, soil: float) -> tuple[float, float]:
        """Compute the tolerable voltages on a soil, with any surface layer on it.

        Parameters
        ----------
        soil : float
            The resistivity of the top layer, in Ω·m.

        Returns
        -------
        touch : float
            The touch voltage's limit in V.
        step : float
            The step voltage's limit in V.
        """
        return self.limits_on(self._underfoot(soil))

    def limits_on(self, underfoot: float) -> tuple[float, float]:
        """Compute the tolerable voltages for the resistivity that the feet meet.

        Parameters
        ----------
        underfoot : float
            That resistivity in Ω·m, with any surface layer in it.

        Returns
        -------
        touch : float
            The touch voltage's limit in V.
        step : float
            The step voltage's limit in V.
        """
        if self.standard == "ieee80":
            current = _DALZIEL[int(self.body)] / math.sqrt(self.duration)
            touch = current * (_BODY_RESISTANCE + _FEET_IN_TOUCH * underfoot)
            return touch, current * (_BODY_RESISTANCE + _FEET_IN_STEP * underfoot)
        touch, current = (
            float(np.exp(np.interp(math.log(self.duration), np.log(_EN_DURATIONS), np.log(values))))
            for values in (_EN_TOUCH, _EN_CURRENT)
        )
        # The standard's curve allows for no resistance under the feet, unless a layer is laid.
        if self.surface is not None:
            touch += current * _FEET_IN_TOUCH * underfoot
        return touch, max(touch, current / _FOOT_TO_FOOT * _LEAST_BODY_IMPEDANCE)
