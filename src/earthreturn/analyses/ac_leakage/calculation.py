"""Potentials and currents of a buried network at a frequency, with what nearby routes induce."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from earthreturn.analyses.ac_leakage.result import AcLeakageResult, AcNetwork, AcReading
from earthreturn.analyses.leakage.segments import solved_segments
from earthreturn.core.conventions import Progress, quiet
from earthreturn.core.errors import InputError, gathered_warnings, warn
from earthreturn.core.units import frequency_text
from earthreturn.model.case import Case
from earthreturn.model.network.remarks import plain_remarks
from earthreturn.model.network.wires import Wire
from earthreturn.model.plausibility import warn_if_implausible
from earthreturn.networks.bem.ac.along import AcAlong, Peak, Pipe, pipes
from earthreturn.networks.bem.ac.metal import metal_at
from earthreturn.networks.bem.ac.potentials import soil_potential, with_route_ends
from earthreturn.networks.bem.ac.refine import solve_frequencies
from earthreturn.networks.bem.ac.routes import drive_of, warn_of_near_ends
from earthreturn.networks.bem.ac.solve import AcSolution
from earthreturn.networks.bem.ac.validity import notes_of, warn_of_range
from earthreturn.networks.bem.checks import check_network, net_current, shortfall, tolerances
from earthreturn.networks.bem.dc.grounds import rod_for
from earthreturn.networks.bem.dc.problem import NetworkProblem
from earthreturn.networks.bem.ends import warn_of_end_faces, warn_of_tips
from earthreturn.networks.geometry.tubes import Tubes
from earthreturn.networks.safety.ac_site import site_at
from earthreturn.networks.safety.result import SafetyResult
from earthreturn.networks.safety.verdict import in_view_of, judge
from earthreturn.networks.solved import Segments, at_frequency

__all__ = ["AcAlong", "AcLeakageResult", "AcNetwork", "AcReading", "Peak", "Pipe", "ac_leakage"]

# In Hz. The standards' limits are for power frequency, and are on the safe side up to here.
_HIGHEST_JUDGED = 1e3
# The values of this many segments and frequencies take about 1 GB.
_MOST_FREQUENCIES = 1000


def _typed_runs(wires: Sequence[Wire]) -> Tubes:
    """From each point of the wires to the next."""
    starts = np.vstack([wire.points[:-1] for wire in wires])
    ends = np.vstack([wire.points[1:] for wire in wires])
    radius = np.repeat([wire.radius for wire in wires], [len(wire.points) - 1 for wire in wires])
    return Tubes.between(starts, ends, radius)


def _segments(problem: NetworkProblem, solutions: Sequence[AcSolution]) -> Segments:
    """The solutions under the case's own load, in the case's coordinates."""
    bulge = np.array([x.bulge for x in solutions])
    return solved_segments(problem, solutions, bulge, np.array([x.from_outside for x in solutions]))


def _network(index: int, segments: Segments, solutions: Sequence[AcSolution]) -> AcNetwork:
    """Its impedance is Σ Iₖ*·Vₖ / |Σ Iₖ|², for its own feeds alone."""
    rows = np.flatnonzero(segments.network == index)
    fed = np.where(solutions[0].circuit.network == index, solutions[0].fed[:, 0], 0)
    injected = abs(net_current(fed))
    power = np.array([fed.conj() @ x.state.potential[:, 1 + index] for x in solutions])
    potentials = [segments.start_potential, segments.potential, segments.end_potential]
    half = segments.leakage * segments.length / 2
    currents = [segments.current + half, segments.current - half]
    return AcNetwork(
        wires=tuple(dict.fromkeys(segments.wire[row] for row in rows)),
        injected=injected,
        impedance=power / injected**2 if injected else None,
        highest_potential=np.abs([values[:, rows] for values in potentials]).max(axis=(0, 2)),
        largest_current=np.abs([values[:, rows] for values in currents]).max(axis=(0, 2)),
    )


def _verdicts(
    case: Case, segments: Segments, errors: Sequence[float], tolerance: float
) -> tuple[list[SafetyResult | None], bool]:
    """That at each frequency, and whether all their voltages are within 1 %."""
    verdicts: list[SafetyResult | None] = [None] * len(errors)
    all_met = True
    if case.safety is None:
        return verdicts, all_met
    for index, frequency in enumerate(case.frequencies):
        if frequency <= _HIGHEST_JUDGED:
            site = site_at(case, segments, index, tolerance)
            verdicts[index], is_met = judge(site, case.safety, errors[index])
            all_met = all_met and is_met
    if None in verdicts:
        warn(
            f"safety is not judged above {frequency_text(_HIGHEST_JUDGED)}, since the standards' "
            "limits are for power frequency"
        )
    return verdicts, all_met


def _check(case: Case) -> None:
    check_network(case, with_routes=True)
    if not case.frequencies:
        raise InputError("is missing; add frequencies = [50] or a range", ("frequencies",))
    if len(case.frequencies) > _MOST_FREQUENCIES:
        raise InputError(f"a network takes at most {_MOST_FREQUENCIES:,}", ("frequencies",))


def ac_leakage(
    case: Case, tolerance: float | None = None, progress: Progress = quiet
) -> AcLeakageResult:
    """Solve conduction and induction together in a buried network, at the case's frequencies.

    Parameters
    ----------
    case : Case
        It needs `frequencies`; `wires` or `grids`; and `routes`, `sources` or `injections`.
    tolerance : float, optional
        As for `leakage`, at each frequency.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.

    Returns
    -------
    AcLeakageResult
        The solved segments, a summary of each network and pipe, and the safety verdict.

    Raises
    ------
    InputError
        If the case has no frequencies or no network, or nothing drives it.

    Warns
    -----
    AccuracyWarning
        If the tolerance is missed, or the model may not hold for the case.

    Examples
    --------
    >>> import earthreturn as er
    >>> result = er.ac_leakage(er.load_case("example:pipeline"))
    >>> print(f"{result.networks[0].highest_potential[0] / 1e3:.1f} kV")
    1.2 kV
    """
    _check(case)
    wanted, aim = tolerances(tolerance)
    with gathered_warnings() as warned:
        warn_if_implausible(case, "network")
        wires = [*case.all_wires, *(rod_for(case, n, aim) for n in range(len(case.grounds)))]
        warn_of_range(case, wires)
        runs = _typed_runs(wires)
        warn_of_near_ends(case, runs)
        drive, feeding = drive_of(case, runs)
        problem = NetworkProblem(with_route_ends(case, drive, feeding), wires, aim)
        injected = np.array([*(x.current for x in case.injections), *feeding.values()], complex)
        solutions, errors = solve_frequencies(
            problem,
            drive.moved(problem.origin),
            injected,
            len(case.grounds),
            case.frequencies,
            partial(metal_at, wires, case.links),
            progress,
        )
        own_segments = bool(problem.counts.any())
        if max(errors) > wanted:
            worst = frequency_text(case.frequencies[int(np.argmax(errors))])
            warn(f"at {worst}, {shortfall(wanted, max(errors), own_segments, midpoint=False)}")
        segments = _segments(problem, solutions)
        warn_of_end_faces(at_frequency(segments, 0), solutions[0])
        warn_of_tips(case, at_frequency(segments, 0))
        verdicts, safety_met = _verdicts(case, segments, errors, aim)
    verdicts = [in_view_of(warned, verdict) for verdict in verdicts]
    safety = min(filter(None, verdicts), key=lambda verdict: verdict.margin, default=None)
    nodes = solutions[0].segments.runs.injected[: len(case.injections)]
    at_injections = np.transpose([x.state.potential[nodes, 0] for x in solutions])
    at_probes = soil_potential(case, segments, np.reshape(case.probes, (-1, 3)), aim).T
    binding = tolerance is not None or not own_segments
    return AcLeakageResult(
        frequencies=np.array(case.frequencies),
        segments=segments,
        networks=tuple(_network(n, segments, solutions) for n in range(segments.network.max() + 1)),
        pipes=pipes(case, segments),
        injections=tuple(map(AcReading, [x.at for x in case.injections], at_injections)),
        probes=tuple(map(AcReading, case.probes, at_probes)),
        link_currents=np.array([x.link_currents for x in solutions]),
        error_estimate=np.array(errors),
        tolerance=wanted,
        safety=safety,
        verdicts=tuple(verdicts),
        converged=(max(errors) <= wanted and safety_met) or not binding,
        notes=(
            *plain_remarks(case.remarks),
            *notes_of(case, wires),
            *(safety.notes if safety else ()),
        ),
        warnings=tuple(warned),
        case=case,
    )
