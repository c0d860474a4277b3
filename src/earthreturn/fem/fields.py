"""The field of given currents: its values at any points, and the loss in each part."""

from dataclasses import dataclass

import numpy as np

from earthreturn.fem.element import lattice, shapes_and_slopes
from earthreturn.fem.mesh import SHAPE_ORDER, Mesh
from earthreturn.fem.reduction import Equations
from earthreturn.fem.system import System, element_matrices
from earthreturn.model.arrays import Array
from earthreturn.model.conventions import MU_0

# Newton's method needs four steps on the most curved cell.
_NEWTON_STEPS = 7
# A point this far outside a reference triangle is on its edge.
_ON_EDGE = 1e-7
_CHUNK = 20_000


def _map(mesh: Mesh, triangles: Array, xi: Array, eta: Array) -> list[Array]:
    """The position from the first corner, and its two derivatives, at one point a triangle."""
    coefficients = mesh.coefficients[triangles]
    return [
        np.einsum("tk,kt->t", coefficients, part)
        for part in shapes_and_slopes(xi, eta, SHAPE_ORDER)
    ]


def locate(mesh: Mesh, points: Array) -> tuple[Array, Array, Array]:
    """The triangle that holds each point, or −1, and the point's ξ and η in it."""
    outline = mesh.outlines()
    x, y = (np.array([part.min(axis=1), part.max(axis=1)]) for part in (outline.real, outline.imag))
    margin = 0.05 * np.abs(mesh.bends).sum(axis=1) + 1e-12
    order = np.argsort(points.real)
    first, last = np.searchsorted(points.real[order], x + np.array([-margin, margin]))
    pairs = [np.empty((2, 0), int)]
    for triangle in np.flatnonzero(last > first):
        near = order[first[triangle] : last[triangle]]
        near = near[
            np.abs(points.imag[near] - y[:, triangle].mean())
            <= np.ptp(y[:, triangle]) / 2 + margin[triangle]
        ]
        pairs.append(np.array([np.full(len(near), triangle), near]))
    candidates = np.hstack(pairs)
    # A point on a boundary goes to the better conductor, whose claim is written last.
    conductivity = np.array(
        [1 / part.material.resistivity if part.material else 0 for part in mesh.parts]
    )
    candidates = candidates[:, np.argsort(conductivity[mesh.region[candidates[0]]], kind="stable")]
    found, place = np.full(len(points), -1), np.zeros((2, len(points)))
    for triangles, index in np.array_split(candidates, 1 + candidates.shape[1] // _CHUNK, axis=1):
        target = points[index] - mesh.points[mesh.triangles[triangles, 0]]
        guess = np.full((2, len(index)), 1 / 3)
        for _ in range(_NEWTON_STEPS):
            position, a, b = _map(mesh, triangles, *guess)
            miss = target - position
            step = np.array([(miss.conj() * b).imag, (a.conj() * miss).imag]) / (a.conj() * b).imag
            # Across a thin curved cell the first steps overshoot; along it they do not.
            guess = (guess + step).clip(-0.5, 1.5)
        inside = (np.minimum(guess.min(axis=0), 1 - guess.sum(axis=0)) > -_ON_EDGE) & (
            np.abs(step).max(axis=0) < 1e-3
        )
        found[index[inside]], place[:, index[inside]] = triangles[inside], guess[:, inside]
    return found, place[0], place[1]


@dataclass(frozen=True)
class Field:
    """A and A − U (zero U outside the conductors) as coefficients [triangle, function]."""

    mesh: Mesh
    order: int
    s: complex
    potential: Array
    driving: Array
    admittivity: Array
    losses: Array

    @classmethod
    def solve(cls, mesh: Mesh, order: int, frequency: float, currents: Array) -> "Field":
        """The field of these RMS currents in A, on a mesh with no condensed cables."""
        system, s = System(mesh, order), np.array([2j * np.pi * frequency])
        x = np.r_[
            Equations(system, s).factorise(0, real=False)(MU_0 * (system.ports @ currents)), 0
        ]
        potential = x[system.number[system.dofs.element_dofs.T]]
        voltage = [
            0 if part.conductor is None else x[-1 - len(currents) + part.conductor]
            for part in mesh.parts
        ]
        driving = potential.copy()
        driving[:, :3] -= np.array(voltage)[mesh.region, None]
        admittivity = np.array(
            [part.material.admittivity(s)[0] if part.material else 0 for part in mesh.parts]
        )[mesh.region]
        stiffness, mass = element_matrices(mesh, system.dofs)
        energy = s * admittivity * np.einsum("ti,tij,tj->t", driving.conj(), mass, driving)
        # Stretched cells take up the power that waves carry away.
        energy += 1j * np.einsum("ti,tij,tj->t", potential.conj(), stiffness.imag, potential) / MU_0
        return cls(mesh, order, s[0], potential, driving, admittivity, s.imag * energy.imag)

    def losses_by_part(self) -> dict[str, float]:
        """W/m in each conductor and then each soil; "radiated" is what stretched cells take up."""
        mesh = self.mesh
        stretched = np.zeros(len(mesh.region), bool)
        if mesh.stretch is not None:
            stretched = (mesh.stretch != 1).any(axis=1)
        totals = np.bincount(mesh.region[~stretched], self.losses[~stretched], len(mesh.parts))
        metal = sorted((p.conductor, p.name) for p in mesh.parts if p.conductor is not None)
        losses = {name: 0.0 for _, name in metal}
        for part, loss in zip(mesh.parts, totals, strict=True):
            if part.material:
                losses[part.name] = losses.get(part.name, 0.0) + float(loss)
        if stretched.any():
            losses["radiated"] = float(self.losses[stretched].sum())
        return losses

    def values(self, triangles: Array, xi: Array, eta: Array) -> tuple[Array, Array]:
        """J in A/m², and B[point, (x, depth)] in T, at one reference point of each triangle."""
        density, flux = np.empty(len(xi), complex), np.empty((len(xi), 2), complex)
        for rows in np.array_split(np.arange(len(xi)), 1 + len(xi) // _CHUNK):
            cells = triangles[rows]
            values, *slopes = shapes_and_slopes(xi[rows], eta[rows], self.order)
            density[rows] = (
                -self.s
                * self.admittivity[cells]
                * np.einsum("tk,kt->t", self.driving[cells], values)
            )
            by_xi, by_eta = (
                np.einsum("tk,kt->t", self.potential[cells], slope) for slope in slopes
            )
            _, a, b = _map(self.mesh, cells, xi[rows], eta[rows])
            curl = np.array([a.real * by_eta - b.real * by_xi, a.imag * by_eta - b.imag * by_xi])
            flux[rows] = (curl / (a.conj() * b).imag).T
        return density, flux

    def sampled(self, divisions: int = 4) -> tuple[Array, Array, Array, Array, Array]:
        """Points, small straight triangles with their regions, and J and B at the points.

        Stretched cells are left out: their field is not the true one.
        """
        mesh, (xi, eta) = self.mesh, lattice(divisions)
        kept = np.flatnonzero(
            np.ones(len(mesh.region)) if mesh.stretch is None else (mesh.stretch == 1).all(axis=1)
        )
        number = np.full((divisions + 1, divisions + 1), -1)
        number[np.rint(xi * divisions).astype(int), np.rint(eta * divisions).astype(int)] = range(
            len(xi)
        )
        right, up = number[1:, :-1], number[:-1, 1:]
        pattern = np.array([[number[:-1, :-1], right, up], [right, number[1:, 1:], up]])
        pattern = pattern.transpose(0, 2, 3, 1).reshape(-1, 3)
        pattern = pattern[(pattern >= 0).all(axis=1)]
        cells = (len(xi) * np.arange(len(kept))[:, None, None] + pattern).reshape(-1, 3)
        values = self.values(
            np.repeat(kept, len(xi)), np.tile(xi, len(kept)), np.tile(eta, len(kept))
        )
        points = mesh.positions(xi, eta)[kept].ravel() + mesh.origin
        return points, cells, np.repeat(mesh.region[kept], len(pattern)), *values
