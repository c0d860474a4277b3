"""The limits of a standard, on the ground that is really underfoot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from earthreturn.model.network.safety import Safety, SurfaceLayer
from earthreturn.model.soil import Layer, Soil

# In m. IEEE Std 80 takes a foot as a disc of this radius.
_FOOT = 0.08
# The standard's own limit is kept while it is no more than this share above the disc's.
_ALLOWANCE = 0.03
# The integral over λ·b runs between these, in this many equal ratios; that holds it to 1e-4.
_FIRST, _LAST, _STEPS = 1e-10, 1e4, 8000


def resistivity_underfoot(layers: Sequence[Layer | SurfaceLayer]) -> float:
    """The resistivity in Ω·m of the uniform ground on which a foot has the same resistance.

    For a disc of radius b it is (2b/π)·∫ T(λ)·(sin λb / λb)² dλ. The resistivity transform T is ρ
    in the last layer, and above a layer of thickness h it becomes ρ·(T/ρ + t)/(1 + t·T/ρ), with
    t = tanh(λh) (Pekeris 1940).
    """
    x = np.geomspace(_FIRST, _LAST, _STEPS)
    transform = np.full(_STEPS, layers[-1].resistivity)
    for layer in reversed(layers[:-1]):
        t, ratio = np.tanh(x / _FOOT * (layer.thickness or 0)), transform / layer.resistivity
        transform = layer.resistivity * (ratio + t) / (1 + t * ratio)
    # ∫ (sin x / x)² dx is π/2. The same rule gives it here, which makes uniform ground exact.
    return float(np.average(transform, weights=np.sin(x) ** 2 / x))


@dataclass(frozen=True)
class Limits:
    """The `touch` and `step` voltage in V that are allowed, and a `note` if they were lowered."""

    touch: float
    step: float
    note: str | None


# Limits with the ground on which they hold, which is None if that is everywhere.
Underfoot = Sequence[tuple[Limits, shapely.Geometry | None]]


def grounds_underfoot(
    rules: Safety, columns: Sequence[tuple[Soil, shapely.Geometry | None]]
) -> Underfoot:
    """The different limits on a site, from each column of soil and the ground above it."""
    grounds: dict[Limits, list[shapely.Geometry | None]] = {}
    for soil, ground in columns:
        grounds.setdefault(limits_underfoot(rules, soil), []).append(ground)
    if len(grounds) == 1:
        return [(limits, None) for limits in grounds]
    return [(limits, shapely.union_all(parts)) for limits, parts in grounds.items()]


def limits_underfoot(rules: Safety, soil: Soil) -> Limits:
    """The standard's limits, unless they flatter the layers under the feet."""
    surface = [rules.surface] if rules.surface else []
    underfoot = resistivity_underfoot([*surface, *soil.layers])
    standard = rules.limits(soil.layers[0].resistivity)
    touch, step = (
        stated if stated <= (1 + _ALLOWANCE) * true else true
        for stated, true in zip(standard, rules.limits_on(underfoot), strict=True)
    )
    if (touch, step) == standard:
        return Limits(touch, step, None)
    note = (
        f"A foot on these layers meets {underfoot:.4g} ohm m, which is less than the standard's "
        f"formula takes. So the limits are {touch:.0f} V for a touch and {step:.0f} V for a step, "
        f"in place of its {standard[0]:.0f} V and {standard[1]:.0f} V."
    )
    return Limits(touch, step, note)
