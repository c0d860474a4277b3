"""`leakage` by finite elements. It loads scikit-fem, and so is imported only when it is used."""

import numpy as np

from earthreturn.analyses.leakage.segments import problem_of
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import gathered_warnings
from earthreturn.core.machine import one_thread
from earthreturn.model.case import Case
from earthreturn.networks.bem.checks import tolerances
from earthreturn.networks.fem.potential import ElementField
from earthreturn.networks.fem.problem import ElementProblem
from earthreturn.networks.fem.response import SiteMesh
from earthreturn.networks.fem.solve import GAIN, SEGMENTS_SHARE, response_for, solve_by_elements
from earthreturn.networks.safety.site import Site
from earthreturn.networks.safety.verdict import survey
from earthreturn.networks.solved import Segments, tubes_of

# A small voltage is measured against this share of the highest.
_FLOOR = 0.1


class ByElements:
    """A case's network, solved to a tolerance."""

    def __init__(self, case: Case, aim: float, progress: Progress) -> None:
        self._case, self._aim = case, aim
        self.at_dc, self.problem = problem_of(case, SEGMENTS_SHARE * aim, ElementProblem)
        with one_thread():
            self._found = solve_by_elements(self.problem, aim, progress)
        self.solution, self.error = self._found.solution, self._found.error
        self.scale = self._found.scale
        self.field = self._found.fields[-1] if self._found.fields else None

    def error_of_voltages(self, segments: Segments) -> float:
        """The relative error to allow for in the touch and step voltages.

        They are differences of potentials, so the search is made with both orders of elements.
        """
        worst = []
        for field in self._found.fields:
            with gathered_warnings(silent=True):
                found = survey(Site(self._case, segments, self._aim, field))
            worst.append(np.array([x.voltage for x in (found.step, *found.touches)]))
        scale = np.maximum(worst[1], _FLOOR * worst[1].max())
        return max(self.error, GAIN * float((np.abs(worst[1] - worst[0]) / scale).max()))


def field_of(case: Case, segments: Segments, scale: float, tolerance: float) -> ElementField:
    """The field of solved segments, on the mesh that they were solved on."""
    _, aim = tolerances(tolerance)
    with gathered_warnings(silent=True), one_thread():
        _, problem = problem_of(case, SEGMENTS_SHARE * aim, ElementProblem)
        response = response_for(SiteMesh(problem.ground, problem.electrodes, scale), 3, aim)
        currents = np.r_[segments.leakage * segments.length, problem.source_currents]
        tubes = tubes_of(segments, problem.origin)
        return ElementField(response, problem.origin, tubes, problem.sources, currents)
