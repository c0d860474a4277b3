"""How a reduced basis grows: by the residuals at a few frequencies, until they bound its error.

One matrix P is factorised, at an `anchor` frequency. For a real basis it is not A = Σ cₖ·Mₖ
itself, but the positive definite Σ |cₖ|·Mₖ.
"""

import numpy as np

from earthreturn.cables.fem.blocks import product
from earthreturn.cables.fem.reduced_basis.projection import Projection
from earthreturn.core.arrays import Array, ComplexArray, RealArray
from earthreturn.core.conventions import (
    LOSS_WEIGHT,
    impedance_scale,
    matrix_scale,
    unit_loss_currents,
)

# Bounds |A⁻¹| by P⁻¹. Eddy currents give A's coefficients a phase of 90°, and some displacement
# current adds to it. Up to 120°, the factor is 1/cos(120°/2).
_SAFETY = 2.0
# A resistance is followed down to this share of its impedance; rounding stops the basis there.
_LEAST_RESISTANCE = 1e-4
# The basis aims at this share of the target, so that one round is usually enough.
_AIM = 0.3
# Loads that are independent by less than this share are the same.
_SAME_LOAD = 1e-12
# Lanczos's vectors lose their orthogonality, so a run ends here and the residual is found anew.
_LONGEST_RUN = 60


def _dot(first: RealArray, second: RealArray) -> RealArray:
    """The scalar product of each pair of columns."""
    return np.einsum("uc,uc->c", first, second)


def _error_bound(gram: ComplexArray, response: ComplexArray) -> tuple[float, RealArray]:
    """The relative error of response[path, path], and currents [path, mode] that matter alike.

    `gram` bounds rᴴ·|A⁻¹|·r between the paths' residuals, and the error of an entry is
    |rᵢᵀA⁻¹rⱼ| ≤ ‖rᵢ‖·‖rⱼ‖.
    """
    # Z is s times the response, so its resistance is the imaginary part here.
    z = 1j * response
    norms = np.sqrt(np.abs(np.diagonal(gram)))
    scale = np.maximum(impedance_scale(z), _LEAST_RESISTANCE * matrix_scale(z))
    of_entries = (np.outer(norms, norms) / scale).max()
    currents = unit_loss_currents(z)
    of_losses = LOSS_WEIGHT * np.linalg.norm(currents.T @ gram.real @ currents, 2)
    # The currents of largest loss make up the entries, which are held more tightly.
    lengths = np.linalg.norm(currents, axis=0)
    weights = np.maximum(np.sqrt(LOSS_WEIGHT), lengths.min() / lengths)
    return float(max(of_entries, of_losses)), currents * weights


def _worst_directions(gram: Array, mixtures: Array, overshoot: float) -> tuple[Array, RealArray]:
    """The principal directions of the error among `mixtures` of the residuals, as columns.

    The worst misses the aim by the factor `overshoot`. Those that miss it are returned, each with
    its own such factor.
    """
    _, errors, axes = np.linalg.svd(mixtures.conj().T @ gram @ mixtures, hermitian=True)
    excess = errors / errors[0] * overshoot
    return mixtures @ axes[excess > 1].conj().T, excess[excess > 1]


class Enrichment:
    """Factorises P, and starts an empty basis with the fields of the cables' currents."""

    def __init__(self, projection: Projection, anchor: int) -> None:
        self.projection = projection
        self._equations = equations = projection.equations
        self._anchor = anchor
        self._solve = equations.factorise(anchor, projection.real)
        if not projection.size:
            ports = equations.space.ports
            fields = self._solve(ports.toarray())
            loads, _, _ = self._loads(anchor, (ports.T @ fields).astype(complex))
            projection.extend(self._columns(product(fields, loads)))

    def _columns(self, vectors: Array) -> Array:
        """For a real basis, the real and imaginary parts become columns of their own."""
        return np.ascontiguousarray(vectors).view(float) if self.projection.real else vectors

    def _loads(self, index: int, response: ComplexArray) -> tuple[Array, Array, ComplexArray]:
        """The independent loads [port, load] that currents excite, each path's share of them as
        [load, path], and the response [path, path]. Other mixtures of ports need not be right."""
        if self._equations.closure is None:
            return np.eye(len(response)), np.eye(len(response)), response
        of_paths, between_paths = self._equations.closure(index, response)
        loads, sizes, _ = np.linalg.svd(np.real_if_close(of_paths), full_matrices=False)
        loads = loads[:, sizes > _SAME_LOAD * sizes[0]]
        return loads, loads.conj().T @ of_paths, between_paths

    def improve(self, index: int, target: float) -> float:
        """One greedy step: bound the relative error at a frequency, and enrich the basis if needed.

        The steps are the usual ones (Rozza, Huynh and Patera 2008), but the basis gains the
        preconditioned residuals P⁻¹r, in place of full solutions.
        """
        # Solve on the basis, by Galerkin projection.
        coordinates, port_response = self.projection.solve(index)
        loads, shares, response = self._loads(index, port_response)

        # Bound the error by the residual's dual norm, √(rᴴ·P⁻¹·r).
        residual = self._columns(self.projection.residual(index, coordinates @ loads, loads))
        preconditioned = self._solve(residual)
        gram = self._stability_factor(index) * (residual.conj().T @ preconditioned)
        if self.projection.real:
            # Each load now has a real and an imaginary column.
            shares = np.kron(shares, [[1], [1j]])
        error, currents = _error_bound(shares.conj().T @ gram @ shares, response)
        if error <= target:
            return error

        # Enrich the basis along the directions that hold too much of the error.
        mixtures = self._columns(shares @ currents)
        directions, excess = _worst_directions(gram, mixtures, error / (_AIM * target))
        vectors = preconditioned @ directions
        if self.projection.real:
            vectors = self._lanczos(vectors, residual @ directions, excess, index)
        self.projection.extend(vectors)
        self.projection.fitted_at.append(index)
        return error

    def _stability_factor(self, index: int) -> float:
        """The c of |A⁻¹| ≤ c·P⁻¹. Below the anchor, A is smaller by up to the frequency ratio."""
        s = self._equations.s
        return _SAFETY * max(1, float(abs(s[self._anchor] / s[index])))

    def _lanczos(self, v: RealArray, pv: RealArray, excess: RealArray, index: int) -> RealArray:
        """Add the Krylov vectors that further residuals would give, at a fifth of their cost.

        With M the mass terms of P, A is about P + shift·M. Each column of v, whose product with P
        is `pv`, starts Lanczos's (1950) recurrence β′·P·v′ = M·v − α·P·v − β·P·v_before. A step
        multiplies the residual by shift·β′/pivot, where pivot = 1 + shift·α − (shift·β)²/(the
        pivot before). A column stops once the square of that has made up for its `excess`.
        """
        equations = self._equations
        # Matrix 0 is the stiffness, and the others are masses.
        weights = np.abs(equations.coefficients[self._anchor, 1:])
        if not len(weights):
            return v
        shift = equations.s[index] / abs(equations.s[self._anchor]) - 1
        norm = np.sqrt(np.abs(_dot(v, pv)))
        v, pv = v / norm, pv / norm
        found = [v]
        before = np.zeros_like(v)
        fill_in = np.zeros(len(norm), complex)
        for _ in range(_LONGEST_RUN):
            induced = np.tensordot(weights, equations.space.masses_times(v), 1)
            alpha = _dot(v, induced)
            following_pv = induced - alpha * pv - before
            following = self._solve(following_pv)
            beta = np.sqrt(np.abs(_dot(following, following_pv)))
            pivot = 1 + shift * alpha - fill_in
            excess = excess * np.abs(shift * beta / pivot) ** 2
            going = excess > 1
            if not going.any():
                break
            excess, beta, pivot = excess[going], beta[going], pivot[going]
            fill_in = (shift * beta) ** 2 / pivot
            before = beta * pv[:, going]
            v, pv = following[:, going] / beta, following_pv[:, going] / beta
            found.append(v)
        return np.hstack(found)
