"""The potential of thin wires on a mesh that does not resolve them.

What the mesh misses is local, and proportional to the resistivity there. So the response is

    G = Gₕ(σ) + D·(G(1) − Gₕ(1))·D,

where Gₕ is the mesh's own, G(1) is the exact one in a uniform half-space of 1 Ω·m, and D holds √ρ
at each electrode. This module gives Gₕ(σ) − D·Gₕ(1)·D, which is smooth.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg, gmres

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.core.errors import InputError
from earthreturn.networks.fem.ground import Subsoil, outward_normals
from earthreturn.networks.fem.mesh import depth_mesh, plan_mesh
from earthreturn.networks.fem.prisms import Conduction, Prisms
from earthreturn.networks.fem.sizes import CellSizes
from earthreturn.networks.geometry.tubes import Tubes

# This many unknowns take about 3 GB.
MOST_UNKNOWNS = 1_100_000
# Only so many levels of wires get a node in depth.
_MOST_LEVELS = 8
# A load has two Gauss points for each such share of a cell.
_OF_A_CELL = 0.4
_GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
# A wire is a load on its axis if its radius is below this share of a cell, and else on its surface.
# Finer cells would see more in a line than the exact tube has, and leave G with no minimum energy.
_SLENDER = 0.08
# GMRES keeps as many vectors as fit in this many numbers, but no more than the second.
_KEPT_NUMBERS, _MOST_KEPT = 6e7, 200
_MOST_STEPS = 1500
_STALLED = (
    "the finite elements do not settle in this ground; bring the most extreme resistivity nearer "
    "to the others, which changes little beyond a contrast of 10,000"
)


class SiteMesh:
    """The meshes in plan and in depth around some electrodes. A smaller `scale` is finer."""

    def __init__(self, ground: Subsoil, electrodes: Tubes, scale: float) -> None:
        self.ground, self.scale = ground, scale
        self.sizes = CellSizes(ground, electrodes, scale)
        self.plan = plan_mesh(ground, self.sizes.plan)
        is_level = electrodes.top == electrodes.bottom
        levels = np.unique(electrodes.top[is_level])[:_MOST_LEVELS]
        self.depth = depth_mesh(ground, self.sizes.depth, levels)

    def unknowns(self, order: int) -> int:
        """How many the elements of an order have."""
        on_a_side, within = order - 1, (order - 1) * (order - 2) // 2
        plan = self.plan
        in_plan = plan.nvertices + on_a_side * plan.nfacets + within * plan.nelements
        return int(in_plan * order * self.depth.nelements)


class _Load:
    """B: from an even current in A on each of some tubes, to a load in one set of depth modes."""

    def __init__(
        self, in_plan: sparse.csr_array, in_depth: RealArray, weights: sparse.csr_array
    ) -> None:
        self._in_plan, self._in_depth, self._weights = in_plan, in_depth, weights

    def __call__(self, currents: RealArray) -> RealArray:
        return self._in_plan.T @ ((self._weights @ currents)[:, None] * self._in_depth)

    def means(self, field: RealArray) -> RealArray:
        """Bᵀ·u: the mean of a field on each tube."""
        return self._weights.T @ np.einsum("pm,pm->p", self._in_plan @ field, self._in_depth)


@dataclass(frozen=True)
class MeshLoads:
    """Tubes or points as loads on the `real` ground and on the `uniform` one. `root` is D."""

    real: _Load
    uniform: _Load
    root: RealArray


@dataclass(frozen=True)
class SmoothField:
    """The mesh's fields of some currents: I in the `real` ground, and D·I in the `uniform` one."""

    real: RealArray
    uniform: RealArray

    def on(self, targets: MeshLoads) -> RealArray:
        """The smooth part of the potential in V."""
        return targets.real.means(self.real) - targets.root * targets.uniform.means(self.uniform)


@dataclass(frozen=True)
class Elements:
    """The `prisms` on a `mesh`, with the depth `modes` of the real and the uniform ground."""

    mesh: SiteMesh
    prisms: Prisms
    modes: tuple[RealArray, RealArray]

    def _along(self, tubes: Tubes) -> tuple[RealArray, IndexArray]:
        """Points [point, xyz] that carry equal shares of a tube's current, and each one's tube."""
        ends = (tubes.start, tubes.middle, tubes.end)
        cell = np.min([self.mesh.sizes.in_space(x) for x in ends], axis=0)
        counts = 1 + (tubes.length / (_OF_A_CELL * cell)).astype(int)
        owner = np.repeat(np.arange(len(tubes)), counts)
        number = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
        along = ((number[:, None] + _GAUSS_POINTS) / counts[owner, None]).ravel()
        owner = np.repeat(owner, len(_GAUSS_POINTS))
        on_axis = tubes.start[owner] + along[:, None] * tubes.span[owner]

        is_stout = (tubes.radius > _SLENDER * cell)[owner]
        stout = tubes[owner[is_stout]]
        rings = on_axis[is_stout] + stout.radius[:, None] * outward_normals(stout)
        rings[..., 2] = np.abs(rings[..., 2])
        points = np.vstack([on_axis[~is_stout], *rings])
        return points, np.r_[owner[~is_stout], np.tile(owner[is_stout], len(rings))]

    def electrodes(self, tubes: Tubes) -> MeshLoads:
        """Tubes or points, ready to carry currents and to take potentials."""
        points = tubes.middle
        owner: IndexArray = np.arange(len(tubes))
        if not tubes.are_points:
            points, owner = self._along(tubes)
        shares = 1 / np.bincount(owner)[owner]
        weights = sparse.csr_array((shares, (np.arange(len(owner)), owner)))
        in_plan, in_depth = self.prisms.in_plan(points), self.prisms.in_depth(points)
        real, uniform = (_Load(in_plan, in_depth @ x, weights) for x in self.modes)
        return MeshLoads(real, uniform, np.sqrt(self.mesh.ground.around(tubes)))


@dataclass(frozen=True)
class Iterate:
    """The segments' `leakage` in A, and the load y that couples the depth modes, scaled."""

    leakage: RealArray
    added_load: RealArray


class Response:
    """The smooth part of G for elements of one order. Iterations end at the share `residual`."""

    def __init__(self, mesh: SiteMesh, order: int, residual: float) -> None:
        self._residual = residual
        self._prisms = Prisms(mesh.plan, mesh.depth, order)
        self._real = Conduction(self._prisms, mesh.ground)
        self._uniform = Conduction(self._prisms, None)
        self.elements = Elements(mesh, self._prisms, (self._real.modes, self._uniform.modes))

    def field(self, electrodes: MeshLoads, currents: RealArray) -> SmoothField:
        """That of known currents in A, by conjugate gradients."""
        uniform = self._uniform.solve_blocks(electrodes.uniform(electrodes.root * currents))
        load, shape = electrodes.real(currents), self._prisms.shape
        if self._real.is_separable:
            return SmoothField(self._real.solve_blocks(load), uniform)
        # The diagonal is scaled to one, so that the residual counts alike in large and small cells.
        root, square = np.sqrt(self._real.diagonal), (load.size, load.size)

        def times(x: RealArray) -> RealArray:
            return (self._real @ (x.reshape(shape) / root) / root).ravel()

        def nearly_solved(x: RealArray) -> RealArray:
            return (root * self._real.solve_blocks(root * x.reshape(shape))).ravel()

        matrix, inverse = (LinearOperator(square, x, dtype=float) for x in (times, nearly_solved))
        found, failed = cg(
            matrix, (load / root).ravel(), rtol=self._residual, maxiter=_MOST_STEPS, M=inverse
        )
        if failed:
            raise InputError(_STALLED, ("volumes",))
        return SmoothField(found.reshape(shape) / root, uniform)

    def leakage(
        self,
        segments: MeshLoads,
        spread: sparse.csr_array,
        factor: RealArray,
        right: RealArray,
        start: Iterate | None,
    ) -> Iterate:
        """The leakage I = S·x in A for which Sᵀ·(P·I + the smooth part) = Sᵀ·`right`, by GMRES.

        S is the `spread`, and `factor` is Cholesky's lower one of SᵀPS, the preconditioner. With
        volumes the field is found at the same time: it is that of the blocks for the load B·I + y,
        and y is a further unknown. A `start` is the answer on the same segments for another S.
        """
        count, shape = spread.shape[1], self._prisms.shape
        root = np.sqrt(self._real.diagonal)

        def currents_of(x: RealArray) -> RealArray:
            return spread @ linalg.solve_triangular(factor, x[:count], trans=1, lower=True)

        def scaled(potentials: RealArray) -> RealArray:
            return linalg.solve_triangular(factor, spread.T @ potentials, lower=True)

        def times(x: RealArray) -> RealArray:
            currents = currents_of(x)
            load = segments.real(currents)
            added = 0 if self._real.is_separable else root * x[count:].reshape(shape)
            real = self._real.solve_blocks(load + added)
            uniform = self._uniform.solve_blocks(segments.uniform(segments.root * currents))
            on_segments = x[:count] + scaled(SmoothField(real, uniform).on(segments))
            if self._real.is_separable:
                return on_segments
            return np.r_[on_segments, ((self._real @ real - load) / root).ravel()]

        size = count + (0 if self._real.is_separable else root.size)
        kept = int(min(_KEPT_NUMBERS / size, _MOST_KEPT))
        guess = None
        if start is not None:
            guess = np.r_[factor.T @ (spread.T.astype(bool) @ start.leakage), start.added_load]
        found, failed = gmres(
            LinearOperator((size, size), times, dtype=float),
            np.r_[scaled(right), np.zeros(size - count)],
            guess,
            rtol=self._residual,
            restart=kept,
            maxiter=_MOST_STEPS // kept,
        )
        if failed:
            raise InputError(_STALLED, ("volumes",))
        return Iterate(currents_of(found), found[count:])
