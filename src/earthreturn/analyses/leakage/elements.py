"""`leakage` by finite elements. It loads scikit-fem, and so is imported only when it is used."""

import numpy as np

from earthreturn.analyses.leakage.segments import problem_of
from earthreturn.core.arrays import RealArray
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import gathered_warnings, warn
from earthreturn.core.machine import one_thread
from earthreturn.model.case import Case
from earthreturn.model.network.wires import Wire
from earthreturn.networks.bem.checks import tolerances
from earthreturn.networks.bem.dc.grounds import rod_for
from earthreturn.networks.fem.grounds import rod_among_volumes, soil_below
from earthreturn.networks.fem.potential import ElementField
from earthreturn.networks.fem.problem import ElementProblem
from earthreturn.networks.fem.response import SiteMesh
from earthreturn.networks.fem.solve import GAIN, SEGMENTS_SHARE, response_for, solve_by_elements
from earthreturn.networks.safety.site import Site
from earthreturn.networks.safety.verdict import survey
from earthreturn.networks.solved import Segments, tubes_of

# A small voltage is measured against this share of the highest.
_FLOOR = 0.1


def _rod(case: Case, index: int, aim: float) -> Wire:
    """A ground's rod. In level layers it is the boundary elements', so both solve one network."""
    if not case.volumes:
        return rod_for(case, index, aim)
    level = case.replace(soil=soil_below(case, index), volumes=[])
    return rod_among_volumes(case, index, rod_for(level, index, aim), aim)


def _problem(case: Case, aim: float) -> tuple[Case, ElementProblem]:
    """The case at DC, and its network."""
    rods = [_rod(case, index, aim) for index in range(len(case.grounds))]
    return problem_of(case, rods, SEGMENTS_SHARE * aim, ElementProblem)


class ByElements:
    """A case's network, solved to a tolerance."""

    def __init__(self, case: Case, aim: float, progress: Progress) -> None:
        self._case, self._aim = case, aim
        self.at_dc, self.problem = _problem(case, aim)
        with one_thread():
            self._found = solve_by_elements(self.problem, aim, progress)
        self.solution, self.error = self._found.solution, self._found.error
        self.scale, self.order = self._found.scale, self._found.order
        self.fields = self._found.fields

    def error_of_voltages(self, segments: Segments) -> float:
        """The relative error to allow for in the touch and step voltages.

        They are differences of potentials, so the search is made with both orders of elements.
        """
        worst = []
        for field in self.fields:
            with gathered_warnings(silent=True):
                found = survey(Site(self._case, segments, self._aim, field))
            worst.append(np.array([x.voltage for x in (found.step, *found.touches)]))
        scale = np.maximum(worst[1], _FLOOR * worst[1].max())
        return max(self.error, GAIN * float((np.abs(worst[1] - worst[0]) / scale).max()))


def fields_of(
    case: Case, segments: Segments, scale: float, order: int, tolerance: float
) -> tuple[ElementField, ...]:
    """The fields of solved segments on their own mesh: of the order below theirs, and of theirs."""
    _, aim = tolerances(tolerance)
    fields = []
    with gathered_warnings(silent=True), one_thread():
        _, problem = _problem(case, aim)
        mesh, tubes = (
            SiteMesh(problem.ground, problem.electrodes, scale),
            tubes_of(segments, problem.origin),
        )
        currents = np.r_[segments.leakage * segments.length, problem.source_currents]
        for each in (order - 1, order):
            response = response_for(mesh, each, aim)
            fields.append(ElementField(response, problem.origin, tubes, problem.sources, currents))
    return tuple(fields)


def warn_of_points(
    lower: RealArray, higher: RealArray, segments: Segments, tolerance: float
) -> None:
    """Warn if potentials in V by two orders differ by more than the tolerance allows."""
    scale = np.maximum(np.abs(higher), np.abs(segments.potential).max())
    errors = GAIN * np.abs(higher - lower) / scale
    if (errors > tolerance).any():
        warn(
            f"the potential at {(errors > tolerance).sum()} of the points may be off by up to "
            f"{errors.max():.1e}; make them `probes`, and the mesh is refined for them"
        )
