"""The equation −∇·σ∇u = f on prisms, with u = 0 at the domain's border.

A field is an array [unknown in plan, unknown in depth]. Wherever the ground has one column σ(z),
the matrix is K⊗M(σ) + M⊗K(σ), of the stiffness and mass matrices in plan and in depth. The
eigenvectors in depth part level layers into one problem in plan for each (Lynch, Rice and Thomas
1964). With volumes, each eigenvector's own block serves as a preconditioner.
"""

import numpy as np
import shapely
from scipy import linalg, sparse
from scipy.sparse.linalg import SuperLU, splu
from skfem import (
    Basis,
    BilinearForm,
    Element,
    ElementLineP2,
    ElementLinePp,
    ElementTriP2,
    ElementTriP3,
    ElementTriP4,
    MeshLine,
    MeshTri,
)
from skfem.helpers import dot, grad

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.networks.fem.ground import Subsoil

_TRIANGLES = {2: ElementTriP2, 3: ElementTriP3, 4: ElementTriP4}


@BilinearForm
def _stiffness(u, v, w):  # type: ignore[no-untyped-def]
    return w.weight * dot(grad(u), grad(v))


@BilinearForm
def _mass(u, v, w):  # type: ignore[no-untyped-def]
    return w.weight * u * v


def _interval(order: int) -> Element:
    """A new element each time, since `ElementLinePp` keeps its last values."""
    return ElementLineP2() if order == 2 else ElementLinePp(order)


def _matrices(basis: Basis, free: IndexArray, weight: RealArray) -> list[sparse.csr_array]:
    """K and M among the free unknowns, with a weight for each cell."""
    at_nodes = np.repeat(weight[:, None], len(basis.W), axis=1)
    found = [
        sparse.csr_array(form.assemble(basis, weight=at_nodes)) for form in (_stiffness, _mass)
    ]
    for matrix in found:
        matrix.eliminate_zeros()
    return [matrix[free][:, free] for matrix in found]


def _factorised(matrix: sparse.sparray, ordering: str) -> SuperLU:
    """A positive definite matrix needs no pivots, and unpadded supernodes are the fastest."""
    return splu(matrix.tocsc(), ordering, 0.0, 1, 4, options={"SymmetricMode": True})


def _values(
    basis: Basis, element: Element, cells: IndexArray, points: RealArray
) -> sparse.csr_array:
    """The shape functions [point, unknown] at points [point, axis] in known cells."""
    local = basis.mapping.invF(points.T[:, :, None], tind=cells)[:, :, 0]
    unknowns = basis.element_dofs[:, cells]
    values = [element.lbasis(local, n)[0].ravel() for n in range(len(unknowns))]
    rows = np.tile(np.arange(len(cells)), len(unknowns))
    return sparse.csr_array((np.ravel(values), (rows, unknowns.ravel())), (len(cells), basis.N))


class Prisms:
    """Elements of one polynomial `order` on the product of two meshes."""

    def __init__(self, plan: MeshTri, depth: MeshLine, order: int) -> None:
        self.order = order
        self.plan, self.depth = Basis(plan, _TRIANGLES[order]()), Basis(depth, _interval(order))
        inner = self.plan.complement_dofs(self.plan.get_dofs())
        # All the modes' blocks have one pattern, so one order of little fill serves them.
        mass = _matrices(self.plan, inner, np.ones(plan.nelements))[1]
        self.free_in_plan = inner[np.argsort(_factorised(mass, "MMD_AT_PLUS_A").perm_c)]
        self.free_in_depth = np.setdiff1d(np.arange(self.depth.N), self.depth.nodal_dofs[0, -1])
        self.shape = len(self.free_in_plan), len(self.free_in_depth)
        self._triangles = shapely.STRtree(shapely.polygons(plan.p.T[plan.t.T]))

    def in_plan(self, points: RealArray) -> sparse.csr_array:
        """The shape functions [point, unknown] in plan, at points [point, xyz]."""
        places = shapely.points(points[:, :2])
        cells = np.full(len(points), -1)
        found, triangle = self._triangles.query(places, "intersects")
        cells[found] = triangle
        # A point beyond the domain has no potential.
        is_held = sparse.diags_array(1.0 * (cells >= 0))
        values = _values(self.plan, self.plan.elem, cells.clip(0), points[:, :2])
        return is_held @ values[:, self.free_in_plan]

    def in_depth(self, points: RealArray) -> sparse.csr_array:
        """The same in depth."""
        nodes = self.depth.mesh.p[0]
        depths = np.minimum(points[:, 2:], nodes[-1])
        cells = np.searchsorted(nodes[1:-1], depths[:, 0], side="right")
        return _values(self.depth, _interval(self.order), cells, depths)[:, self.free_in_depth]


def _depth_modes(stiffness: RealArray, mass: RealArray) -> RealArray:
    """The eigenvectors [unknown, mode] of K against M.

    Thin and huge intervals together would cost the digits. So K is set against K + cM, whose
    eigenvectors are the same, with c midway through the spectrum and the diagonal scaled.
    """
    ratios = np.diag(stiffness) / np.diag(mass)
    both = stiffness + np.sqrt(ratios.min() * ratios.max()) * mass
    scale = 1 / np.sqrt(np.diag(both))
    scaling = np.outer(scale, scale)
    return scale[:, None] * linalg.eigh(stiffness * scaling, both * scaling)[1]


def _factorised_blocks(terms: list[tuple[sparse.csr_array, RealArray]]) -> list[SuperLU]:
    """For each mode m, the factors of Σ a·b[m, m] over the terms (a in plan, b in depth)."""
    pattern = sparse.csc_array(sum(abs(a) for a, _ in terms))
    places = pattern.tocoo()
    entries = np.array([a[places.row, places.col] for a, _ in terms])
    blocks = []
    for weights in np.transpose([np.diag(b) for _, b in terms]):
        block = sparse.csc_array((weights @ entries, pattern.indices, pattern.indptr))
        blocks.append(_factorised(block, "NATURAL"))
    return blocks


class Conduction:
    """The matrix of a ground, or else of uniform soil of 1 Ω·m, for fields of depth `modes`.

    If it `is_separable`, as level layers are, the modes are not coupled.
    """

    def __init__(self, prisms: Prisms, ground: Subsoil | None) -> None:
        plan, nodes = prisms.plan.mesh, prisms.depth.mesh.p[0]
        middles, depths = plan.p[:, plan.t].mean(axis=1).T, (nodes[1:] + nodes[:-1]) / 2
        columns, column = np.ones((1, len(depths))), np.zeros(len(middles), int)
        if ground is not None:
            points = np.c_[np.repeat(middles, len(depths), axis=0), np.tile(depths, len(middles))]
            conductivity = 1 / ground.resistivity(points).reshape(len(middles), -1)
            columns, column = np.unique(conductivity, axis=0, return_inverse=True)

        def in_depth(weight: RealArray) -> list[RealArray]:
            return [x.toarray() for x in _matrices(prisms.depth, prisms.free_in_depth, weight)]

        # Modes of the columns' geometric mean leave each with only the root of the contrast.
        self.modes = _depth_modes(*in_depth(np.sqrt(columns.min(axis=0) * columns.max(axis=0))))
        self.is_separable = bool(
            np.allclose(columns / columns[:, :1], columns[0] / columns[0, 0], 1e-12, 0)
        )
        # Each term is a matrix in plan and one in depth.
        self._terms: list[tuple[sparse.csr_array, RealArray]] = []
        for index, weight in enumerate(columns):
            in_plan = _matrices(prisms.plan, prisms.free_in_plan, 1.0 * (column.ravel() == index))
            modal = [self.modes.T @ x @ self.modes for x in in_depth(weight)]
            self._terms += zip(in_plan, modal[::-1], strict=True)
        self.diagonal = sum(np.outer(a.diagonal(), np.diag(b)) for a, b in self._terms)
        self._blocks = _factorised_blocks(self._terms)

    def __matmul__(self, field: RealArray) -> RealArray:
        return sum(((a @ field) @ b for a, b in self._terms), np.zeros_like(field))

    def solve_blocks(self, load: RealArray) -> RealArray:
        """The field of a load, but for any coupling of the modes."""
        by_mode = np.array(load.T, order="C")
        for mode, block in enumerate(self._blocks):
            # A block is symmetric, and SuperLU solves with the transpose the faster.
            by_mode[mode] = block.solve(by_mode[mode], "T")
        return np.ascontiguousarray(by_mode.T)
