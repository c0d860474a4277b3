"""How a reduced basis grows: by the residuals at a few frequencies, until they bound its error.

One matrix P is factorised, at an `anchor` frequency. For a real basis it is not A = Σ cₖ·Mₖ
itself, but the positive definite Σ |cₖ|·Mₖ.
"""

import numpy as np

from earthreturn.cables.fem.blocks import product
from earthreturn.cables.fem.reduced_basis.projection import Projection
from earthreturn.core.arrays import Array, ComplexArray, RealArray

# The basis aims at this share of the target, so that one round is usually enough.
_AIM = 0.3
# Loads that are independent by less than this share are the same.
_SAME_LOAD = 1e-12
# Lanczos's vectors lose their orthogonality, so a run ends here and the residual is found anew.
_LONGEST_RUN = 60


def _dot(first: RealArray, second: RealArray) -> RealArray:
    """The scalar product of each pair of columns."""
    return np.einsum("uc,uc->c", first, second)


def _worst_directions(gram: Array, mixtures: Array, overshoot: float) -> tuple[Array, RealArray]:
    """The principal directions of the error among `mixtures` of the residuals, as columns.

    The worst misses the aim by the factor `overshoot`. Those that miss it are returned, each with
    its own such factor.
    """
    _, errors, axes = np.linalg.svd(mixtures.conj().T @ gram @ mixtures, hermitian=True)
    excess = errors / errors[0] * overshoot
    return mixtures @ axes[excess > 1].conj().T, excess[excess > 1]


class Enrichment:
    """The bases of all parities, with P factorised for each.

    Empty ones start with the fields of the cables' currents.
    """

    def __init__(self, projections: list[Projection], anchor: int) -> None:
        self.projections = projections
        self._closure = projections[0].equations.closure
        self._parities = [_OfParity(projection, anchor) for projection in projections]
        if not self.size:
            fields, responses = zip(*(x.fields_of_ports() for x in self._parities), strict=True)
            of_paths, _ = self._closure(anchor, np.sum(responses, axis=0))
            for parity, of_ports in zip(self._parities, fields, strict=True):
                parity.start(of_ports, of_paths)

    @property
    def size(self) -> int:
        """The number of vectors in all the bases."""
        return sum(projection.size for projection in self.projections)

    def improve(self, index: int, target: float) -> float:
        """One greedy step: bound the relative error at a frequency, and enrich the bases if needed.

        The steps are the usual ones (Rozza, Huynh and Patera 2008), but a basis gains the
        preconditioned residuals P⁻¹r, in place of full solutions.
        """
        # Solve on the bases, by Galerkin projection.
        coordinates, responses = zip(*(x.solve(index) for x in self.projections), strict=True)
        of_paths, response = self._closure(index, np.sum(responses, axis=0))
        share = target / len(self._parities)
        return sum(
            parity.improve(index, on_basis, of_paths, response, share)
            for parity, on_basis in zip(self._parities, coordinates, strict=True)
        )


class _OfParity:
    """One basis, with its P."""

    def __init__(self, projection: Projection, anchor: int) -> None:
        self.projection = projection
        self._equations = projection.equations
        self._ports = projection.equations.space.ports
        self._anchor = anchor
        self._solve = projection.equations.factorise(anchor, projection.real)

    def fields_of_ports(self) -> tuple[Array, ComplexArray]:
        """P⁻¹·B as [unknown, port], and its response between the case's ports."""
        fields = self._solve(self._ports.loads.toarray())
        return fields, self._ports.unmixed(self._ports.loads.T @ fields).astype(complex)

    def start(self, fields: Array, of_paths: Array) -> None:
        """Fill an empty basis with those mixtures of the ports' fields that currents excite."""
        loads, _ = self._loads(of_paths)
        self.projection.extend(self._columns(product(fields, loads)))

    def _columns(self, vectors: Array) -> Array:
        """For a real basis, the real and imaginary parts become columns of their own."""
        return np.ascontiguousarray(vectors).view(float) if self.projection.real else vectors

    def _loads(self, of_paths: Array) -> tuple[Array, Array]:
        """The independent loads [port, load] that currents excite, and each path's share of them as
        [load, path]. Other mixtures of ports need not be right."""
        own = np.real_if_close(self._ports.mixtures.T @ of_paths)
        loads, sizes, _ = np.linalg.svd(own, full_matrices=False)
        loads = loads[:, sizes >= _SAME_LOAD * sizes[0]]
        return loads, loads.conj().T @ own

    def improve(
        self,
        index: int,
        coordinates: ComplexArray,
        of_paths: Array,
        response: ComplexArray,
        target: float,
    ) -> float:
        """This basis's part of the error of response[path, path], and its enrichment."""
        loads, shares = self._loads(of_paths)

        # Bound the error by the residual's dual norm, √(rᴴ·P⁻¹·r).
        residual = self._columns(self.projection.residual(index, coordinates @ loads, loads))
        preconditioned = self._solve(residual)
        stability = self._equations.stability_factor(self._anchor, index)
        gram = stability * (residual.conj().T @ preconditioned)
        if self.projection.real:
            # Each load now has a real and an imaginary column.
            shares = np.stack([shares, 1j * shares], axis=1).reshape(-1, len(response))
        error, currents = self._equations.error_bound(shares.conj().T @ gram @ shares, response)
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

    def _lanczos(self, v: RealArray, pv: RealArray, excess: RealArray, index: int) -> RealArray:
        """Add the Krylov vectors that further residuals would give, at a fifth of their cost.

        With M the mass terms of P, A is about P + shift·M. Each column of v, whose product with P
        is `pv`, starts Lanczos's (1950) recurrence β′·P·v′ = M·v − α·P·v − β·P·v_before. A step
        multiplies the residual by shift·β′/pivot, where pivot = 1 + shift·α − (shift·β)²/(the
        pivot before). A column stops once the square of that has made up for its `excess`.
        """
        equations = self._equations
        first_mass = len(equations.space.stiffness_weights)
        weights = np.abs(equations.coefficients[self._anchor, first_mass:])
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
