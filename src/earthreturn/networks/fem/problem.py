"""A network whose soil is the finite elements'.

It shares with the boundary elements the wires' layout, their circuit, the choice of segments, and
the integrals of uniform soil. Their Green's function is only ever given uniform soil here.
"""

from copy import copy
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.model.case import Case
from earthreturn.model.soil import Layer, Soil
from earthreturn.networks.bem.dc.coupling import coupling
from earthreturn.networks.bem.dc.equations import CROWDED, Dense
from earthreturn.networks.bem.dc.problem import NetworkProblem
from earthreturn.networks.circuit import Circuit
from earthreturn.networks.fem.ground import STEEP, Subsoil
from earthreturn.networks.fem.response import Iterate, Response
from earthreturn.networks.fem.sizes import smallest_cell
from earthreturn.networks.geometry.segments import Segmentation
from earthreturn.networks.geometry.tubes import Tubes

UNIFORM = Soil([Layer(1.0)])
# The dense matrices of this many segments take 1.5 GB.
MOST_SEGMENTS = 8_000


def check_segments(count: int) -> None:
    """Refuse more segments than the dense part of the equations can hold."""
    if count > MOST_SEGMENTS:
        raise InputError(
            f"the network needs {count:,} segments, and the finite elements take "
            f"{MOST_SEGMENTS:,}; give fewer wires, or use the method 'bem' in level layers"
        )


class _WithSmoothPart(Dense):
    """The equations of uniform soil around each segment, plus the mesh's smooth part."""

    def __init__(
        self, local: RealArray, circuit: Circuit, own: RealArray, response: Response, tubes: Tubes
    ) -> None:
        super().__init__(local, circuit, own, symmetric=True)
        self._response, self._segments = response, response.elements.electrodes(tubes)
        self._last: dict[bytes, Iterate] = {}

    def solve_merged(self, spread: sparse.csr_array, right: RealArray) -> RealArray:
        try:
            factor = linalg.cholesky((spread.T @ self._matrix) @ spread, lower=True)
        except linalg.LinAlgError:
            raise InputError(CROWDED) from None
        found = np.zeros_like(right)
        distinct, alike = np.unique(right, axis=1, return_inverse=True)
        for index, column in enumerate(distinct.T):
            if column.any():
                start = self._last.get(column.tobytes())
                solved = self._response.leakage(self._segments, spread, factor, column, start)
                self._last[column.tobytes()] = solved
                found[:, alike.ravel() == index] = solved.leakage[:, None]
        return found

    def solve(self, right: RealArray) -> RealArray:
        return self.solve_merged(sparse.eye_array(len(right), format="csr"), right)


class ElementProblem(NetworkProblem):
    """As it is made, each segment meets only its own soil. `on` gives it the rest of the ground."""

    most_segments = MOST_SEGMENTS
    _scale = 1.0
    _response: Response | None = None
    _start: Segmentation | None = None

    def on(self, response: Response, start: Segmentation) -> "ElementProblem":
        """The same network on a mesh, with the segments to begin from."""
        found = copy(self)
        found._response, found._start, found._scale = response, start, response.elements.mesh.scale
        return found

    def in_own_soil(self, scale: float, tolerance: float) -> "ElementProblem":
        """The same network with no mesh, whose segments suit a mesh of some scale."""
        found = copy(self)
        found._scale, found.tolerance = scale, tolerance
        return found

    def _prepare_ground(self, case: Case, tubes: Tubes) -> list[tuple[int, float]]:
        self.needs_fields = bool(case.probes) or case.safety is not None
        self.electrodes = Tubes.joined([tubes, Tubes.points(self.sources)])
        self.ground = Subsoil(case, self.origin, self.electrodes)
        self.levels, self._green_soil = self.ground.levels, UNIFORM
        return self.ground.crossings(tubes)

    def first_segments(self, counts: IndexArray) -> Segmentation:
        """As for the boundary elements, or where the last solve ended."""
        self.runs = replace(self.runs, least_length=self._least_length)
        if self._start is not None and (counts == self.counts).all():
            runs = replace(self._start.runs, least_length=self._least_length)
            return replace(self._start, runs=runs)
        return super().first_segments(counts)

    def _least_length(self, tubes: Tubes) -> RealArray:
        """Half a cell, where a wire enters other soil. Within a cell of that place the soil is not
        uniform, and shorter segments would only follow the error of taking it so."""
        cell = smallest_cell(self.electrodes, tubes, self._scale)
        start, end = self.ground.gaps(tubes.start), self.ground.gaps(tubes.end)
        approaches = np.abs(start - end) > STEEP * tubes.length[:, None]
        is_entering = (approaches & (np.minimum(start, end) < cell[:, None] / 2)).any(axis=1)
        return np.where(is_entering, cell / 2, 0)

    def _local_part(self, targets: Tubes, sources: Tubes) -> RealArray:
        """D·G(1)·D in Ω, as [target, source]."""
        matrix = coupling(self.green, targets, sources, self.tolerance)
        matrix *= np.sqrt(self.ground.around(targets))[:, None]
        matrix *= np.sqrt(self.ground.around(sources))
        return matrix

    def equations(
        self, targets: Tubes, tubes: Tubes, circuit: Circuit, own: RealArray, progress: Progress
    ) -> Dense:
        """The segments' equations."""
        check_segments(len(tubes))
        local = self._local_part(tubes, tubes)
        if self._response is None:
            return Dense(local, circuit, own, symmetric=True)
        return _WithSmoothPart(local, circuit, own, self._response, tubes)

    def from_sources(self, targets: Tubes) -> tuple[RealArray, float]:
        """The sources' potential in V on each target, and its mean if none cancelled."""
        if not len(self.sources):
            return np.zeros(len(targets)), 0.0
        sources = Tubes.points(self.sources)
        local = self._local_part(sources, targets)
        potential = self.source_currents @ local
        if self._response is not None:
            field = self._response.field(
                self._response.elements.electrodes(sources), self.source_currents
            )
            potential += field.on(self._response.elements.electrodes(targets))
        return potential, float(np.mean(np.abs(self.source_currents) @ local))
