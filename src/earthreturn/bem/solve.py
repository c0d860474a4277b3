"""A network's leakage to a tolerance: segments are halved where they hide the most."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from earthreturn.bem.coupling import coupling
from earthreturn.bem.green import Green
from earthreturn.bem.layout import lay_out, warn_of_straddling, wire_names
from earthreturn.bem.lines import Tubes, norm
from earthreturn.bem.metal import Circuit, State, add_circuit, solve_state
from earthreturn.bem.segments import Segments, between_stations, graded, pair_up
from earthreturn.model.arrays import Array
from earthreturn.model.case import Case
from earthreturn.model.conventions import Progress, part_of, quiet
from earthreturn.model.errors import InputError, warn
from earthreturn.model.network import Wire
from earthreturn.model.threads import one_thread

MOST_SEGMENTS = 16_000
# Fixed segments are measured against a solution with chosen ones, if that starts this small.
_SMALL_REFERENCE = 3_000
# Up to this many segments, every stretch between stations starts with four.
_ROOMY = 4_000
# Cutting a segment gains a factor of 2.5 to 4. This allows for as little as 1.8.
_SAFETY = 1.25
# The quadratures and tables leave this share of the tolerance.
_QUADRATURE_SHARE = 0.1
# A network whose potential nearly cancels is measured against this share of the highest.
_FLOOR = 0.01
# A round of cuts aims at this share of the tolerance, so that it is likely to be the last.
_AIM = 0.7
_MOST_ROUNDS = 30
# A lone segment errs by about 1 %, so this share of the leakage on them is worth 1e-4.
_UNPAIRED_SHARE = 0.01
# Below this many segments, BLAS threads cost more than they gain.
_THREADED = 2_500


def check_count(count: int) -> None:
    """Refuse more segments than the limit, with the memory that they would need."""
    if count > MOST_SEGMENTS:
        raise InputError(
            f"the network needs {count:,} segments and {12 * count**2 / 1e9:,.1f} GB of memory; "
            f"the limit is {MOST_SEGMENTS:,} segments, so give fewer wires or `segments`"
        )


@dataclass(frozen=True)
class Solution:
    """A solved network. The state's loads are the case's own, then each network fed alone."""

    segments: Segments
    circuit: Circuit
    state: State
    fed: Array
    source_potential: Array
    error: float


class Problem:
    """A case's network about an origin near it, which keeps the digits of map coordinates."""

    def __init__(self, case: Case, wires: Sequence[Wire], tolerance: float) -> None:
        check_count(sum((len(wire.points) - 1) * (wire.segments or 1) for wire in wires))
        self.wires, self.tolerance, soil = wires, tolerance, case.layered_soil
        self.origin = np.array([*wires[0].points[0][:2], 0])
        self.sources, self.injections, self.probes = (
            np.reshape(points, (-1, 3)) - self.origin
            for points in (
                [s.at for s in case.sources],
                [i.at for i in case.injections],
                case.probes,
            )
        )
        self.source_currents = np.array([source.current for source in case.sources])
        self.injected = np.array([injection.current for injection in case.injections])
        self.levels = soil.tops[1:]
        self.runs = lay_out(wires, self.origin, self.levels, self.injections)
        warn_of_straddling(self.runs, soil, wire_names(wires))
        held = np.vstack([self.sources, *(np.array(wire.points) - self.origin for wire in wires)])
        self.green = Green(soil, float(np.hypot(*np.ptp(held, axis=0)[:2])), held[:, 2].max())
        self.counts = np.array([wire.segments or 0 for wire in wires])[self.runs.wire]
        for index, point in enumerate(self.sources):
            for run in np.flatnonzero(
                norm(self.runs.tubes.nearest(point)[1]) < self.runs.tubes.radius
            )[:1]:
                reason = f"lies inside {self.name(run)!r}; to feed the metal, use [[injections]]"
                raise InputError(reason, ("sources", index, "at"))

    def name(self, run: int) -> str:
        """The name of a run's wire."""
        return wire_names(self.wires)[self.runs.wire[run]]

    def start(self, counts: Array) -> Segments:
        """The first segments. On runs with no count they come in pairs."""
        points = np.r_[self.sources, self.probes]
        segments = between_stations(self.runs, counts)
        # Between two junctions the leakage is symmetric, and one even pair would not show it.
        roomy = 4 * len(segments.run) <= _ROOMY
        if roomy:
            long = segments.tubes.length > 2 * segments.shortest()
            segments = segments.cut((counts[segments.run] == 0) & long)
        segments = graded(segments, counts == 0, self.levels, points, self.tolerance)
        return segments.cut(counts[segments.run] == 0, None if roomy else 0.25)

    def per_segment(self, segments: Segments, key: str) -> Array:
        """A wire's property for each of its segments."""
        return np.array([getattr(wire, key) for wire in self.wires])[self.runs.wire[segments.run]]

    def solve(
        self, segments: Segments, paired: Array, midpoint: bool, progress: Progress
    ) -> tuple[Solution, Array]:
        """The solution, and how much of its change from the paired one each segment holds."""
        check_count(len(segments.run))
        tubes = segments.tubes
        circuit = Circuit(segments.ends, self.per_segment(segments, "resistance") * tubes.length)
        targets = Tubes.points(tubes.middle) if midpoint else tubes
        matrix = coupling(self.green, targets, tubes, self.tolerance, part_of(progress, 0, 0.8))
        # The coating, and the sag of the potential below the mean of a segment's two ends.
        own = self.per_segment(segments, "coating") / (2 * np.pi * tubes.radius * tubes.length)
        matrix[np.diag_indices_from(matrix)] += own + circuit.resistance / (8 if midpoint else 12)
        stiffness = np.diagonal(matrix).copy()
        add_circuit(matrix, circuit)

        fed = _loads(circuit, segments.runs.injected, self.injected)
        outside = np.zeros((len(tubes), fed.shape[1]))
        from_each = coupling(self.green, Tubes.points(self.sources), targets, self.tolerance)
        outside[:, 0] = self.source_currents @ from_each
        group = pair_up(segments, paired)
        share = tubes.length / np.bincount(group, tubes.length)[group]
        spread = sparse.csr_array((share, (np.arange(len(group)), group)))
        coarse = solve_state(matrix, circuit, fed, outside, spread, not midpoint)
        state = solve_state(matrix, circuit, fed, outside, None, not midpoint)

        scale = _scales(circuit, state.potential[:, 0])
        if len(self.sources):
            scale = np.maximum(scale, _FLOOR * np.mean(np.abs(self.source_currents) @ from_each))
        change = np.abs(state.potential - coarse.potential)
        # A network's resistance is reported too, and comes from the load that feeds it alone.
        alone = (change * np.abs(fed)).sum(axis=0) / (state.potential * fed).sum(axis=0).clip(
            1e-300
        )
        energised = 1 + np.unique(circuit.network[segments.runs.injected])
        error = _SAFETY * max((change[:, 0] / scale).max(), alone[energised].max(initial=0))
        error += _QUADRATURE_SHARE * self.tolerance + 10 * self.green.misfit
        detail = (
            stiffness[:, None]
            * (state.leakage - spread @ (spread.T.astype(bool) @ state.leakage)) ** 2
        )
        # Any one potential errs by the detail of the case's own load times that of its network's.
        energy = np.abs((state.potential * fed).sum(axis=0) - (state.leakage * outside).sum(axis=0))
        weight = np.r_[1.0, np.full(fed.shape[1] - 1, 1 / (fed.shape[1] - 1))] / energy.clip(1e-300)
        middle = coupling(self.green, Tubes.points(self.sources), Tubes.points(tubes.middle), 1)
        return Solution(
            segments, circuit, state, fed, self.source_currents @ middle, error
        ), detail @ weight

    def refine(self, counts: Array, paired: Array, midpoint: bool, progress: Progress) -> Solution:
        """Halve the pairs on the runs with no count until the tolerance is met, or cannot be."""
        segments = self.start(counts)
        for round_ in range(_MOST_ROUNDS):
            report = part_of(progress, 1 - 0.5**round_, 1 - 0.5 ** (round_ + 1))
            with one_thread(len(segments.run) < _THREADED):
                solution, detail = self.solve(segments, paired, midpoint, report)
            tubes, group = segments.tubes, pair_up(segments, paired)
            room = tubes.length / (2 * tubes.radius if midpoint else segments.shortest())
            # How often each pair may still be cut.
            most = np.full(group[-1] + 1, 2)
            np.minimum.at(most, group, (counts[segments.run] == 0) * np.digitize(room, [2, 8]))
            held = np.bincount(group, detail)
            if solution.error <= self.tolerance or held[most > 0].sum() <= 0.2 * held.sum():
                break
            cuts = _plan(held, most, _AIM * self.tolerance / solution.error)[group]
            if (2**cuts).sum() > MOST_SEGMENTS:
                break
            segments = segments.cut(cuts > 0).cut(np.repeat(cuts > 1, 1 + (cuts > 0)))
        return solution


def _plan(held: Array, most: Array, share: float) -> Array:
    """The fewest cuts of each pair that leave this share of the error, if each leaves a quarter."""
    for threshold in held.max() / 1.2 ** np.arange(1, 40):
        # One cut doubles the pairs, so each new one holds an eighth.
        cuts = np.minimum(np.digitize(held, [threshold, 8 * threshold]), most)
        if cuts.any() and (held / 4.0**cuts).sum() <= max(share, 0.1) * held.sum():
            break
    return cuts


def _loads(circuit: Circuit, nodes: Array, currents: Array) -> Array:
    """Currents into the nodes: the case's, then each network's own, or 1 A if it has none."""
    fed = np.zeros((len(circuit.network), 2 + circuit.network.max()))
    np.add.at(fed[:, 0], nodes, currents)
    fed[np.arange(len(fed)), 1 + circuit.network] = fed[:, 0]
    idle = np.flatnonzero(~fed[:, 1:].any(axis=0))
    fed[np.unique(circuit.network, return_index=True)[1][idle], 1 + idle] = 1
    return fed


def _scales(circuit: Circuit, potential: Array) -> Array:
    """What each node's error is measured against: the highest potential of its network."""
    highest = np.zeros(circuit.network.max() + 1)
    np.maximum.at(highest, circuit.network, np.abs(potential))
    return np.maximum(highest, _FLOOR * highest.max())[circuit.network].clip(1e-300)


def _difference(solution: Solution, reference: Solution) -> float:
    """The largest relative difference in the potential along the metal."""
    here, there = solution.segments, reference.segments
    places = np.array([2 * there.run + there.low, 2 * there.run + there.high]).T.ravel()
    expected = np.interp(
        np.array([2 * here.run + here.low, 2 * here.run + here.high]).T,
        places,
        reference.state.potential[there.ends.ravel(), 0],
    )
    potential = solution.state.potential[:, 0]
    return float(
        (
            np.abs(potential[here.ends] - expected)
            / _scales(solution.circuit, potential)[here.ends]
        ).max()
    )


def solve_network(problem: Problem, midpoint: bool, progress: Progress = quiet) -> Solution:
    """The solution on the user's segments, and on chosen ones where none are given."""
    counts, chosen = problem.counts, 0 * problem.counts
    if midpoint:
        _check_midpoint(problem)
    needed = len(problem.start(chosen).run)
    if needed > MOST_SEGMENTS and len(problem.start(counts).run) > MOST_SEGMENTS:
        counts = np.maximum(counts, 1)
    if (not counts.any() and not midpoint) or needed > _SMALL_REFERENCE:
        solution = problem.refine(counts, counts >= 0, midpoint, progress)
        _warn_of_unpaired(solution)
        return solution
    solution = problem.refine(counts, counts == 0, midpoint, part_of(progress, 0, 0.7))
    reference = problem.refine(chosen, chosen == 0, False, part_of(progress, 0.7, 1))
    return replace(solution, error=_difference(solution, reference) + reference.error)


def _warn_of_unpaired(solution: Solution) -> None:
    """A run of one segment has no pair to merge with, so the estimate cannot see its error."""
    run, leaked = solution.segments.run, np.abs(solution.state.leakage[:, 0])
    alone = leaked[np.bincount(run)[run] == 1].sum()
    if alone > _UNPAIRED_SHARE * leaked.sum():
        warn(
            "the error estimate leaves out the runs of a single segment, which carry "
            f"{100 * alone / leaked.sum():.0f} % of the leakage; the potentials may be a few % "
            "off"
        )


def _check_midpoint(problem: Problem) -> None:
    tubes = problem.runs.tubes
    for run in np.flatnonzero(tubes.length < 2 * tubes.radius * problem.counts)[:1]:
        raise InputError(
            f"the segments of {problem.name(run)!r} are shorter than its diameter, where the "
            "midpoint scheme gives negative leakage; use at most "
            f"{int(tubes.length[run] / (2 * tubes.radius[run]))}, or leave out `scheme`"
        )
