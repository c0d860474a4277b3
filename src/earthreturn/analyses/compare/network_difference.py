"""How far two solutions of a buried network are apart, and whether their estimates allow that."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from earthreturn.analyses.leakage.result import LeakageResult
from earthreturn.core.arrays import IndexArray, RealArray, place_of_largest
from earthreturn.core.units import percent_text
from earthreturn.networks.along import interpolated
from earthreturn.networks.bem.dc.estimate import floored
from earthreturn.networks.safety.result import exposures_of
from earthreturn.networks.solved import Segments, metal_potential, middle_distances, wire_indices

# The leakage is compared over this many equal stretches of each wire.
_STRETCHES = 8
# A potential or a voltage that all but vanishes is measured against this share of its like.
_FLOOR = 0.01
# A coating voltage is a difference, and is measured against at least this share of the potential.
_COATING_FLOOR = 0.1


@dataclass(frozen=True, eq=False)
class NetworkDifference:
    """One solution of a network against another, with a row for each thing that is compared.

    A value that varies along the wires has one row for each network, where it differs most.

    Attributes
    ----------
    quantity, where, units : tuple of str
        What each row is, such as "resistance"; the wire or the place; and its SI units.
    reference, value : ndarray
        The value by the first method, and by this one.
    difference : ndarray
        Their relative difference. A resistance, a touch and a step voltage are measured against
        themselves, the metal's values against the largest of their network, and a probe against
        the highest potential.
    error_estimate : ndarray
        The sum of the two methods' estimates, on the same scale.
    verdict : str
        Whether every difference is within that sum.
    """

    quantity: tuple[str, ...]
    where: tuple[str, ...]
    units: tuple[str, ...]
    reference: RealArray = field(repr=False)
    value: RealArray = field(repr=False)
    difference: RealArray = field(repr=False)
    error_estimate: RealArray = field(repr=False)
    verdict: str

    @property
    def agrees(self) -> bool:
        """bool: Whether every difference is within the sum of the estimates."""
        return bool((self.difference <= self.error_estimate).all())


class _Compared(NamedTuple):
    """Two values, what their difference is measured against, and its allowed share of that."""

    quantity: str
    where: str
    units: str
    reference: float
    value: float
    scale: float
    allowed: float

    @property
    def difference(self) -> float:
        return abs(self.value - self.reference) / self.scale if self.scale else 0.0


def _ends_by_wire(result: LeakageResult) -> RealArray:
    """The ends [segment, 2] of each segment, as twice its wire's index and a share of that wire.

    Unlike a distance, a share also serves for a ground's rod, whose length each method chooses.
    """
    segments = result.segments
    wire = wire_indices(result.case, segments)
    ends = middle_distances(segments)[:, None] + np.outer(segments.length, [-0.5, 0.5])
    lengths = np.zeros(wire.max() + 1)
    np.maximum.at(lengths, wire, ends[:, 1])
    return 2 * wire[:, None] + ends / lengths[wire, None]


def _at(result: LeakageResult, places: RealArray) -> tuple[RealArray, RealArray, RealArray]:
    """The metal's potential, its current and the leakage so far, at places of `_ends_by_wire`."""
    segments, ends = result.segments, _ends_by_wire(result)
    # A place on the border of two segments may fall on either, but never on another wire.
    rows = np.searchsorted((ends[:-1, 1] + ends[1:, 0]) / 2, places)
    share = ((places - ends[rows, 0]) / np.ptp(ends, axis=1)[rows]).clip(0, 1)
    _, current, _ = interpolated(result.case, segments, rows, share)
    leaked = segments.leakage * segments.length
    so_far = (np.cumsum(leaked) - leaked / 2 + segments.current)[rows] - current
    return metal_potential(segments, rows, share), current, so_far


def _leakage_by_stretch(result: LeakageResult) -> RealArray:
    """The current in A that leaves each stretch, as [wire, stretch]."""
    wires = np.unique(wire_indices(result.case, result.segments))
    borders = 2 * wires[:, None] + np.linspace(0, 1, _STRETCHES + 1)
    return np.diff(_at(result, borders.ravel())[2].reshape(borders.shape))


def _potential_scales(result: LeakageResult) -> RealArray:
    """What the estimate measures each network's potentials against."""
    highest = [max(-x.lowest_potential, x.highest_potential) for x in result.networks]
    from_sources = np.abs(result.segments.source_potential).max()
    return np.maximum(floored(np.array(highest)), _FLOOR * from_sources)


def _place(segments: Segments, row: int) -> str:
    return f"{segments.wire[row]} at {middle_distances(segments)[row]:.4g} m"


def _most_apart(network: IndexArray, ours: RealArray, theirs: RealArray) -> list[int]:
    return place_of_largest(network, np.abs(theirs - ours)).tolist()


def _on_the_metal(first: LeakageResult, other: LeakageResult) -> Iterator[_Compared]:
    """At the middles of the first's segments, which no junction lies on, and over stretches."""
    segments, allowed = first.segments, first.error_estimate + other.error_estimate
    network, middles = segments.network, _ends_by_wire(first).mean(axis=1)
    volts = _potential_scales(first)
    amperes = floored(np.array([x.largest_current for x in first.networks]))
    kinds = [("metal potential", "V", volts), ("current", "A", amperes)]
    values = zip(_at(first, middles)[:2], _at(other, middles)[:2], strict=True)
    for (quantity, units, scales), (ours, theirs) in zip(kinds, values, strict=True):
        for row in _most_apart(network, ours, theirs):
            where, scale = _place(segments, row), scales[network[row]]
            yield _Compared(quantity, where, units, ours[row], theirs[row], scale, allowed)

    ours, theirs = _leakage_by_stretch(first).ravel(), _leakage_by_stretch(other).ravel()
    rows = np.repeat(
        np.unique(wire_indices(first.case, segments), return_index=True)[1], _STRETCHES
    )
    for index in _most_apart(network[rows], ours, theirs):
        row = rows[index]
        where = f"{segments.wire[row]}, part {1 + index % _STRETCHES} of {_STRETCHES}"
        # It is the difference of two currents, each of which has the estimated error.
        scale = amperes[network[row]]
        yield _Compared("leakage", where, "A", ours[index], theirs[index], scale, 2 * allowed)


def _of_the_summary(first: LeakageResult, other: LeakageResult) -> Iterator[_Compared]:
    """The resistances, the largest coating voltages and the probes."""
    allowed = first.error_estimate + other.error_estimate
    volts = _potential_scales(first)
    for ours, theirs, level in zip(first.networks, other.networks, volts, strict=True):
        if ours.resistance is not None and theirs.resistance is not None:
            values = ours.resistance, theirs.resistance
            yield _Compared("resistance", ours.wires[0], "ohm", *values, ours.resistance, allowed)
        if ours.largest_coating_voltage and theirs.largest_coating_voltage:
            # Two peaks of opposite sign may be equally large.
            values = abs(ours.largest_coating_voltage), abs(theirs.largest_coating_voltage)
            scale = max(values[0], _COATING_FLOOR * level)
            yield _Compared("coating voltage", ours.wires[0], "V", *values, scale, allowed)
    for probe, again in zip(first.probes, other.probes, strict=True):
        where = f"[{', '.join(f'{x:.10g}' for x in probe.at)}]"
        values, scale = (probe.potential, again.potential), max(abs(probe.potential), volts.max())
        yield _Compared("probe potential", where, "V", *values, scale, allowed)


def _on_people(first: LeakageResult, other: LeakageResult) -> Iterator[_Compared]:
    """The worst voltages. Those of one kind are paired by rank, since their places may differ."""
    if first.safety is None or other.safety is None:
        return
    pairs = zip(exposures_of(first.safety), exposures_of(other.safety), strict=True)
    for (kind, ours), (_, theirs) in pairs:
        scale = max(ours.voltage, _FLOOR * min(ours.limit, _potential_scales(first).max()))
        allowed = (ours.error_estimate + theirs.error_estimate) / scale
        where = ours.wire or f"[{ours.at[0]:.10g}, {ours.at[1]:.10g}]"
        yield _Compared(f"{kind} voltage", where, "V", ours.voltage, theirs.voltage, scale, allowed)


def _verdict(first: LeakageResult, other: LeakageResult, rows: list[_Compared]) -> str:
    names = f"{first.method} and {other.method}"
    beyond = [row for row in rows if row.difference > row.allowed]
    worst = max(beyond or rows, key=lambda row: row.difference)
    size = (
        f"{percent_text(worst.difference)} in the {worst.quantity} ({worst.where}), where they "
        f"allow {percent_text(worst.allowed)}"
    )
    if beyond:
        return (
            f"{names} DISAGREE by more than the sum of their error estimates: by {size}; "
            "trust neither beyond that, and try a smaller tolerance."
        )
    missed = " and ".join(x.method for x in (first, other) if x.error_estimate > x.tolerance)
    doubt = f", but {missed} missed the tolerance" if missed else ""
    return (
        f"{names} agree within the sum of their error estimates{doubt}. They differ most by {size}."
    )


def network_difference(first: LeakageResult, other: LeakageResult) -> NetworkDifference:
    """Another solution of the same case against the first."""
    rows = [*_on_people(first, other), *_of_the_summary(first, other), *_on_the_metal(first, other)]
    return NetworkDifference(
        quantity=tuple(row.quantity for row in rows),
        where=tuple(row.where for row in rows),
        units=tuple(row.units for row in rows),
        reference=np.array([row.reference for row in rows]),
        value=np.array([row.value for row in rows]),
        difference=np.array([row.difference for row in rows]),
        error_estimate=np.array([row.allowed for row in rows]),
        verdict=_verdict(first, other, rows),
    )
