"""Potentials and currents of a buried network."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.bem.coupling import coupling
from earthreturn.bem.grounds import rod_for
from earthreturn.bem.layout import wire_names
from earthreturn.bem.lines import Tubes, norm
from earthreturn.bem.probes import Field
from earthreturn.bem.problem import Problem
from earthreturn.bem.profiles import Profile, stretch_starts
from earthreturn.bem.refine import solve_network
from earthreturn.bem.solve import Solution
from earthreturn.model.arrays import Array, IndexArray, RealArray
from earthreturn.model.case import Case, check_case
from earthreturn.model.conventions import Progress, check_tolerance, quiet
from earthreturn.model.errors import InputError, gathered_warnings, unknown, warn
from earthreturn.model.result import ADDED, Result
from earthreturn.model.slips import warn_of_slips
from earthreturn.model.units import finite_array

DEFAULT_TOLERANCE = 1e-3
# The layered soil's tables hold about this many digits.
_FINEST_TOLERANCE = 1e-6
# With this share of the leakage at a wire's very end, its end face is worth about 1 %.
_END_SHARE = 0.2
# A distance along a wire may miss it by a micrometre, and by this share of a rounded length.
_SAME_PLACE, _ROUNDED_LENGTH = 1e-6, 1e-4


@dataclass(frozen=True, eq=False)
class Segments:
    """One value for each segment, in the order of the wires.

    Attributes
    ----------
    wire, network : the wire's name, and the index of its network.
    midpoint, start, end : m, as [segment, (x, y, depth)].
    length, radius : m.
    potential, start_potential, end_potential : V, of the metal; `potential` at the midpoint.
    leakage : A/m, out of the wire.
    current : A, along the polyline, at the midpoint.
    source_potential : V that the sources alone would give at the midpoint.
    coating_voltage : V from the metal to the soil beside it, as a mean over the segment.
    distance : m, of the midpoint from the wire's first point, along the wire.
    """

    wire: tuple[str, ...]
    network: Array
    midpoint: Array
    start: Array
    end: Array
    length: Array
    radius: Array
    potential: Array
    start_potential: Array
    end_potential: Array
    leakage: Array
    current: Array
    source_potential: Array
    coating_voltage: Array
    distance: RealArray | None = field(default=None, metadata=ADDED)


@dataclass(frozen=True, eq=False)
class Along:
    """Values at places along a wire, in the shape of the `distances` in m that were asked for.

    Attributes
    ----------
    potential : V, of the metal.
    coating_voltage : V, the metal less the soil beside it; 0 on a bare wire.
    current : A, toward the wire's last point. At a junction it is the current that arrives.
    """

    distances: RealArray
    potential: RealArray
    coating_voltage: RealArray
    current: RealArray

    def __getitem__(self, name: str) -> RealArray:
        return vars(self)[name]


@dataclass(frozen=True)
class Reading:
    """The `potential` in V against remote earth `at` a point (x, y, depth) in m."""

    at: tuple[float, ...]
    potential: float


@dataclass(frozen=True)
class Network:
    """Wires that are joined or bonded.

    Attributes
    ----------
    wires : their names.
    injected : A fed into it; 0 if it floats.
    resistance : Ω to remote earth at its injections, with all other metal floating and the
        sources off. None if it is fed no net current.
    lowest_potential, highest_potential : V.
    largest_current, largest_current_at : A along a wire, and where, in m.
    largest_coating_voltage, largest_coating_voltage_at : V with its sign, and where, in m. None
        if no wire is coated.
    """

    wires: tuple[str, ...]
    injected: float
    resistance: float | None
    lowest_potential: float
    highest_potential: float
    largest_current: float
    largest_current_at: tuple[float, ...]
    largest_coating_voltage: float | None = field(default=None, metadata=ADDED)
    largest_coating_voltage_at: tuple[float, ...] | None = field(default=None, metadata=ADDED)


@dataclass(frozen=True, kw_only=True, eq=False)
class LeakageResult(Result):
    """A solved network: its `segments`, `networks`, and readings at `injections` and `probes`.

    `error_estimate` is the relative error of the metal's potentials, its currents and its coating
    voltages, each against the largest of its network. Units are V, A, m and Ω.
    """

    segments: Segments = field(repr=False)
    networks: tuple[Network, ...]
    injections: tuple[Reading, ...]
    probes: tuple[Reading, ...]
    error_estimate: float
    tolerance: float
    case: Case = field(repr=False)

    def potential(self, points: ArrayLike) -> Array:
        """The potential in V at points [..., (x, y, depth)] in m, anywhere in the soil."""
        return _potential(self.case, self.segments, points, self.tolerance)

    def along(self, wire: str, distances: ArrayLike) -> Along:
        """The potential, coating voltage and current at distances in m along a named wire.

        A wire with no name of its own is "wire 1", "wire 2" and so on. Distances count from its
        first point. The values hold to the result's tolerance.
        """
        segments, at = self.segments, finite_array("distances", distances)
        rows, share = _locate(segments, wire, at.ravel())
        leakage, left, sag = _profile(self.case, segments).at(rows, share)
        start, end = segments.start_potential[rows], segments.end_potential[rows]
        resistance = _of_wires(self.case, segments, "resistance")[rows]
        entering = (segments.current + segments.leakage * segments.length / 2)[rows]
        return Along(
            distances=at,
            potential=(start + share * (end - start) + resistance * sag).reshape(at.shape),
            coating_voltage=(_coating(self.case, segments)[rows] * leakage + 0).reshape(at.shape),
            current=(entering - left).reshape(at.shape),
        )


def _distances(segments: Segments) -> RealArray:
    """`segments.distance`, which an older file lacks: there the segments' lengths are added up."""
    if segments.distance is not None:
        return segments.distance
    names, passed = np.array(segments.wire, object), np.cumsum(segments.length) - segments.length
    is_first = np.r_[True, names[1:] != names[:-1]]
    return passed - passed[is_first][np.cumsum(is_first) - 1] + segments.length / 2


def _of_wires(case: Case, segments: Segments, key: str) -> RealArray:
    """A wire's property for each of its segments; 0 for the rod of a ground."""
    names, wires = wire_names(case.wires), case.wires
    starts_a_wire = np.r_[True, np.diff(_distances(segments)) <= 0]
    values, index = np.zeros(len(segments.wire)), -1
    for row, name in enumerate(segments.wire):
        # Names may repeat, so each wire is sought beyond the one before it.
        if starts_a_wire[row] or name != segments.wire[row - 1]:
            index = next((n for n in range(index + 1, len(names)) if names[n] == name), len(names))
        if index < len(names):
            values[row] = getattr(wires[index], key)
    return values


def _coating(case: Case, segments: Segments) -> RealArray:
    """The resistance across the coating of a metre of each segment, in Ω·m."""
    return _of_wires(case, segments, "coating") / (2 * np.pi * segments.radius)


def _profile(case: Case, segments: Segments) -> Profile:
    tubes = Tubes(segments.midpoint, segments.end - segments.start, segments.radius)
    starts = stretch_starts(tubes, _distances(segments), case.layered_soil)
    return Profile(segments.length, segments.leakage * segments.length, starts)


def _locate(segments: Segments, wire: str, distances: RealArray) -> tuple[IndexArray, RealArray]:
    """The segment at each distance along a wire, and the share of its length that lies before."""
    own = np.flatnonzero([name == wire for name in segments.wire])
    if not len(own):
        raise InputError(unknown("wire", wire, dict.fromkeys(segments.wire)), ("wire",))
    middle, length = _distances(segments)[own], segments.length[own]
    if (np.diff(middle) <= 0).any():
        raise InputError(f"several wires are named {wire!r}; give each its own name", ("wire",))
    ends = middle + length / 2
    nearest = np.searchsorted(ends, distances - _SAME_PLACE).clip(max=len(own) - 1)
    beyond = np.abs(distances - middle[nearest]) - length[nearest] / 2
    off_the_wire = beyond > _SAME_PLACE + _ROUNDED_LENGTH * ends[-1]
    if off_the_wire.any():
        distance = distances[off_the_wire.argmax()]
        reason = f"{distance:g} m is not on {wire!r}, which runs from 0 to {ends[-1]:.10g} m"
        if 0 <= distance < ends[-1]:
            reason = f"at {distance:g} m {wire!r} runs inside another wire; ask for that one"
        raise InputError(reason, ("distances",))
    return own[nearest], (0.5 + (distances - middle[nearest]) / length[nearest]).clip(0, 1)


def _coating_peaks(case: Case, segments: Segments) -> tuple[RealArray, RealArray]:
    """The coating voltage of largest size on each segment, and where it is [segment, xyz]."""
    coating, shares = _coating(case, segments), np.linspace(0, 1, 9)
    coated, peaks = np.flatnonzero(coating), np.zeros(len(coating))
    places = segments.midpoint.copy()
    leakage = _profile(case, segments).at(np.repeat(coated, 9), np.tile(shares, len(coated)))[0]
    voltages = coating[coated, None] * leakage.reshape(-1, 9)
    best = np.abs(voltages).argmax(axis=1)
    peaks[coated] = voltages[np.arange(len(coated)), best]
    places[coated] += (shares[best, None] - 0.5) * (segments.end - segments.start)[coated]
    return peaks, places


def _potential(case: Case, segments: Segments, points: ArrayLike, tolerance: float) -> Array:
    at = finite_array("points", points)
    if at.shape[-1:] != (3,) or (at[..., 2] < 0).any():
        raise InputError("must each be [x, y, depth], with a depth of 0 or more", ("points",))
    flat, origin = at.reshape(-1, 3), segments.start[0] * [1, 1, 0]
    sources = np.reshape([source.at for source in case.sources], (-1, 3))
    for index, source in enumerate(sources):
        if (norm(flat - source) < 1e-6).any():
            raise InputError(
                f"a probe lies on sources[{index}], where the potential is infinite; move it"
            )
    solved = Field(
        case.layered_soil,
        Tubes(segments.midpoint - origin, segments.end - segments.start, segments.radius),
        segments.leakage * segments.length,
        np.c_[segments.start_potential, segments.potential, segments.end_potential],
        _coating(case, segments),
        sources - origin,
        np.array([source.current for source in case.sources]),
        tolerance,
    )
    return (
        solved.potential(flat - origin).reshape(at.shape[:-1])
        if at.size
        else np.zeros(at.shape[:-1])
    )


def _segments(problem: Problem, solution: Solution) -> Segments:
    tubes, circuit = solution.segments.tubes, solution.circuit
    leaked, ends = solution.state.leakage[:, 0], solution.state.potential[circuit.ends, 0]
    names, midpoint = wire_names(problem.wires), tubes.middle + problem.origin
    density = leaked / tubes.length
    sources, middles = Tubes.points(problem.sources), Tubes.points(tubes.middle)
    from_each_source = coupling(problem.green, sources, middles, 1)
    return Segments(
        wire=tuple(names[index] for index in problem.runs.wire[solution.segments.run]),
        network=solution.network,
        midpoint=midpoint,
        start=midpoint - tubes.span / 2,
        end=midpoint + tubes.span / 2,
        length=tubes.length,
        radius=tubes.radius,
        potential=ends.mean(axis=1) - circuit.resistance * leaked / 8,
        start_potential=ends[:, 0],
        end_potential=ends[:, 1],
        leakage=density,
        current=solution.middle_currents(solution.state),
        source_potential=problem.source_currents @ from_each_source,
        coating_voltage=problem.coating_resistance(solution.segments) * density,
        distance=solution.segments.distance,
    )


def _network(
    index: int, segments: Segments, solution: Solution, coating_peaks: tuple[RealArray, RealArray]
) -> Network:
    rows = np.flatnonzero(segments.network == index)
    fed = solution.fed[:, 0] * (solution.circuit.network == index)
    injected = float(fed.sum()) if abs(fed.sum()) > 1e-12 * np.abs(fed).sum() else 0.0
    potentials = np.array([segments.start_potential, segments.potential, segments.end_potential])[
        :, rows
    ]
    half = (segments.leakage * segments.length)[rows] / 2
    currents = np.abs(segments.current[rows] + [half, -half])
    end, row = np.unravel_index(currents.argmax(), currents.shape)
    peaks, peak_places = coating_peaks
    peak = rows[np.abs(peaks[rows]).argmax()]
    return Network(
        wires=tuple(dict.fromkeys(segments.wire[row] for row in rows)),
        injected=injected,
        resistance=float(fed @ solution.state.potential[:, 1 + index]) / injected**2
        if injected
        else None,
        lowest_potential=float(potentials.min()),
        highest_potential=float(potentials.max()),
        largest_current=float(currents.max()),
        largest_current_at=tuple((segments.start, segments.end)[end][rows[row]].round(9).tolist()),
        largest_coating_voltage=float(peaks[peak]) if peaks[peak] else None,
        largest_coating_voltage_at=tuple(peak_places[peak].round(9).tolist())
        if peaks[peak]
        else None,
    )


def _warn_of_end_faces(segments: Segments, solution: Solution) -> None:
    """A wire is an open tube. Its end face would add what a sixth of a radius more tube does."""
    ends, leaked = solution.circuit.ends, np.abs(segments.leakage * segments.length)
    share = leaked / np.bincount(segments.network, leaked)[segments.network].clip(1e-300)
    for row, end in np.argwhere(np.bincount(ends.ravel())[ends] == 1):
        if segments.length[row] < segments.radius[row]:
            tip = (segments.start, segments.end)[end][row]
            if (
                tip[2] > 1e-9
                and (near := share[norm(segments.midpoint - tip) < segments.radius[row]].sum())
                > _END_SHARE
            ):
                warn(
                    f"{100 * near:.0f} % of the leakage leaves within one radius of the end of "
                    f"{segments.wire[row]!r}; its end face is left out, so the resistance of a "
                    "solid rod is a few % lower"
                )


def _check(case: Case) -> None:
    check_case(case)
    if not case.wires and not case.grounds:
        raise InputError("is missing; a network needs at least one [[wires]]", ("wires",))
    if not any([s.current for s in case.sources] + [i.current for i in case.injections]):
        raise InputError(
            "nothing drives the network; add [[sources]] or [[injections]] with a current"
        )
    if case.polygons or case.surface or case.mesh:
        raise InputError(
            f"the leakage solver cannot treat {case.special_geometry}; it needs level layers"
        )


def leakage(
    case: Case, tolerance: float | None = None, progress: Progress = quiet
) -> LeakageResult:
    """The potential, leakage and current along a buried network, for DC conduction.

    Parameters
    ----------
    case : needs `wires`, and `sources` or `injections`.
    tolerance : the relative error allowed in the metal's potentials, currents and coating
        voltages. By default it is 1e-3, and wires with their own `segments` are not held to it.
    progress : called with the fraction that is done.
    """
    _check(case)
    wanted = DEFAULT_TOLERANCE if tolerance is None else tolerance
    check_tolerance(wanted)
    aim = float(np.clip(wanted, _FINEST_TOLERANCE, 0.02))
    with gathered_warnings() as notes:
        warn_of_slips(case, "network")
        wires = [*case.wires, *(rod_for(case, index, aim) for index in range(len(case.grounds)))]
        problem = Problem(case, wires, aim)
        solution, error = solve_network(problem, case.scheme == "midpoint", progress)
        binding = tolerance is not None or not problem.counts.any()
        if error > wanted:
            warn(
                f"the tolerance of {wanted:g} is not met: the results may be off by {error:.1e}"
                + "; the case's own `segments` limit the accuracy" * bool(problem.counts.any())
                + "; the default scheme can go finer than midpoint" * (case.scheme == "midpoint")
            )
        segments = _segments(problem, solution)
        _warn_of_end_faces(segments, solution)
    at_injections = solution.state.potential[solution.segments.runs.injected, 0].tolist()
    at_probes = _potential(case, segments, np.reshape(case.probes, (-1, 3)), aim).tolist()
    coating_peaks = _coating_peaks(case, segments)
    return LeakageResult(
        segments=segments,
        networks=tuple(
            _network(n, segments, solution, coating_peaks)
            for n in range(segments.network.max() + 1)
        ),
        injections=tuple(
            map(Reading, (injection.at for injection in case.injections), at_injections)
        ),
        probes=tuple(map(Reading, case.probes, at_probes)),
        error_estimate=error,
        tolerance=wanted,
        converged=error <= wanted or not binding,
        warnings=tuple(notes),
        case=case,
    )
