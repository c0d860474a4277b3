"""The verdict on a site, and the one sentence in which every report gives it."""

from dataclasses import dataclass, field

from earthreturn.core.result import ADDED
from earthreturn.model.network.safety import Safety

IN_DOUBT = "but in doubt"
_STANDARDS = {"ieee80": "IEEE Std 80", "en50522": "EN 50522"}
# The sentence names so many wires that were left out, and counts the rest.
_MOST_NAMED = 3
_FROM_AN_OLDER_FILE = "it was stored by a release whose search could miss the worst place"


@dataclass(frozen=True)
class Exposure:
    """The worst of one kind of voltage.

    Attributes
    ----------
    voltage, limit, error_estimate : float
        The voltage, what the standard tolerates, and the voltage's estimated error, all in V.
    at : tuple of float
        Where the person stands, as (x, y, 0) in m; for a step, its middle.
    wire : str or None
        The metal that is touched; None for a step.
    """

    voltage: float
    at: tuple[float, ...]
    limit: float
    wire: str | None
    error_estimate: float

    @property
    def margin(self) -> float:
        """The share of the limit that is to spare; negative if the voltage is above it."""
        return 1 - self.voltage / self.limit


@dataclass(frozen=True)
class SafetyResult:
    """The worst voltages on a site, against a standard's limits.

    Attributes
    ----------
    touch : Exposure or None
        The worst touch voltage. None if no bare metal is energised.
    step : Exposure
        The worst step voltage.
    transferred : tuple of Exposure
        The touch voltage of each other network, such as a fence, and of coated pipes.
    safe : bool
        Whether all are within their limits.
    margin : float
        The least of their margins.
    area : float
        The area in m² within which the energised metal was taken as touched.
    left_out, why_left_out : tuple of str
        The names of the wires that were not judged, and the reason for each.
    reservations : tuple of str
        Whatever limits the verdict's validity, such as a missed tolerance.
    notes : tuple of str
        What it chose, such as a limit below the standard's.
    """

    touch: Exposure | None
    step: Exposure
    transferred: tuple[Exposure, ...]
    safe: bool
    margin: float
    area: float
    left_out: tuple[str, ...] = field(default=(), metadata=ADDED)
    why_left_out: tuple[str, ...] = field(default=(), metadata=ADDED)
    reservations: tuple[str, ...] = field(default=(_FROM_AN_OLDER_FILE,), metadata=ADDED)
    notes: tuple[str, ...] = field(default=(), metadata=ADDED)


def exposures_of(found: SafetyResult) -> list[tuple[str, Exposure]]:
    """Each voltage with its kind: "touch", "step" and then "transferred", the highest first."""
    touch = [("touch", found.touch)] if found.touch else []
    return [*touch, ("step", found.step), *(("transferred", x) for x in found.transferred)]


def sentence(found: SafetyResult | None, rules: Safety | None) -> str:
    """The verdict with all that qualifies it; empty if the site was not judged."""
    if found is None or rules is None:
        return ""
    text = (
        f"{'SAFE' if found.safe else 'NOT SAFE'} by {_STANDARDS[rules.standard]} for "
        f"{rules.duration:g} s, with a margin of {100 * found.margin:+.1f} %"
    )
    if found.left_out:
        text += f", leaving out {', '.join(map(repr, found.left_out[:_MOST_NAMED]))}"
    if len(found.left_out) > _MOST_NAMED:
        text += f" and {len(found.left_out) - _MOST_NAMED:,} more wires"
    if found.reservations:
        text += f", {IN_DOUBT}: {'; '.join(found.reservations)}"
    return f"{text}."
