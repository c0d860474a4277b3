"""The electric potential in the ground and the air: −∇·(κ∇V) + κγ²V = 0, with κ = σ + sε.

γ² is zero where nothing conducts. Each medium has a stiffness and a mass of its own, and the sweep
takes the reduced basis that Z takes.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from earthreturn.cables.fem.cable.stiffness import from_real_modes
from earthreturn.cables.fem.equations import Equations
from earthreturn.cables.fem.mesh import CurvedMesh, Subdomain
from earthreturn.cables.fem.reduced_basis.reduction import reduce, window_groups
from earthreturn.cables.fem.system import System
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import EPS_0, matrix_scale

# Bounds what the terms' phases, up to 150° apart, can cancel.
_SAFETY = 4.0
# With more ports than this, a basis would cost more than the factorisations that it spares.
_MOST_PORTS = 24


def unmagnetic(mesh: CurvedMesh) -> CurvedMesh:
    """The mesh with μr = 1 throughout, so that its stiffness is ∫∇φ·∇φ."""
    return replace(mesh, parts=tuple(replace(part, mu_r=1.0) for part in mesh.parts))


def medium_coefficients(
    parts: Sequence[Subdomain], s: ComplexArray, eps_r: RealArray
) -> tuple[ComplexArray, ComplexArray]:
    """κ and κγ² as [frequency, part]. `eps_r[part]` serves for the parts that insulate."""
    kappa = np.multiply.outer(s, EPS_0 * eps_r)
    gamma_squared = np.zeros_like(kappa)
    for index, part in enumerate(parts):
        if part.material is not None:
            kappa[:, index] = part.material.admittivity(s)
            gamma_squared[:, index] = part.material.gamma_squared(s)
    return kappa, kappa * gamma_squared


class _PotentialEquations(Equations):
    """Any of their terms may change with frequency, and each entry of the response counts."""

    def stability_factor(self, anchor: int, index: int) -> float:
        """The c of |A⁻¹| ≤ c·P⁻¹, as both are sums of the same terms."""
        of_p = np.r_[self.coefficients[anchor], self.modes[anchor]]
        of_a = np.r_[self.coefficients[index], self.modes[index]]
        return _SAFETY * float(np.abs(of_p / of_a).max())

    def error_bound(self, gram: ComplexArray, response: ComplexArray) -> tuple[float, RealArray]:
        """The relative error of response[port, port], and loads that matter alike."""
        norms = np.sqrt(np.abs(np.diagonal(gram)))
        error = (np.outer(norms, norms) / matrix_scale(response)).max()
        return float(error), np.diag(np.abs(np.diagonal(response)) ** -0.5)


class Surroundings:
    """A mesh with a hole for each cable, at one order and at ascending frequencies s.

    Each surface has ports up to its `highest` harmonic. `stiffness` gives εr·r·(∂V/∂r)/V just
    inside a cable's surface as [frequency, mode], for its modes' angular orders ν. `target` is the
    relative error that the reduced basis may leave.
    """

    def __init__(
        self,
        mesh: CurvedMesh,
        order: int,
        s: ComplexArray,
        highest: IndexArray,
        stiffness: Callable[[int, RealArray], ComplexArray],
        target: float,
    ) -> None:
        system = System(unmagnetic(mesh), order, highest=highest)
        media = np.equal.outer(np.arange(len(mesh.parts)), mesh.region).astype(float)
        is_soil = np.array([part.material is not None for part in mesh.parts])
        kappa, of_mass = medium_coefficients(mesh.parts, s, np.ones(len(mesh.parts)))
        coefficients = np.c_[kappa, of_mass[:, is_soil]]
        holes = [stiffness(cable, surface.orders) for cable, surface in enumerate(system.surfaces)]
        modes = EPS_0 * s[:, None] * np.hstack(holes)
        self._parities: list[Equations] = []
        for space in system.spaces:
            by_medium = replace(space, stiffness_weights=media, mass_weights=media[is_soil])
            self._parities.append(_PotentialEquations(by_medium, s, coefficients, modes))
        self._s, self._target = s, target
        self._turn = block_diag(*map(from_real_modes, highest))
        # No residual bounds a wave's error.
        has_a_basis = mesh.stretch is None and len(self._turn) <= _MOST_PORTS
        groups = window_groups(np.abs(s), waves=False) if has_a_basis else []
        self._groups = [group for group in groups if sum(map(len, group)) > 1]
        self._reduced: dict[int, ComplexArray] = {}

    def response(self, index: int) -> ComplexArray:
        """[port, port]: the harmonics of V for a unit of each harmonic of the charge over 2πε₀."""
        self._reduce_around(index)
        response = self._reduced[index] if index in self._reduced else self._in_full(index)
        return 2 * np.pi * EPS_0 * self._s[index] * self._turn @ response @ self._turn.conj().T

    def _reduce_around(self, index: int) -> None:
        """Solve the group of windows that holds a frequency, when it is first asked for."""
        for number, group in enumerate(self._groups):
            if index in np.concatenate(group):
                del self._groups[number]
                for found in reduce(self._parities, group, self._target, waves=False):
                    self._reduced.update(zip(found.indices.tolist(), found.response, strict=True))
                return

    def _in_full(self, index: int) -> ComplexArray:
        """Bᵀ·A⁻¹·B by a factorisation for each parity."""
        response = np.zeros(self._turn.shape, complex)
        for equations in self._parities:
            ports = equations.space.ports
            fields = equations.factorise(index, real=False)(ports.loads.toarray().astype(complex))
            response += ports.unmixed(ports.loads.T @ fields)
        return response
