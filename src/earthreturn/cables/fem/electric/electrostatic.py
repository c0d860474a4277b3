"""The shunt admittance of a user's mesh. Its outer boundary is at zero potential."""

from functools import cache, partial

import numpy as np
from scipy import sparse
from skfem.assembly import Dofs

from earthreturn.cables.fem.assembly import element_matrices, gather, number_unknowns
from earthreturn.cables.fem.electric.conduction import medium_coefficients, unmagnetic
from earthreturn.cables.fem.element import Hierarchical
from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.cables.fem.meshing.user import read_mesh
from earthreturn.cables.fem.solve import affordable
from earthreturn.cables.fem.static_condensation import schur_complement
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import matrix_error
from earthreturn.model.terrain import MeshFile

_FIRST_ORDER = 2
# Labels that no conductor has.
_EARTH, _MEDIUM = -1, -2


def _electrodes(mesh: CurvedMesh, ideal_earth: bool) -> IndexArray:
    """What each triangle belongs to: a conductor, `_EARTH`, or a medium that holds a field."""
    labels = []
    for part in mesh.parts:
        if part.conductor is not None:
            labels.append(part.conductor)
        elif part.material is not None and ideal_earth:
            labels.append(_EARTH)
        else:
            labels.append(_MEDIUM)
    return np.array(labels)[mesh.region]


def touching_in_mesh(mesh: CurvedMesh, ideal_earth: bool) -> list[tuple[int, int]]:
    """Each two conductors that share a node. The second is −1 for ideal soil or the boundary."""
    electrode = _electrodes(mesh, ideal_earth)
    labels = range(electrode.max() + 1)
    nodes = {label: np.unique(mesh.triangles[electrode == label]) for label in (*labels, _EARTH)}
    nodes[_EARTH] = np.union1d(nodes[_EARTH], mesh.topology.boundary_nodes())
    return [
        (first, second)
        for first in labels
        for second in range(_EARTH, first)
        if len(np.intersect1d(nodes[first], nodes[second]))
    ]


def _matrices_at_order(
    mesh: CurvedMesh, electrode: IndexArray, count: int, order: int
) -> list[sparse.csr_array]:
    """Each part's stiffness, and then each one's mass. The `count` conductors' potentials are the
    first unknowns."""
    dofs = Dofs(mesh.topology, Hierarchical(order))
    is_free = number_unknowns(mesh, dofs, open_boundary=False) >= 0
    is_free[dofs.element_dofs[:, electrode != _MEDIUM]] = False
    number = np.where(is_free, count + np.cumsum(is_free) - 1, -1)
    # On a conductor the corner functions, which sum to one, all take its potential.
    is_metal = electrode >= 0
    number[dofs.element_dofs[:3, is_metal]] = electrode[is_metal]
    unknowns, size = number[dofs.element_dofs.T], count + int(is_free.sum())
    media = [(mesh.region == part) & (electrode == _MEDIUM) for part in range(len(mesh.parts))]
    blocks = [x.whole() for x in element_matrices(unmagnetic(mesh), dofs)]
    return [gather(x[rows], unknowns[rows], size) for x in blocks for rows in media]


def mesh_admittance(
    spec: MeshFile, leader: IndexArray, s: ComplexArray, ideal_earth: bool, tolerance: float
) -> tuple[ComplexArray, RealArray]:
    """Y[frequency, i, j] in S/m, and its relative error at each frequency.

    Each conductor counts as its `leader`, or as earth.
    """
    mesh, count = read_mesh(spec), len(leader)
    electrode = _electrodes(mesh, ideal_earth)
    electrode[electrode >= 0] = leader[electrode[electrode >= 0]]
    eps_r = np.array([region.eps_r or 1 for region in spec.regions.values()])
    live = np.ix_(*[np.unique(leader[leader >= 0])] * 2)
    matrices = cache(partial(_matrices_at_order, mesh, electrode, count))

    def at_order(value: complex, order: int) -> ComplexArray:
        """Y/s: the matrix with all but the conductors' potentials eliminated."""
        coefficients = np.hstack(medium_coefficients(mesh.parts, np.array([value]), eps_r))[0]
        terms = zip(coefficients / value, matrices(order), strict=True)
        matrix = sum(coefficient * term for coefficient, term in terms if coefficient and term.nnz)
        return schur_complement(matrix, np.arange(count))

    def converged(value: complex) -> tuple[ComplexArray, float]:
        order, before = _FIRST_ORDER, at_order(value, _FIRST_ORDER - 1)
        while True:
            matrix = at_order(value, order)
            # At a corner the error falls only as a power of the order.
            error = (order / 2 + 1) * float(matrix_error(before[live], matrix[live]))
            order += 1
            if error <= tolerance or not affordable(mesh, order):
                return matrix, error
            before = matrix

    # Around an ideal earth the capacitances are the same at every frequency.
    found = [converged(s[0])] * len(s) if ideal_earth else [converged(value) for value in s]
    capacitances, errors = zip(*found, strict=True)
    return s[:, None, None] * np.array(capacitances), np.array(errors)
