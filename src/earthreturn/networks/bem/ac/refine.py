"""One set of segments that meets the tolerance at all of a case's frequencies."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from earthreturn.core.arrays import Array
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.core.machine import one_thread
from earthreturn.networks.bem.ac.estimate import estimate_at
from earthreturn.networks.bem.ac.kernels.tables import Tables
from earthreturn.networks.bem.ac.routes import Drive
from earthreturn.networks.bem.ac.solve import AcSolution, AcSystem, Metal
from earthreturn.networks.bem.dc.estimate import Estimate
from earthreturn.networks.bem.dc.grounds import ground_rods
from earthreturn.networks.bem.dc.problem import NetworkProblem
from earthreturn.networks.bem.dc.refine import (
    MOST_ROUNDS,
    THREADED,
    Refinement,
    has_stalled,
    warn_of_unpaired,
)
from earthreturn.networks.geometry.segments import Segmentation, graded, graded_to_points
from earthreturn.networks.geometry.tubes import Tubes

# The matrices of this many segments take about 4 GB.
MOST_SEGMENTS = 6_000
# The tables of this many frequencies are kept from one round to the next.
_KEPT_TABLES = 3
# The share of the progress that choosing the segments is taken to need.
_CHOOSING = 0.3


def _first_segments(
    problem: NetworkProblem, segments: Segmentation, drive: Drive, shortest: float
) -> Segmentation:
    """The `segments` of a DC solve, but short enough to feel the routes' corners, and the fall of
    the current near a feed, which may take as little as the `shortest` length in m."""
    free = problem.counts == 0
    count = len(segments.run)
    segments = graded_to_points(segments, free, drive.tubes.end)
    feeds = problem.injections
    segments = graded(segments, free, feeds, lambda cut: 2 * np.maximum(shortest, cut.shortest()))
    if len(segments.run) > count:
        # A run with an odd number of segments would leave its last one without a partner.
        is_odd = (np.bincount(segments.run) % 2 == 1) & free
        is_last = np.r_[np.diff(segments.run) > 0, True]
        segments = segments.cut(is_last & is_odd[segments.run])
    if len(segments.run) > MOST_SEGMENTS:
        raise InputError(
            f"the network needs {len(segments.run):,} segments, and at a frequency the limit is "
            f"{MOST_SEGMENTS:,}; give fewer wires or corners, or use `leakage`"
        )
    return segments


def solve_frequencies(
    problem: NetworkProblem,
    drive: Drive,
    injected: Array,
    ground_count: int,
    frequencies: Sequence[float],
    metal_at: Callable[[float], Metal],
    progress: Progress,
) -> tuple[list[AcSolution], list[float]]:
    """The solution at each frequency, and its error.

    The segments are refined for a few pilot frequencies, at first the lowest and the highest. Any
    other that then misses the tolerance becomes a pilot too. The last `ground_count` of the wires
    stand for grounds.
    """
    at_dc = problem.first_segments(problem.counts)
    groups = [at_dc.tubes, drive.tubes, Tubes.points(drive.points)]
    tables = Tables(problem.soil, groups, frequencies, problem.tolerance)
    table_at = lru_cache(_KEPT_TABLES)(tables.at)
    segments = _first_segments(problem, at_dc, drive, 1 / tables.scales.gamma.max())
    pilots = {min(frequencies), max(frequencies)}
    history: list[float] = []
    for number in range(MOST_ROUNDS):
        grounds = ground_rods(problem, segments, ground_count)
        system = AcSystem(tables, drive, segments, injected, grounds, reused=len(frequencies) > 1)
        refinement = Refinement(problem, segments, problem.counts, system.pair, midpoint=False)
        solved: dict[float, tuple[AcSolution, Estimate]] = {}
        finer = None
        for batch in (sorted(pilots), sorted(set(frequencies) - pilots)):
            for frequency in batch:
                with one_thread(len(segments.run) < THREADED // 2):
                    solution = system.solve(table_at(frequency), metal_at(frequency))
                    solved[frequency] = solution, estimate_at(problem, solution, refinement.checked)
                done = (len(solved) - len(pilots)) / len(frequencies)
                progress(_CHOOSING * (1 - 0.7**number) + (1 - _CHOOSING) * max(done, 0))
            worst = max(solved, key=lambda key: solved[key][1].error)
            if worst not in pilots:
                history = []
            errors = [*history, solved[worst][1].error]
            if not has_stalled(errors) and number < MOST_ROUNDS - 1:
                finer = refinement.refined([found for _, found in solved.values()], MOST_SEGMENTS)
            if finer is not None:
                break
        if finer is None:
            break
        segments, history = finer, errors
        pilots.add(worst)
    warn_of_unpaired(solution)
    errors = [max(solved[x][1].error, tables.error(x)) for x in frequencies]
    return [solved[x][0] for x in frequencies], errors
