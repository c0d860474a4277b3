"""The finite elements' potential of a solved network, at any points."""

import numpy as np

from earthreturn.core.arrays import RealArray, Values
from earthreturn.networks.bem.dc.potential import Potential
from earthreturn.networks.fem.problem import UNIFORM
from earthreturn.networks.fem.response import Response
from earthreturn.networks.geometry.tubes import Tubes

# Points that are taken at once, which keeps the temporary arrays small.
_BLOCK = 20_000


class ElementField:
    """The field of segments that leak `currents`, followed by those of `sources` [source, xyz].

    Its places are in m from an `origin` (x, y, 0).
    """

    def __init__(
        self,
        response: Response,
        origin: RealArray,
        tubes: Tubes,
        sources: RealArray,
        currents: RealArray,
    ) -> None:
        self.elements, self.origin = response.elements, origin
        self.tubes, self.sources, self.currents = tubes, sources, currents
        electrodes = self.elements.electrodes(Tubes.joined([tubes, Tubes.points(sources)]))
        self.smooth, self.root = response.field(electrodes, currents), electrodes.root

    def potential(self, origin: RealArray, corners: RealArray, tolerance: float) -> Potential:
        """Its potential, for points in m from another `origin` and within these `corners`."""
        return _ElementPotential(self, origin, corners, tolerance)


class _ElementPotential(Potential):
    """A field's potential.

    What it shows of itself to a local correction is the uniform soil around each segment: a Green's
    function of 1 Ω·m, and each segment's leakage times its resistivity.
    """

    def __init__(
        self, field: ElementField, origin: RealArray, corners: RealArray, tolerance: float
    ) -> None:
        self._field, self._shift = field, origin - field.origin
        tubes = Tubes(field.tubes.middle - self._shift, field.tubes.span, field.tubes.radius)
        sources = field.sources - self._shift
        on_tubes, on_sources = np.split(field.root * field.currents, [len(tubes)])
        self._exact = Potential(UNIFORM, tubes, on_tubes, sources, on_sources, corners, tolerance)
        self.green, self.tubes, self.tolerance = self._exact.green, tubes, tolerance
        self.leakage = field.root[: len(tubes)] * on_tubes

    def at(self, points: RealArray) -> Values:
        """V at points [point, xyz]: the mesh's, with what it misses in uniform soil put back."""
        found = np.zeros(len(points))
        for start in range(0, len(points), _BLOCK):
            rows = slice(start, start + _BLOCK)
            targets = self._field.elements.electrodes(Tubes.points(points[rows] + self._shift))
            found[rows] = self._field.smooth.on(targets) + targets.root * self._exact.at(
                points[rows]
            )
        return found
