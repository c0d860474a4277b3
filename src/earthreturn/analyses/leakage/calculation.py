"""Potentials and currents of a buried network."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from earthreturn.analyses.leakage.result import LeakageResult, Network, Reading
from earthreturn.analyses.leakage.segments import potential_in, problem_of, solved_segments
from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.core.choices import NetworkMethod
from earthreturn.core.conventions import Progress, quiet
from earthreturn.core.errors import InputError, gathered_warnings, unknown, warn
from earthreturn.model.case import Case
from earthreturn.model.network.remarks import plain_remarks
from earthreturn.model.plausibility import warn_if_implausible
from earthreturn.networks.along import Along, coating_peaks
from earthreturn.networks.bem.checks import (
    DEFAULT_TOLERANCE,
    check_network,
    net_current,
    shortfall,
    tolerances,
)
from earthreturn.networks.bem.dc.grounds import rod_for
from earthreturn.networks.bem.dc.problem import NetworkProblem
from earthreturn.networks.bem.dc.refine import solve_network
from earthreturn.networks.bem.dc.solve import Solution
from earthreturn.networks.bem.ends import warn_of_end_faces, warn_of_tips
from earthreturn.networks.bem.validity import warn_of_frequency
from earthreturn.networks.geometry.tubes import Tubes
from earthreturn.networks.safety.site import Site
from earthreturn.networks.safety.verdict import in_view_of, judge
from earthreturn.networks.solved import Segments, at_frequency, end_point

__all__ = [
    "DEFAULT_TOLERANCE",
    "Along",
    "LeakageResult",
    "Network",
    "Reading",
    "Segments",
    "leakage",
]

DEFAULT_TOLERANCES = {"bem": DEFAULT_TOLERANCE, "fem": 3e-3}
# Places are given to a nanometre, which hides the rounding of a middle plus half a span.
_PLACE_DECIMALS = 9


def _segments(problem: NetworkProblem, solution: Solution) -> Segments:
    """The solution under the case's own load, in the case's coordinates."""
    # Even leakage I along a resistance R leaves the middle R·I/8 below the mean of the ends.
    sag = solution.circuit.resistance * solution.state.leakage[:, 0] / 8
    from_sources, _ = problem.from_sources(Tubes.points(solution.segments.tubes.middle))
    # DC is the only frequency.
    return at_frequency(solved_segments(problem, [solution], -sag[None], from_sources[None]), 0)


def _place(point: RealArray) -> tuple[float, ...]:
    return tuple(point.round(_PLACE_DECIMALS).tolist())


def _feed(index: int, solution: Solution) -> tuple[float, float | None]:
    """A network's net current in A, and its resistance Σ Iₖ·Vₖ / (Σ Iₖ)² in Ω when fed alone."""
    fed = np.where(solution.circuit.network == index, solution.fed[:, 0], 0)
    injected = float(net_current(fed).real)
    if not injected:
        return 0.0, None
    power = float(fed @ solution.state.potential[:, 1 + index])
    return injected, power / injected**2


def _largest_current(segments: Segments, rows: IndexArray) -> tuple[float, tuple[float, ...]]:
    """The largest current in A on these segments, and the end at which it flows."""
    half = (segments.leakage * segments.length)[rows] / 2
    at_ends = np.abs([segments.current[rows] + half, segments.current[rows] - half])
    end, row = np.unravel_index(at_ends.argmax(), at_ends.shape)
    return float(at_ends.max()), _place(end_point(segments, rows[row], int(end)))


def _networks(case: Case, segments: Segments, solution: Solution) -> tuple[Network, ...]:
    """The summary of each network."""
    potentials = np.c_[segments.start_potential, segments.potential, segments.end_potential]
    peaks, peak_places = coating_peaks(case, segments)
    networks = []
    for index in range(segments.network.max() + 1):
        rows = np.flatnonzero(segments.network == index)
        injected, resistance = _feed(index, solution)
        current, current_at = _largest_current(segments, rows)
        peak = rows[np.abs(peaks[rows]).argmax()]
        is_coated = peaks[peak] != 0
        network = Network(
            wires=tuple(dict.fromkeys(segments.wire[row] for row in rows)),
            injected=injected,
            resistance=resistance,
            lowest_potential=float(potentials[rows].min()),
            highest_potential=float(potentials[rows].max()),
            largest_current=current,
            largest_current_at=current_at,
            largest_coating_voltage=float(peaks[peak]) if is_coated else None,
            largest_coating_voltage_at=_place(peak_places[peak]) if is_coated else None,
        )
        networks.append(network)
    return tuple(networks)


def _readings(points: Sequence[tuple[float, ...]], potentials: RealArray) -> tuple[Reading, ...]:
    return tuple(map(Reading, points, potentials.tolist()))


def _chosen_method(case: Case, method: NetworkMethod | None) -> NetworkMethod:
    method = method or ("fem" if case.volumes else "bem")
    if method not in DEFAULT_TOLERANCES:
        raise InputError(unknown("method for networks", method, DEFAULT_TOLERANCES), ("method",))
    if method == "bem" and case.volumes:
        reason = "cannot be treated by the boundary elements; use the method 'fem'"
        raise InputError(reason, ("volumes",))
    if method == "fem" and case.scheme == "midpoint":
        reason = "belongs to the boundary elements; leave it out for the method 'fem'"
        raise InputError(reason, ("scheme",))
    return method


def leakage(
    case: Case,
    tolerance: float | None = None,
    progress: Progress = quiet,
    method: NetworkMethod | None = None,
) -> LeakageResult:
    """Compute the potential, leakage and current along a buried network, for DC conduction.

    Parameters
    ----------
    case : Case
        It needs `wires` or `grids`, and `sources` or `injections`. With `safety`, the worst touch
        and step voltages are found to 1 % and judged.
    tolerance : float, optional
        The relative error allowed in the metal's potentials, currents and coating voltages. By
        default it is 1e-3, or 3e-3 for "fem". Wires with their own `segments` are not held to that.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.
    method : {"bem", "fem"}, optional
        Boundary elements, or 3D finite elements. The default is "bem", or "fem" if the case has
        `volumes`.

    Returns
    -------
    LeakageResult
        The solved segments, a summary of each network, and the safety verdict.

    Raises
    ------
    InputError
        If the case has no network, nothing drives it, or its wires overlap.

    Warns
    -----
    AccuracyWarning
        If the tolerance is missed, or the model may not hold for the case.

    Examples
    --------
    >>> import earthreturn as er
    >>> result = er.leakage(er.load_case("example:substation"))
    >>> print(f"{result.networks[0].resistance:.2f} ohm")
    0.97 ohm
    """
    check_network(case, with_routes=False)
    method = _chosen_method(case, method)
    wanted, aim = tolerances(tolerance, DEFAULT_TOLERANCES[method])
    midpoint = case.scheme == "midpoint"
    with gathered_warnings() as notes:
        warn_if_implausible(case, "network")
        by_elements, field = None, None
        if method == "fem":
            from earthreturn.analyses.leakage.elements import ByElements

            by_elements = ByElements(case, aim, progress)
            problem: NetworkProblem
            at_dc, problem = by_elements.at_dc, by_elements.problem
            solution, error = by_elements.solution, by_elements.error
            field = by_elements.fields[-1] if by_elements.fields else None
        else:
            rods = [rod_for(case, index, aim) for index in range(len(case.grounds))]
            at_dc, problem = problem_of(case, rods, aim, NetworkProblem)
            solution, error = solve_network(problem, midpoint, progress)
        own_segments = bool(problem.counts.any())
        binding = tolerance is not None or not own_segments
        if error > wanted:
            warn(shortfall(wanted, error, own_segments, midpoint))
        segments = _segments(problem, solution)
        warn_of_end_faces(segments, solution)
        warn_of_tips(case, segments)
        warn_of_frequency(case, at_dc, solution)
        safety, safety_met = None, True
        if case.safety is not None:
            site = Site(case, segments, aim, field)
            of_voltages = by_elements.error_of_voltages(segments) if by_elements else error
            safety, safety_met = judge(site, case.safety, of_voltages)
    at_injections = solution.state.potential[solution.segments.runs.injected, 0]
    at_probes = potential_in(case, segments, np.reshape(case.probes, (-1, 3)), aim, field)
    result = LeakageResult(
        segments=segments,
        networks=_networks(case, segments, solution),
        injections=_readings([injection.at for injection in case.injections], at_injections),
        probes=_readings(case.probes, at_probes),
        error_estimate=error,
        tolerance=wanted,
        safety=in_view_of(notes, safety),
        converged=(error <= wanted and safety_met) or not binding,
        notes=(*plain_remarks(case.remarks), *(safety.notes if safety else ())),
        warnings=tuple(notes),
        method=method,
        mesh_scale=by_elements.scale if by_elements else None,
        element_order=by_elements.order if by_elements else None,
        case=case,
    )
    if by_elements and by_elements.fields:
        vars(result)["_fields"] = by_elements.fields  # They need not be computed again.
    return result
