"""The Fourier harmonics of a mesh's values on a circle, and its stiffness in terms of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from earthreturn.cables.fem.cable.cells import nodes_of
from earthreturn.cables.fem.element import side_values
from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.cables.fem.system import System
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.model.section.sectors import Edge

# An arc of order p follows a harmonic that turns by this many times p radians along it.
TURN_PER_ORDER = 1.3
# The harmonics that are too fine to keep are closed off up to this multiple of the highest kept.
CLOSED_UP_TO = 4
# A ripple is followed up to this many harmonics for each order.
_RIPPLE_PER_ORDER = 12


def negligible_ripple(order: int) -> float:
    """Each order gains a digit, and a resistance feels a ripple some hundreds of times as much."""
    return float(10 ** -(order + 2.5))


def ripple_harmonics(ripple: IndexArray, order: int) -> IndexArray:
    """The highest harmonic that a circle keeps for a ripple, with those beside it; 0 for none."""
    return np.where(ripple > 0, np.minimum(ripple + order, _RIPPLE_PER_ORDER * order), 0)


def unknowns_along(
    mesh: CurvedMesh, system: System, curves: Sequence[Edge]
) -> tuple[IndexArray, IndexArray]:
    """The unknowns [curve, function] on each curve, and the nodes [curve, end] that it joins.

    The functions are those of the lower node, the higher node, and then the side's own.
    """
    nodes = nodes_of(mesh, curves)
    sides = mesh.sides_between(nodes[:, 0], nodes[:, 1])
    functions = np.c_[system.dofs.nodal_dofs[0, np.sort(nodes)], system.dofs.facet_dofs[:, sides].T]
    return system.number[functions], nodes


@dataclass(frozen=True)
class MortarTrace:
    """Values on arcs of one circle: `weights[point, unknown]` for integrals by the `angles`."""

    unknowns: IndexArray
    angles: RealArray
    weights: RealArray

    @classmethod
    def on(
        cls, mesh: CurvedMesh, system: System, arcs: Sequence[Edge], highest: int
    ) -> "MortarTrace":
        """With enough Gauss points for harmonics up to `highest`."""
        cells, nodes = unknowns_along(mesh, system, arcs)
        order, turns = cells.shape[1] - 1, np.array([arc.turn for arc in arcs])
        t, gauss = legendre.leggauss(order + 4 + int(highest * np.abs(turns).max() / 3))
        t = (t + 1) / 2
        values = side_values(t, order)
        starts = np.angle([arc.start - (arc.centre or 0) for arc in arcs])
        share = np.where(nodes[:, :1] < nodes[:, 1:], t, 1 - t)
        unknowns, column = np.unique(cells, return_inverse=True)
        weights = np.zeros((len(arcs), len(t), len(unknowns)))
        for arc, columns in enumerate(column.reshape(cells.shape)):
            weights[arc][:, columns] = (values * gauss * abs(turns[arc]) / (4 * np.pi)).T
        angles = starts[:, None] + turns[:, None] * share
        return cls(unknowns, angles.ravel(), weights.reshape(-1, len(unknowns)))

    def harmonics(self, m: IndexArray) -> ComplexArray:
        """[harmonic, unknown]: 1/2π times the integral of A·e^(−jmθ) over the arcs."""
        waves: ComplexArray = np.exp(-1j * np.outer(m, self.angles))
        return waves @ self.weights

    def closure(self, m: IndexArray) -> ComplexArray:
        """[unknown, unknown]: the stiffness of free space beyond it for these harmonics."""
        harmonics = self.harmonics(m)
        return harmonics.conj().T @ (free_stiffness(m)[:, None] * harmonics)


def free_stiffness(m: IndexArray) -> RealArray:
    """|m|, and 1 for the mean, so that a piece that is closed with it does not float."""
    return np.maximum(np.abs(m), 1.0)


def opened(compliance: ComplexArray, closed_with: RealArray) -> ComplexArray:
    """The stiffness on the kept harmonics, from the compliance of the piece as it was closed."""
    return np.linalg.inv(compliance) - np.diag(closed_with.astype(complex))
