"""The field of given currents: its values at any points, and the loss in each part."""

from dataclasses import dataclass

import numpy as np

from earthreturn.cables.fem.element import lattice, shapes_and_derivatives
from earthreturn.cables.fem.mesh import SHAPE_ORDER, CurvedMesh
from earthreturn.cables.fem.system import System
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.conventions import MU_0

# Newton's method needs four steps on the most curved cell.
_NEWTON_STEPS = 7
# A point this far outside a reference triangle is on its edge.
_ON_EDGE = 1e-7
# A last step longer than this, in ξ or η, has not settled: the point is in another triangle.
_SETTLED = 1e-3
# A curved side strays beyond its sampled outline by less than this share of the bends.
_STRAY = 0.05
# Points handled at once, which bounds the memory for their shape functions.
_CHUNK = 20_000


def _evaluate(coefficients: ComplexArray, functions: RealArray) -> ComplexArray:
    """The sum at each point of coefficients[point, function] times functions[function, point]."""
    return np.einsum("tk,kt->t", coefficients, functions)


def _map(
    mesh: CurvedMesh, triangles: IndexArray, xi: RealArray, eta: RealArray
) -> list[ComplexArray]:
    """The position from the first corner, and its two derivatives, at one point a triangle."""
    coefficients = mesh.coefficients[triangles]
    return [_evaluate(coefficients, part) for part in shapes_and_derivatives(xi, eta, SHAPE_ORDER)]


def _candidates(mesh: CurvedMesh, points: ComplexArray) -> IndexArray:
    """Each triangle with each point in its bounding box, as [(triangle, point), pair]."""
    outline = mesh.outlines()
    margin = _STRAY * np.abs(mesh.bends).sum(axis=1) + 1e-12
    top = outline.imag.min(axis=1)
    bottom = outline.imag.max(axis=1)
    middle = (top + bottom) / 2
    half_height = (bottom - top) / 2 + margin
    by_x = np.argsort(points.real)
    first = np.searchsorted(points.real[by_x], outline.real.min(axis=1) - margin)
    last = np.searchsorted(points.real[by_x], outline.real.max(axis=1) + margin)
    pairs: list[IndexArray] = [np.empty((2, 0), int)]
    for triangle in np.flatnonzero(last > first):
        near = by_x[first[triangle] : last[triangle]]
        near = near[np.abs(points.imag[near] - middle[triangle]) <= half_height[triangle]]
        pairs.append(np.array([np.full(len(near), triangle), near]))
    return np.hstack(pairs)


def _invert_map(
    mesh: CurvedMesh, triangles: IndexArray, points: ComplexArray
) -> tuple[RealArray, Mask]:
    """[(ξ, η), point] by Newton's method, and whether each point lies in its triangle."""
    target = points - mesh.points[mesh.triangles[triangles, 0]]
    guess: RealArray = np.full((2, len(points)), 1 / 3)
    for _ in range(_NEWTON_STEPS):
        position, a, b = _map(mesh, triangles, *guess)
        miss = target - position
        # Cramer's rule for a·Δξ + b·Δη = miss.
        step = np.array([(miss.conj() * b).imag, (a.conj() * miss).imag]) / (a.conj() * b).imag
        # Across a thin curved cell the first steps overshoot; along it they do not.
        guess = (guess + step).clip(-0.5, 1.5)
    within = np.minimum(guess.min(axis=0), 1 - guess.sum(axis=0)) > -_ON_EDGE
    settled = np.abs(step).max(axis=0) < _SETTLED
    return guess, within & settled


def locate(mesh: CurvedMesh, points: ComplexArray) -> tuple[IndexArray, RealArray, RealArray]:
    """The triangle that holds each point, or −1, and the point's ξ and η in it."""
    candidates = _candidates(mesh, points)
    # A point on a boundary goes to the better conductor, whose claim is written last.
    conductivity = np.array(
        [1 / part.material.resistivity if part.material else 0 for part in mesh.parts]
    )
    candidates = candidates[:, np.argsort(conductivity[mesh.region[candidates[0]]], kind="stable")]
    found = np.full(len(points), -1)
    place = np.zeros((2, len(points)))
    for triangles, index in np.array_split(candidates, 1 + candidates.shape[1] // _CHUNK, axis=1):
        reference, inside = _invert_map(mesh, triangles, points[index])
        found[index[inside]] = triangles[inside]
        place[:, index[inside]] = reference[:, inside]
    return found, place[0], place[1]


def _in_pml(mesh: CurvedMesh) -> Mask:
    """Which triangles lie in the perfectly matched layer (PML)."""
    if mesh.stretch is None:
        return np.zeros(len(mesh.region), bool)
    return np.any(mesh.stretch != 1, axis=1)


def _lattice_triangles(divisions: int) -> IndexArray:
    """The small triangles [triangle, corner] between the points of `lattice(divisions)`."""
    xi, eta = lattice(divisions)
    i = np.rint(xi * divisions).astype(int)
    j = np.rint(eta * divisions).astype(int)
    number = np.full((divisions + 1, divisions + 1), -1)
    number[i, j] = np.arange(len(xi))
    right = number[1:, :-1]
    up = number[:-1, 1:]
    halves = np.array([[number[:-1, :-1], right, up], [right, number[1:, 1:], up]])
    triangles = halves.transpose(0, 2, 3, 1).reshape(-1, 3)
    return triangles[(triangles >= 0).all(axis=1)]


@dataclass(frozen=True)
class FieldSolution:
    """A and A − U (zero U outside the conductors) in Wb/m, as coefficients [triangle, function].

    `admittivity` in S/m and `losses` in W/m are by triangle. `added_losses` are those of each
    conductor's added resistance.
    """

    mesh: CurvedMesh
    order: int
    s: complex
    potential: ComplexArray
    driving: ComplexArray
    admittivity: ComplexArray
    losses: RealArray
    added_losses: dict[str, float]

    @classmethod
    def solve(
        cls, mesh: CurvedMesh, order: int, frequency: float, currents: ComplexArray
    ) -> "FieldSolution":
        """The field of these RMS currents in A, on a mesh with no condensed cables.

        It solves A(s)·x = μ₀·B·I. A triangle loses ω·Im(s·y·∫|A − U|²), with y its admittivity.
        """
        system = System(mesh, order)
        s = np.array([2j * np.pi * frequency])
        solve = system.equations(s)[0].factorise(0, real=False)
        wiring = mesh.wiring
        assert wiring is not None
        ports = system.ports @ wiring.share
        by_path = solve(MU_0 * ports.astype(complex))
        in_series = wiring.added(s[0])
        path_currents = wiring.path_currents(s * ports.T @ by_path + np.diag(in_series), currents)
        x = by_path @ path_currents
        # A function that is held at zero has the number −1, and so reads the appended zero.
        potential = np.append(x, 0)[system.number[system.dofs.element_dofs.T]]
        voltages = x[-len(wiring.share) :]
        voltage = [0 if part.conductor is None else voltages[part.conductor] for part in mesh.parts]
        driving = potential.copy()
        driving[:, :3] -= np.array(voltage)[mesh.region, None]
        admittivity = np.array(
            [part.material.admittivity(s)[0] if part.material else 0 for part in mesh.parts]
        )[mesh.region]
        # Each triangle's function 0 is its conductor's U, which `driving` has taken in.
        stiffness, mass = (
            x.whole()[:, 1:, 1:] for x in (system.spaces[0].stiffness, system.spaces[0].mass)
        )
        energy = s * admittivity * np.einsum("ti,tij,tj->t", driving.conj(), mass, driving)
        # The perfectly matched layer absorbs the power that waves carry away.
        energy += 1j * np.einsum("ti,tij,tj->t", potential.conj(), stiffness.imag, potential) / MU_0
        added = (in_series.real * np.abs(path_currents) ** 2) @ wiring.member
        added_losses = dict(zip(wiring.conductors, added.tolist(), strict=True))
        losses = s.imag * energy.imag
        return cls(mesh, order, s[0], potential, driving, admittivity, losses, added_losses)

    def losses_by_part(self) -> dict[str, float]:
        """W/m in each conductor and then each soil; "radiated" is what the PML absorbs."""
        mesh = self.mesh
        in_pml = _in_pml(mesh)
        totals = np.bincount(mesh.region[~in_pml], self.losses[~in_pml], len(mesh.parts))
        losses = dict(self.added_losses)
        for part, loss in zip(mesh.parts, totals, strict=True):
            if part.material:
                losses[part.name] = losses.get(part.name, 0.0) + float(loss)
        if in_pml.any():
            losses["radiated"] = float(self.losses[in_pml].sum())
        return losses

    def values(
        self, triangles: IndexArray, xi: RealArray, eta: RealArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """J in A/m², and B[point, (x, depth)] in T, at one reference point of each triangle.

        J = −s·y·(A − U), and B = (∂A/∂depth, −∂A/∂x).
        """
        density = np.empty(len(xi), complex)
        flux = np.empty((len(xi), 2), complex)
        for rows in np.array_split(np.arange(len(xi)), 1 + len(xi) // _CHUNK):
            cells = triangles[rows]
            values, shapes_by_xi, shapes_by_eta = shapes_and_derivatives(
                xi[rows], eta[rows], self.order
            )
            driving = _evaluate(self.driving[cells], values)
            density[rows] = -self.s * self.admittivity[cells] * driving
            by_xi = _evaluate(self.potential[cells], shapes_by_xi)
            by_eta = _evaluate(self.potential[cells], shapes_by_eta)
            _, a, b = _map(self.mesh, cells, xi[rows], eta[rows])
            curl = np.array([a.real * by_eta - b.real * by_xi, a.imag * by_eta - b.imag * by_xi])
            flux[rows] = (curl / (a.conj() * b).imag).T
        return density, flux

    def sampled(
        self, divisions: int = 4
    ) -> tuple[ComplexArray, IndexArray, IndexArray, ComplexArray, ComplexArray]:
        """Points, small straight triangles with their regions, and J and B at the points.

        The perfectly matched layer is left out: its field is not the true one.
        """
        mesh = self.mesh
        xi, eta = lattice(divisions)
        kept = np.flatnonzero(~_in_pml(mesh))
        pattern = _lattice_triangles(divisions)
        cells = (len(xi) * np.arange(len(kept))[:, None, None] + pattern).reshape(-1, 3)
        density, flux = self.values(
            np.repeat(kept, len(xi)), np.tile(xi, len(kept)), np.tile(eta, len(kept))
        )
        points = mesh.positions(xi, eta)[kept].ravel() + mesh.origin
        return points, cells, np.repeat(mesh.region[kept], len(pattern)), density, flux
