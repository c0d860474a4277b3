"""A network's leakage to a tolerance, by adaptive refinement: solve, estimate, mark and cut."""

from collections.abc import Sequence

import numpy as np

from earthreturn.core.arrays import IndexArray, Mask, RealArray, sum_by
from earthreturn.core.conventions import Progress, part_of, quiet
from earthreturn.core.errors import InputError, warn
from earthreturn.core.machine import one_thread
from earthreturn.networks.bem.dc.equations import MOST_DENSE
from earthreturn.networks.bem.dc.estimate import Estimate, difference, estimate
from earthreturn.networks.bem.dc.problem import MOST_SEGMENTS, NetworkProblem
from earthreturn.networks.bem.dc.solve import Solution, solve_segments
from earthreturn.networks.geometry.segments import Segmentation

# Fixed segments are measured against a solution with chosen ones, if that starts this small.
_SMALL_REFERENCE = 3_000
# A round of cuts aims at this share of the tolerance, so that it is likely to be the last.
_AIM = 0.7
# A backstop: the tolerance, the limit on segments or a stall ends refinement long before.
MOST_ROUNDS = 30
# Refinement ends if this many rounds leave this share of the error.
_PATIENCE, _LEAST_GAIN = 4, 0.9
# Cutting is given up once the pairs that can be cut hold less than this share of the error.
_WORTH_CUTTING = 0.2
# A lone segment errs by about 1 %, so this share of the leakage on them is worth 1e-4.
_UNPAIRED_SHARE = 0.01
# Below this many segments, BLAS threads cost more than they gain.
THREADED = 2_500


def solve_network(
    problem: NetworkProblem, midpoint: bool, progress: Progress = quiet
) -> tuple[Solution, float]:
    """The solution and its error: on the user's segments, and on chosen ones elsewhere."""
    counts = problem.counts
    no_counts = np.zeros_like(problem.counts)
    every_run = np.ones(len(counts), bool)
    if midpoint:
        _check_midpoint(problem)
    needed = len(problem.first_segments(no_counts).run)
    if needed > MOST_SEGMENTS and len(problem.first_segments(counts).run) > MOST_SEGMENTS:
        counts = np.maximum(counts, 1)
    all_chosen = not counts.any() and not midpoint
    if all_chosen or needed > _SMALL_REFERENCE:
        solution, error = _refine(problem, counts, every_run, midpoint, progress)
        warn_of_unpaired(solution)
        return solution, error
    solution, _ = _refine(problem, counts, counts == 0, midpoint, part_of(progress, 0, 0.7))
    reference, error = _refine(problem, no_counts, every_run, False, part_of(progress, 0.7, 1))
    return solution, difference(problem, solution, reference) + error


def _refine(
    problem: NetworkProblem, counts: IndexArray, paired: Mask, midpoint: bool, progress: Progress
) -> tuple[Solution, float]:
    """Halve the pairs on the runs with no count until the tolerance is met, or cannot be."""
    segments = problem.first_segments(counts)
    errors = []
    for number in range(MOST_ROUNDS):
        report = part_of(progress, 1 - 0.5**number, 1 - 0.5 ** (number + 1))
        with one_thread(len(segments.run) < THREADED):
            solution = solve_segments(problem, segments, paired, midpoint, report)
            refinement = Refinement(problem, segments, counts, solution.pair, midpoint)
            found = estimate(problem, solution, refinement.checked)
        errors.append(found.error)
        finer = refinement.refined([found], MOST_DENSE if midpoint else problem.most_segments)
        if finer is None or has_stalled(errors):
            break
        segments = finer
    return solution, found.error


def has_stalled(errors: Sequence[float]) -> bool:
    """Whether the errors of the rounds so far have ceased to fall."""
    return len(errors) > _PATIENCE and errors[-1] > _LEAST_GAIN * errors[-1 - _PATIENCE]


class Refinement:
    """How some segments may be cut. Currents and coating voltages count on the `checked` ones."""

    def __init__(
        self,
        problem: NetworkProblem,
        segments: Segmentation,
        counts: IndexArray,
        pair: IndexArray,
        midpoint: bool,
    ) -> None:
        self._segments, self._pair, self._tolerance = segments, pair, problem.tolerance
        self._halvings = _halvings_allowed(segments, counts, midpoint)
        self._most_cuts = _cuts_allowed(self._halvings, segments.tubes.length, pair)
        # Beside a joint, a thin wire's own current and leakage mean little.
        self.checked = (self._most_cuts > 0)[pair] | (counts[segments.run] > 0)
        if midpoint or problem.potentials_only:
            self.checked[:] = False

    def refined(self, estimates: Sequence[Estimate], most: int) -> Segmentation | None:
        """Finer segments for these errors; None if none are needed, or they would be too many."""
        missed = [found for found in estimates if found.error > self._tolerance]
        if not missed:
            return None
        marks = [_marked(found, self._most_cuts, self._tolerance) for found in missed]
        cuts = np.max(marks, axis=0)[self._pair]
        if not cuts.any() or (2**cuts).sum() > most:
            return None
        return _cut(self._segments, cuts, self._halvings, self._pair)


def _halvings_allowed(segments: Segmentation, counts: IndexArray, midpoint: bool) -> IndexArray:
    """How often each segment may be halved in this round: 0, 1 or 2 times."""
    tubes = segments.tubes
    shortest = 2 * tubes.radius if midpoint else segments.shortest()
    halvings = np.digitize(tubes.length / shortest, [2, 8])
    halvings[counts[segments.run] > 0] = 0
    return halvings


def _cuts_allowed(halvings: IndexArray, length: RealArray, pair: IndexArray) -> IndexArray:
    """The same for each pair. Beside a segment that must stay, a longer one is still cut once."""
    most_cuts = np.full(pair[-1] + 1, 2)
    np.minimum.at(most_cuts, pair, halvings)
    outgrows_its_partner = (halvings > 0) & (length > 0.55 * sum_by(pair, length)[pair])
    most_cuts[pair[outgrows_its_partner]] = np.maximum(most_cuts[pair[outgrows_its_partner]], 1)
    return most_cuts


def _cut(
    segments: Segmentation, cuts: IndexArray, halvings: IndexArray, pair: IndexArray
) -> Segmentation:
    """Halve each segment `cuts` times. Where its partner must stay, it becomes three instead, so
    that the segments still come in pairs. Two of the three may be half the least length."""
    chosen = (cuts > 0) & (halvings > 0)
    alone = chosen & (np.bincount(pair[chosen], minlength=pair[-1] + 1) == 1)[pair]
    children = np.where(chosen, 2, 1)
    halved = segments.cut(chosen)
    again = np.repeat(cuts == 2, children)
    first = (np.cumsum(children) - children)[alone]
    length = halved.tubes.length
    again[np.where(length[first] >= length[first + 1], first, first + 1)] = True
    return halved.cut(again)


def _marked(found: Estimate, most_cuts: IndexArray, tolerance: float) -> IndexArray:
    """How often to cut each pair, for its own errors and for those that it causes elsewhere."""
    aim = _AIM * tolerance
    cuts = np.minimum(np.digitize(found.local, [aim, 4 * aim]), most_cuts)
    # Local cuts are taken to cure the currents and coatings, which leaves the potentials. With
    # no local cut, whatever error there is comes from the network as a whole.
    shared = found.potentials if cuts.any() else found.error
    worthwhile = found.energy[most_cuts > 0].sum() > _WORTH_CUTTING * found.energy.sum()
    if shared > tolerance and worthwhile:
        cuts = np.maximum(cuts, _fewest_cuts(found.energy, most_cuts, aim / shared))
    return cuts


def _fewest_cuts(held: RealArray, most_cuts: IndexArray, share: float) -> IndexArray:
    """The fewest cuts of each pair that leave this share of the error, if each leaves a quarter.

    This is bulk marking (Dörfler 1996): the pairs with the largest errors are cut first.
    """
    # A round aims at no more than a tenfold gain, since the prediction is rough.
    for threshold in held.max() / 1.2 ** np.arange(1, 40):
        # One cut doubles the pairs, so each new one holds an eighth.
        cuts = np.minimum(np.digitize(held, [threshold, 8 * threshold]), most_cuts)
        if cuts.any() and (held / 4.0**cuts).sum() <= max(share, 0.1) * held.sum():
            break
    return cuts


def warn_of_unpaired(solution: Solution) -> None:
    """A run of one segment has no pair to merge with, so the estimate cannot see its error."""
    run = solution.segments.run
    leaked = np.abs(solution.state.leakage[:, 0])
    alone = leaked[np.bincount(run)[run] == 1].sum()
    if alone > _UNPAIRED_SHARE * leaked.sum():
        warn(
            "the error estimate leaves out the runs of a single segment, which carry "
            f"{100 * alone / leaked.sum():.0f} % of the leakage; the potentials may be a few % "
            "off"
        )


def _check_midpoint(problem: NetworkProblem) -> None:
    tubes = problem.runs.tubes
    too_short = tubes.length < 2 * tubes.radius * problem.counts
    if too_short.any():
        run = int(too_short.argmax())
        raise InputError(
            f"the segments of {problem.name(run)!r} are shorter than its diameter, where the "
            "midpoint scheme gives negative leakage; use at most "
            f"{int(tubes.length[run] / (2 * tubes.radius[run]))}, or leave out `scheme`"
        )
