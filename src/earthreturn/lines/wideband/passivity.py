"""Whether a line model is passive, and the least change that makes it so.

With Yc = G + jB, the terminals' admittance has no negative conductance if and only if G and both of

    M± = G − H·G·Hᴴ ± j(H·B − B·Hᴴ)

have no negative eigenvalue. That holds no inverse, so it is smooth even at a resonance. For a fixed
Yc it is concave in H, so the passive H form a convex set, and H = 0 lies in it. Each violation thus
gives a plane that cuts off no passive model, and projecting onto those planes converges (Kelley
1960).
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from earthreturn.core.arrays import Array, ComplexArray, IndexArray, RealArray
from earthreturn.lines.wideband.rational import CONSTANT, Rational
from earthreturn.lines.wideband.section import LineSection
from earthreturn.lines.wideband.selection import LeastSquares

# The scan has this many frequencies a decade, from a hundredth of the slowest pole to a hundred
# times the fastest. Wherever the delays' phases could matter, they turn by this many radians a
# step.
_PER_DECADE, _BEYOND, _TURN = 40, 100.0, 0.4
# Whatever the phases, M± is positive where its bound stays above this share of G.
_SAFE = 0.02
# A delay's phase counts while its part of H is above this share of the room.
_ALIVE = 1e-4
_MOST_SCANNED = 40_000
# Before a model passes, the scan is made this many times as fine where it comes near zero.
_CLOSER = 8
_MOST_ROUNDS, _MOST_NEW_CUTS = 60, 250
# The search is given up if the scan is still incomplete after this many rounds.
_MOST_INCOMPLETE = 4
# A trough is cut at every so many points of the scan, and all troughs at no more than the second.
_TROUGH_STEP, _IN_TROUGHS = 4, 60
# Frequencies that are handled at once.
_CHUNK = 4000
# Modes that are alike trade a violation back and forth, unless this many old cuts are kept.
_MOST_KEPT = 600
# Keeps the cuts' Gram matrix positive definite when two of them coincide.
_JITTER = 1e-11


def _adjoint(matrix: Array) -> Array:
    return matrix.conj().swapaxes(-1, -2)


def loss_matrices(yc: ComplexArray, h: ComplexArray) -> ComplexArray:
    """M₊ and M₋ as [sign, frequency, i, j] in S."""
    kept = yc.real - h @ yc.real @ _adjoint(h)
    turned = 1j * h @ yc.imag
    turned += _adjoint(turned)
    return np.array([kept + turned, kept - turned])


def scaled(matrices: Array, sizes: RealArray) -> Array:
    """Matrices [..., frequency, i, j] over the `sizes` [frequency, i] of their rows and columns."""
    return matrices / np.sqrt(sizes[:, :, None] * sizes[:, None])


@dataclass(frozen=True)
class PassivityScales:
    """What G and M± are measured against, as [frequency, conductor] at angular frequencies.

    The `room` is the size of 1 − H, and so of the most that a wave can lose in one passage.
    """

    omega: RealArray
    admittance: RealArray
    room: RealArray

    def at(self, omega: RealArray) -> "PassivityScales":
        """The same at other frequencies. It is level beyond its ends."""
        admittance, room = (
            np.exp([np.interp(omega, self.omega, np.log(column)) for column in values.T]).T
            for values in (self.admittance, self.room)
        )
        return PassivityScales(omega, admittance, room)


def _coarse_scan(*models: Rational) -> RealArray:
    poles = np.concatenate([model.terms.poles for model in models])
    sizes = np.abs(poles[poles != CONSTANT])
    low, high = sizes.min(initial=1) / _BEYOND, sizes.max(initial=1) * _BEYOND
    return np.r_[0, np.geomspace(low, high, int(_PER_DECADE * np.log10(high / low)))]


def _subdivided(omega: RealArray, steps: IndexArray) -> RealArray:
    """The frequencies with each interval cut into so many equal steps."""
    return np.interp(np.arange(steps.sum() + 1), np.r_[0, np.cumsum(steps)], omega)


def _scan(yc: Rational, h: Rational, scales: PassivityScales) -> tuple[RealArray, bool]:
    """The angular frequencies at which to check passivity, from DC up, and whether they suffice.

    With G scaled to 1, M± ≥ 1 − |H|² − 2|H||B|, and |H| has a bound that no phase enters.
    """
    omega = _coarse_scan(yc, h)
    admittance, delays = yc.at(1j * omega), np.unique(h.terms.delays)
    root = np.linalg.cholesky(admittance.real)
    inverse = np.linalg.inv(root)
    parts = [inverse @ h.only(h.terms.delays == x).at(1j * omega) @ root for x in delays]
    # H is a sum of delayed parts. This bounds |H|² whatever their phases.
    square = np.linalg.eigvalsh(sum(part @ _adjoint(part) for part in parts))[:, -1]
    for first, second in combinations(parts, 2):
        square += 2 * np.linalg.norm(first @ _adjoint(second), axis=(1, 2))
    susceptance = np.abs(np.linalg.eigvalsh(inverse @ admittance.imag @ _adjoint(inverse))).max(
        axis=1
    )
    is_doubtful = 1 - square - 2 * np.sqrt(square) * susceptance < _SAFE

    # Where the bound leaves doubt, the grid follows the phase of the longest delay still felt.
    room = scales.at(omega).room.min(axis=1).clip(max=1)
    is_alive = np.linalg.norm(parts, axis=(2, 3)) > _ALIVE * room
    longest = np.where(is_doubtful, (is_alive * delays[:, None]).max(axis=0), 0)
    turns = np.diff(omega) * np.maximum(longest[:-1], longest[1:]) / _TURN
    steps = np.ceil(turns * min(1, _MOST_SCANNED / max(turns.sum(), 1))).clip(1).astype(int)
    return _subdivided(omega, steps), turns.sum() <= _MOST_SCANNED


def _dips(omega: RealArray, least: RealArray, below: float) -> RealArray:
    """Where curves [curve, frequency] have minima under a level, by parabolas; deepest first."""
    padded = np.pad(least, [(0, 0), (1, 1)], mode="reflect")
    before, after = padded[:, :-2], padded[:, 2:]
    curve, index = np.nonzero((least <= before) & (least <= after))
    before, here, after = before[curve, index], least[curve, index], after[curve, index]
    shift = (before - after) / np.maximum(2 * (before - 2 * here + after), 1e-300)
    depth = here - (before - after) * shift / 4
    order = np.argsort(depth)
    return np.interp(index + shift, np.arange(len(omega)), omega)[order[depth[order] < below]]


@dataclass(frozen=True)
class Violations:
    """Eigenvalues that are too small, with their angular frequencies.

    A change δ of the model's matrix raises one by Re Σ gradients[i, j]·δ[i, j]. The search is not
    `complete` if it would have taken too many frequencies.
    """

    values: RealArray
    omega: RealArray
    gradients: Array
    complete: bool = True

    @property
    def is_passive(self) -> bool:
        """Whether none is negative, and none can have been missed."""
        return self.complete and bool((self.values > 0).all())


def _smallest(matrices: Array, sizes: RealArray, margin: float) -> tuple[RealArray, Array, Array]:
    """The scaled eigenvalues under the margin of matrices [sign, frequency, i, j]; the sign and the
    frequency of each; and its vector [i]."""
    values, vectors = np.linalg.eigh(scaled(matrices, sizes))
    sign, frequency, mode = np.nonzero(values < margin)
    kept = np.argsort(values[sign, frequency, mode])[:_MOST_NEW_CUTS]
    sign, frequency, mode = sign[kept], frequency[kept], mode[kept]
    x = vectors[sign, frequency, :, mode] / np.sqrt(sizes[frequency])
    return values[sign, frequency, mode], np.array([sign, frequency]), x


def of_admittance(yc: Rational, scales: PassivityScales, margin: float) -> Violations:
    """Where G is below the margin, as a share of Yc."""
    omega = _coarse_scan(yc)
    least = np.linalg.eigvalsh(scaled(yc.at(1j * omega).real, scales.at(omega).admittance))[:, 0]
    omega = np.r_[omega, _dips(omega, least[None], margin)]
    sizes = scales.at(omega).admittance
    values, (_, frequency), x = _smallest(yc.at(1j * omega).real[None], sizes, margin)
    # G must keep clear of zero between these frequencies too, so half the margin counts as none.
    return Violations(values - margin / 2, omega[frequency], x[:, :, None] * x[:, None])


def of_line(yc: Rational, h: Rational, scales: PassivityScales, margin: float) -> Violations:
    """Where M± is below the margin, as a share of Yc times the room. G must be positive."""

    def matrices(omega: RealArray) -> tuple[ComplexArray, ComplexArray, RealArray]:
        here = scales.at(omega)
        return yc.at(1j * omega), h.at(1j * omega), here.admittance * here.room

    def least_at(omega: RealArray) -> RealArray:
        """The least eigenvalue as [sign, frequency]."""
        least = []
        for chunk in np.array_split(omega, 1 + len(omega) // _CHUNK):
            admittance, propagation, sizes = matrices(chunk)
            losses = scaled(loss_matrices(admittance, propagation), sizes)
            least.append(np.linalg.eigvalsh(losses)[..., 0])
        return np.hstack(least)

    omega, complete = _scan(yc, h, scales)
    lowest = least_at(omega)
    if lowest.min() > 0:
        # A dip can pass below zero between two points that are within a nearby step of it.
        own = np.pad(np.abs(np.diff(lowest)), [(0, 0), (1, 1)])
        steps = np.max([own[:, :-2], own[:, 1:-1], own[:, 2:]], axis=0)
        is_low = (np.minimum(lowest[:, :-1], lowest[:, 1:]) < margin + steps).any(axis=0)
        omega = _subdivided(omega, np.where(is_low, _CLOSER, 1))
        lowest = least_at(omega)
    # A wide trough needs more than one cut, so every few points of the scan join its dips.
    in_troughs = omega[(lowest < 0).any(axis=0)]
    omega = np.r_[
        _dips(omega, lowest, margin)[:_MOST_NEW_CUTS],
        omega[lowest.min(axis=0).argmin()],
        in_troughs[:: max(_TROUGH_STEP, len(in_troughs) // _IN_TROUGHS)],
    ]

    admittance, propagation, sizes = matrices(omega)
    values, (sign, frequency), x = _smallest(loss_matrices(admittance, propagation), sizes, margin)
    admittance, propagation = admittance[frequency], propagation[frequency]
    signs = np.where(sign == 0, 1, -1)[:, None, None]
    # A change δ of H changes xᴴ·M±·x by 2·Re(xᴴ·δ·v), with v = (±jB − G·Hᴴ)·x.
    factor = 1j * signs * admittance.imag - admittance.real @ _adjoint(propagation)
    v = np.einsum("fij,fj->fi", factor, x)
    return Violations(values, omega[frequency], 2 * x.conj()[:, :, None] * v[:, None], complete)


def first_active(section: LineSection, rounding: float) -> float:
    """The lowest angular frequency at which the data are not passive; infinite if there is none.

    A negative conductance alone does no harm while the resistance outweighs it, so the section's
    own M± decides.
    """
    true = section.at(section.spread(_PER_DECADE))
    losses = scaled(loss_matrices(true.yc, true.h), true.admittance * true.room)
    is_active = np.linalg.eigvalsh(losses).min(axis=(0, 2)) < -rounding
    return float(true.omega[is_active].min(initial=np.inf))


def _least_step(normals: RealArray, levels: RealArray) -> tuple[RealArray, RealArray]:
    """The shortest y with normals·y ≥ levels, and each plane's Lagrange multiplier.

    The dual is a non-negative least-squares problem (Lawson and Hanson 1974).
    """
    root = np.linalg.cholesky(normals @ normals.T + _JITTER * np.eye(len(levels)))
    shares, _ = nnls(root.T, solve_triangular(root, levels, lower=True), maxiter=30 * len(levels))
    return shares @ normals, shares


def _cutting_planes(fit: LeastSquares, found: Violations) -> RealArray:
    """[violation, unknown]: the gradient of each negative eigenvalue by y = R·(the change)."""
    shape = fit.best.coefficients.shape
    count = shape[0] * shape[1]
    functions = fit.best.terms.functions(1j * found.omega).reshape(-1, count)
    planes = np.empty((len(functions), count, *shape[2:]))
    for entries, triangle in fit.factors:
        whitened = solve_triangular(triangle, functions.T, trans="T").T
        planes[:, :, entries] = (whitened[:, :, None] * found.gradients[:, entries][:, None]).real
    return planes.reshape(len(planes), -1)


def _moved(fit: LeastSquares, step: RealArray) -> Rational:
    """The best fit with its coefficients changed by R⁻¹·y, for the `step` y."""
    shape = fit.best.coefficients.shape
    change = step.reshape(-1, *shape[2:]).copy()
    for entries, triangle in fit.factors:
        change[:, entries] = solve_triangular(triangle, change[:, entries])
    return Rational(fit.best.terms, fit.best.coefficients + change.reshape(shape))


def enforce(
    fit: LeastSquares, violations_of: Callable[[Rational], Violations], margin: float
) -> tuple[Rational, bool]:
    """The model nearest to the best fit that has no negative eigenvalue, and whether it was found.

    Distance is the fit's own, so in y = R·(change of the coefficients) it is the plain length.
    """
    model = fit.best
    step: RealArray = np.zeros(model.coefficients.size)
    normals, levels = np.empty((0, len(step))), np.empty(0)
    for round_ in range(_MOST_ROUNDS):
        found = violations_of(model)
        if found.is_passive:
            return model, True
        if not found.complete and (round_ >= _MOST_INCOMPLETE or not len(found.values)):
            break
        planes = _cutting_planes(fit, found)
        lengths = np.linalg.norm(planes, axis=1)
        normals = np.vstack([normals, planes / lengths[:, None]])
        levels = np.r_[levels, (margin - found.values + planes @ step) / lengths]
        try:
            step, shares = _least_step(normals, levels)
        except (RuntimeError, np.linalg.LinAlgError):
            break
        # The planes that the step clears by most are dropped, and found again if they matter.
        slack = np.where(shares > 0, -np.inf, normals @ step - levels)
        kept = np.argsort(slack)[: max(_MOST_KEPT, np.count_nonzero(shares))]
        normals, levels = normals[kept], levels[kept]
        model = _moved(fit, step)
    return model, False
