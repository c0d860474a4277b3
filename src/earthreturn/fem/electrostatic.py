"""The capacitances of a user's mesh. Its soil and its outer boundary are at zero potential."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem.assembly import Dofs

from earthreturn.fem.assembly import element_matrices, gather, number_unknowns
from earthreturn.fem.element import Hierarchical
from earthreturn.fem.mesh import Mesh, Part
from earthreturn.fem.meshing.user import read_mesh
from earthreturn.fem.solve import affordable
from earthreturn.model.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.model.conventions import EPS_0, matrix_error
from earthreturn.model.terrain import MeshFile

_FIRST_ORDER = 2
# Labels that no conductor has.
_EARTH, _INSULATION = -1, -2


def _electrodes(mesh: Mesh) -> IndexArray:
    """What each triangle belongs to: a conductor, `_EARTH` or `_INSULATION`."""
    labels = []
    for part in mesh.parts:
        if part.conductor is not None:
            labels.append(part.conductor)
        else:
            labels.append(_INSULATION if part.material is None else _EARTH)
    return np.array(labels)[mesh.region]


def touching_in_mesh(mesh: Mesh) -> list[tuple[int, int]]:
    """Each two conductors that share a node. The second is −1 for the soil or the boundary."""
    electrode = _electrodes(mesh)
    labels = range(electrode.max() + 1)
    nodes = {label: np.unique(mesh.triangles[electrode == label]) for label in (*labels, _EARTH)}
    nodes[_EARTH] = np.union1d(nodes[_EARTH], mesh.topology.boundary_nodes())
    return [
        (first, second)
        for first in labels
        for second in range(_EARTH, first)
        if len(np.intersect1d(nodes[first], nodes[second]))
    ]


def _at_order(mesh: Mesh, electrode: IndexArray, count: int, order: int) -> RealArray:
    """C[i, j] in F/m: the stiffness with all but the conductors' potentials eliminated.

    The mesh's permeabilities are the inverse permittivities.
    """
    dofs = Dofs(mesh.topology, Hierarchical(order))
    is_free = number_unknowns(mesh, dofs, open_boundary=False) >= 0
    is_free[dofs.element_dofs[:, electrode != _INSULATION]] = False
    number = np.where(is_free, count + np.cumsum(is_free) - 1, -1)
    # On a conductor the corner functions, which sum to one, all take its potential.
    is_metal = electrode >= 0
    number[dofs.element_dofs[:3, is_metal]] = electrode[is_metal]
    insulation = electrode == _INSULATION
    local = element_matrices(mesh, dofs)[0][insulation]
    matrix = gather(local, number[dofs.element_dofs.T[insulation]], count + is_free.sum())

    coupling = matrix[count:, :count].toarray()
    within = sparse.csc_array(matrix[count:, count:])
    factors = splu(within, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    return EPS_0 * (matrix[:count, :count].toarray() - coupling.T @ factors.solve(coupling))


def mesh_capacitance(spec: MeshFile, leader: IndexArray, aim: float) -> tuple[ComplexArray, float]:
    """C[i, j] in F/m and its relative error. Each conductor counts as its `leader`, or as earth."""
    mesh = read_mesh(spec)
    electrode = _electrodes(mesh)
    electrode[electrode >= 0] = leader[electrode[electrode >= 0]]
    parts = [Part(name, 1 / (region.eps_r or 1)) for name, region in spec.regions.items()]
    mesh = replace(mesh, parts=tuple(parts))
    live = np.ix_(*[np.unique(leader[leader >= 0])] * 2)

    order = _FIRST_ORDER
    before = _at_order(mesh, electrode, len(leader), order - 1)
    while True:
        matrix = _at_order(mesh, electrode, len(leader), order)
        # At a corner the error falls only as a power of the order.
        error = (order / 2 + 1) * float(matrix_error(before[live], matrix[live]))
        order += 1
        if error <= aim or not affordable(mesh, order):
            return matrix.astype(complex), error
        before = matrix
