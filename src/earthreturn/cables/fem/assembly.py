"""Assembly: the unknowns, each triangle's integrals, and the modes of each cable's surface."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import skfem
from scipy import sparse
from scipy.linalg import eigh
from skfem.assembly import Dofs
from skfem.mapping import Mapping

from earthreturn.cables.fem.blocks import Blocks
from earthreturn.cables.fem.element import (
    at_quadrature,
    gradients_at,
    line_element,
    line_matrix,
    quadrature,
    side_values,
)
from earthreturn.cables.fem.mesh import EVEN, ODD, ON_AXIS, SHAPE_ORDER, CableSurface, CurvedMesh
from earthreturn.core.arrays import Array, IndexArray, Mask, RealArray

# Entries of curved triangles' matrices made at once, which takes about 100 MB.
_CHUNK = 1_000_000
# Rounding can take the eigenvalue 1/(1 + ν²) of a very high mode to zero or below.
_LEAST_EIGENVALUE = 1e-15


class CurvedMapping(Mapping):
    """The map from the reference triangle to a mesh's curved ones, for scikit-fem's `Basis`.

    Each method takes points X [(ξ, η), point], and the numbers of some triangles or None for all.
    """

    def __init__(self, mesh: CurvedMesh) -> None:
        self._mesh = mesh
        self._last: tuple[object, object, RealArray] | None = None

    def F(self, X: RealArray, tind: IndexArray | None = None) -> RealArray:
        """The places [(x, depth), triangle, point]."""
        places = self._mesh.positions(X[0], X[1])[slice(None) if tind is None else tind]
        return np.array([places.real, places.imag])

    def DF(self, X: RealArray, tind: IndexArray | None = None) -> RealArray:
        """The Jacobian [(x, depth), (ξ, η), triangle, point]."""
        coefficients = self._mesh.coefficients[slice(None) if tind is None else tind]
        columns = coefficients @ gradients_at(X, SHAPE_ORDER).transpose(1, 0, 2)
        return np.array([columns.real, columns.imag])

    def detDF(self, X: RealArray, tind: IndexArray | None = None) -> RealArray:
        (a, b), (c, d) = self.DF(X, tind)
        return a * d - b * c

    def invDF(self, X: RealArray, tind: IndexArray | None = None) -> RealArray:
        # A basis asks once for each of its functions, with the same arrays.
        if self._last is None or self._last[0] is not X or self._last[1] is not tind:
            (a, b), (c, d) = self.DF(X, tind)
            self._last = X, tind, np.array([[d, -b], [-c, a]]) / (a * d - b * c)
        return self._last[2]


def element_matrices(mesh: CurvedMesh, dofs: Dofs) -> tuple[Blocks, Blocks]:
    """∫∇φ·∇φ/μr and ∫φφ over each triangle, as [triangle, i, j]; the second is in m².

    The perfectly matched layer stretches x by sx and depth by sy. That weights the x-derivatives by
    sy/sx, the others by sx/sy, and the area by sx·sy.
    """
    inverse_mu = 1 / np.array([part.mu_r for part in mesh.parts])[mesh.region]
    stretch = np.ones((len(mesh.triangles), 2)) if mesh.stretch is None else mesh.stretch
    anisotropy = stretch[:, ::-1] / stretch * inverse_mu[:, None]
    area_factor = stretch.prod(axis=1)
    of_stiffness, of_mass = _reference_integrals(dofs.element.maxdeg)
    metric, area = _as_if_straight(mesh, anisotropy, area_factor)
    curved = np.flatnonzero(mesh.bends.any(axis=1))
    stiffness = np.empty((len(curved), *of_mass.shape), metric.dtype)
    mass = np.empty(stiffness.shape, area.dtype)
    per_chunk = max(1, _CHUNK // of_mass.size)
    for start in range(0, len(curved), per_chunk):
        rows = slice(start, start + per_chunk)
        stiffness[rows], unstretched = _by_quadrature(
            mesh, dofs, curved[rows], anisotropy[curved[rows]]
        )
        mass[rows] = unstretched * area_factor[curved[rows], None, None]
    return (
        Blocks(metric, of_stiffness, curved, stiffness),
        Blocks(area[:, None], of_mass[None], curved, mass),
    )


@cache
def _reference_integrals(order: int) -> tuple[RealArray, RealArray]:
    """Over the reference triangle: ∫∂φ·∂φ as [(ξξ, ξη, ηξ, ηη), i, j], and ∫φφ as [i, j]."""
    values, by_xi, by_eta = at_quadrature(order, order)
    weights = quadrature(order)[1]
    derivatives = (by_xi, by_eta)
    stiffness = [(first * weights) @ second.T for first in derivatives for second in derivatives]
    return np.array(stiffness), (values * weights) @ values.T


def _as_if_straight(mesh: CurvedMesh, anisotropy: Array, area_factor: Array) -> tuple[Array, Array]:
    """A straight triangle has one Jacobian, which weights the reference's integrals."""
    a, b = mesh.coefficients[:, 1], mesh.coefficients[:, 2]
    determinant = np.abs((a.conj() * b).imag)
    # The inverse of the Jacobian times its determinant, as [(ξ, η), (x, depth), triangle].
    adjugate = np.array([[b.imag, -b.real], [-a.imag, a.real]])
    metric = np.einsum("pdt,qdt,td->tpq", adjugate, adjugate, anisotropy / determinant[:, None])
    return metric.reshape(-1, 4), determinant * area_factor


def _by_quadrature(
    mesh: CurvedMesh, dofs: Dofs, triangles: IndexArray, anisotropy: Array
) -> tuple[Array, RealArray]:
    """The stiffness and the mass of some curved triangles."""
    order = dofs.element.maxdeg
    values = at_quadrature(order, order)[0]
    basis = skfem.CellBasis(
        mesh.topology,
        dofs.element,
        mapping=CurvedMapping(mesh),
        elements=triangles,
        quadrature=quadrature(order),
        dofs=dofs,
        disable_doflocs=True,
    )
    # One batched product in place of a form, which would loop over i and j in Python.
    derivatives = np.array([function[0].grad for function in basis.basis]).transpose(2, 0, 1, 3)
    derivatives = derivatives.reshape(len(triangles), len(values), -1)
    weights = (anisotropy[:, :, None] * basis.dx[:, None]).reshape(len(triangles), 1, -1)
    stiffness = (derivatives * weights) @ derivatives.transpose(0, 2, 1)
    return stiffness, (values * basis.dx[:, None]) @ values.T


@dataclass(frozen=True)
class SurfaceModes:
    """A surface's unknowns, its angular orders ν ≥ 1, and each mode's amplitude [unknown, mode].

    `harmonics[unknown, port]` weights the unknowns to give the average around the surface of A
    times √2·sin mθ, 1 and √2·cos mθ, by rising signed m as in `from_real_modes`. On a half mesh an
    unknown may stand twice: for itself, and where it `is_image`.
    """

    unknowns: IndexArray
    orders: RealArray
    amplitudes: RealArray
    harmonics: RealArray
    is_image: Mask

    def renumbered(self, number: IndexArray) -> "SurfaceModes":
        """With the unknowns' new numbers, and without those whose number is −1."""
        kept = number[self.unknowns] >= 0
        rows = (self.amplitudes[kept], self.harmonics[kept], self.is_image[kept])
        return SurfaceModes(number[self.unknowns[kept]], self.orders, *rows)

    def of_parity(self, parity: int) -> "SurfaceModes":
        """For an even or an odd field on a half mesh, which holds half of the field's energy."""
        factor = np.where(self.is_image, parity, 1)[:, None] / np.sqrt(2)
        return replace(self, amplitudes=self.amplitudes * factor, harmonics=self.harmonics * factor)


def _side_functions(dofs: Dofs, sides: IndexArray) -> IndexArray:
    """The functions that belong to some sides, side by side; none at order 1."""
    if not dofs.facet_dofs.size:
        return np.empty(0, sides.dtype)
    return dofs.facet_dofs[:, sides].T.ravel()


def surface_modes(
    mesh: CurvedMesh, surface: CableSurface, dofs: Dofs, highest: int
) -> SurfaceModes:
    """The eigenfunctions of −d²/dθ² on a surface's own functions: K·v = ν²·M·v, with vᵀMv = 1.

    Its unknowns are numbered as the functions are.
    """
    order = dofs.element.maxdeg
    count = len(surface.nodes)
    here = np.arange(count)
    following = np.roll(here, -1)
    # A side's functions run from its lower node to its higher one.
    forward = surface.nodes < surface.nodes[following]
    ends = np.where(forward, [here, following], [following, here]).T
    cells = np.c_[ends, count + np.arange(count * (order - 1)).reshape(count, -1)]
    sides = mesh.sides_between(surface.nodes, surface.nodes[following])
    functions = np.r_[dofs.nodal_dofs[0, surface.nodes], _side_functions(dofs, sides)]
    arc_is_image = surface.is_image | surface.is_image[following]
    is_image = np.r_[surface.is_image, np.repeat(arc_is_image, order - 1)]

    _, weights, values, derivatives = line_element(order)
    width = np.diff(surface.angles, append=surface.angles[0] + 2 * np.pi)[:, None]
    mass = line_matrix(cells, values, weights * width)
    stiffness = line_matrix(cells, derivatives, weights / width)
    # Solved for 1/(1 + ν²), so that the low modes stay accurate beside very short arcs.
    # The last is the constant, which is left out.
    inverse, vectors = eigh(mass, mass + stiffness)
    inverse = np.maximum(inverse[:-1], _LEAST_EIGENVALUE)
    amplitudes = mass @ vectors[:, :-1] / np.sqrt(inverse)
    mean = mass[:, :count].sum(axis=1) / (2 * np.pi)
    harmonics = np.insert(_harmonic_weights(surface, cells, forward, highest), highest, mean, 1)
    return SurfaceModes(functions, np.sqrt(1 / inverse - 1), amplitudes, harmonics, is_image)


def _harmonic_weights(
    surface: CableSurface, cells: IndexArray, forward: Mask, highest: int
) -> RealArray:
    """The harmonics but the mean, given each arc's unknowns and whether it runs by rising angle."""
    weights = np.zeros((cells.max() + 1, 2 * highest))
    if not highest:
        return weights
    order = cells.shape[1] - 1
    t, gauss = np.polynomial.legendre.leggauss(order + highest)
    t = (t + 1) / 2
    values = side_values(t, order)
    width = np.diff(surface.angles, append=surface.angles[0] + 2 * np.pi)[:, None]
    angles = (surface.angles[:, None] + width * np.where(forward[:, None], t, 1 - t))[..., None]
    m = np.arange(1, highest + 1)
    modes = np.sqrt(2) * np.concatenate([np.sin(angles * m[::-1]), np.cos(angles * m)], axis=-1)
    np.add.at(weights, cells, (values * gauss) @ modes * width[..., None] / (4 * np.pi))
    return weights


def dirichlet_to_neumann_matrix(
    surfaces: Sequence[SurfaceModes], modes: Array, size: int
) -> sparse.csr_array:
    """Σ λ·a·aᵀ over all surfaces' modes, with the map's eigenvalues λ and the amplitudes a."""
    if not surfaces:
        return sparse.csr_array((size, size))
    ends = np.cumsum([len(surface.orders) for surface in surfaces])
    values, rows, columns = [], [], []
    for surface, stiffness in zip(surfaces, np.split(modes, ends[:-1]), strict=True):
        values.append(((surface.amplitudes * stiffness) @ surface.amplitudes.T).ravel())
        rows.append(np.repeat(surface.unknowns, len(surface.unknowns)))
        columns.append(np.tile(surface.unknowns, len(surface.unknowns)))
    places = (np.concatenate(rows), np.concatenate(columns))
    return sparse.csr_array((np.concatenate(values), places), (size, size))


def number_unknowns(
    mesh: CurvedMesh, dofs: Dofs, open_boundary: bool, parity: int = EVEN
) -> IndexArray:
    """The row of each function, or −1 where it is held at zero.

    That is on the outer boundary, and for an odd field on the axis of a half mesh.
    """
    sides = mesh.topology.boundary_facets()
    ends = mesh.topology.facets[:, sides]
    on_axis = mesh.is_half & (mesh.points[ends].real < ON_AXIS).all(axis=0)
    is_outer = ~on_axis
    for surface in mesh.surfaces:
        is_outer &= ~np.isin(ends[0], surface.nodes)
    is_held = (is_outer & (not open_boundary)) | (on_axis & (parity == ODD))
    free = np.ones(dofs.N, bool)
    free[dofs.nodal_dofs[0, ends[:, is_held]]] = False
    free[_side_functions(dofs, sides[is_held])] = False
    return np.where(free, np.cumsum(free) - 1, -1).astype(np.int32)


def gather(local: Array, unknowns: IndexArray, size: int) -> sparse.csr_array:
    """Add element matrices into one sparse matrix; fixed functions go to a row that is cut."""
    index = np.where(unknowns < 0, size, unknowns).astype(np.int32)
    rows, columns = np.broadcast_arrays(index[:, :, None], index[:, None, :])
    entries = (local.ravel(), (rows.ravel(), columns.ravel()))
    matrix = sparse.csr_array(entries, shape=(size + 1, size + 1))
    matrix.resize((size, size))
    return matrix
