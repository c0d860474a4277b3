"""A network at one frequency: the mixed-potential integral equation, by Galerkin's method.

Each segment leaks a current q evenly, and carries a current I at its middle. With V the potentials
of the nodes, and the matrices Q, Z and C of the kernels' means between segments:

    the mean of V over a segment = (Q + its coating)·q + C·I + the potential from outside,
    the drop of V along it       = (Z + its own metal)·I + Cᵀ·q + the voltage induced from outside.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from earthreturn.core.arrays import Array, ComplexArray, RealArray
from earthreturn.networks.bem.ac.fields import Excitation
from earthreturn.networks.bem.ac.kernels.spectra import LEAKAGE, LEVEL, MIXED, MIXED_BACK, VERTICAL
from earthreturn.networks.bem.ac.kernels.tables import Tables
from earthreturn.networks.bem.ac.kernels.weights import Blocks, applied, weights_of
from earthreturn.networks.bem.ac.routes import Drive
from earthreturn.networks.bem.ac.tree import SpanningTree
from earthreturn.networks.bem.dc.grounds import GroundRod, resistance_alone
from earthreturn.networks.bem.dc.solve import Solution, even_spread, loads
from earthreturn.networks.circuit import Circuit, State, solve_levels
from earthreturn.networks.geometry.segments import Segmentation, pair_up

# A Gauss rule may err by this share of the tolerance, since most of each sum is in closed form.
_GAUSS_SHARE = 0.5
# Up to this many segments, the weights are kept for the other frequencies; they take up to 1.5 GB.
_MOST_KEPT = 3_000


@dataclass(frozen=True)
class Metal:
    """At one frequency: each wire's own impedance along it in Ω/m and across its coating in Ω·m,
    and each link's in Ω."""

    along: ComplexArray
    coating: ComplexArray
    links: ComplexArray


@dataclass(frozen=True)
class Flow(State):
    """A `State` that also has the `current` in A at each segment's middle, and in each link."""

    current: ComplexArray


@dataclass(frozen=True)
class AcSolution(Solution):
    """A `Solution` in phasors. `bulge` is the potential of each segment's middle in V, over the
    mean of its ends, and `from_outside` is the soil's mean potential on it from known currents."""

    bulge: ComplexArray
    from_outside: ComplexArray

    @property
    def link_currents(self) -> ComplexArray:
        """In A, under the case's own load."""
        assert isinstance(self.state, Flow)
        return self.state.current[len(self.bulge) :, 0]

    def middle_currents(self, state: State) -> Array:
        assert isinstance(state, Flow)
        return state.current[: len(self.bulge), 0]


@dataclass(frozen=True)
class _BlockEquations:
    """The blocks of the equations between the unknowns x and the tree's branches t, and what the
    outside adds to each kind, as [..., load]."""

    xx: ComplexArray
    tx: ComplexArray
    tt: ComplexArray
    on_x: ComplexArray
    on_t: ComplexArray


class AcSystem:
    """All that given segments need, and that does not depend on the frequency.

    `injected` are the currents in A into the nodes `segments.runs.injected`. `grounds` are the
    rods that stand for a plain resistance, whose currents have no magnetic field.
    """

    def __init__(
        self,
        tables: Tables,
        drive: Drive,
        segments: Segmentation,
        injected: Array,
        grounds: Sequence[GroundRod],
        reused: bool,
    ) -> None:
        self._grounds = grounds
        self._is_wire = np.ones(len(segments.run), bool)
        for ground in grounds:
            self._is_wire[ground.rows] = False
        self.segments, self._tubes, self._tables = segments, segments.tubes, tables
        ends = np.vstack([segments.ends, segments.runs.linked])
        self._circuit = Circuit(ends, np.zeros(len(ends)), links=len(segments.runs.linked))
        self._tree = SpanningTree(self._circuit, ends)
        self._fed = loads(self._circuit, segments.runs.injected, injected)
        self._excitation = Excitation(tables, drive, self._tubes)
        self.pair = pair_up(segments, np.ones(len(segments.runs.wire), bool))

        count = len(self._tubes)
        self._upper = np.triu_indices(count)
        self._blocks = list(self._weights()) if reused and count <= _MOST_KEPT else None
        # The place of each entry among those on and above the diagonal.
        self._packed = np.zeros((count, count), np.int32)
        self._packed[self._upper] = self._packed.T[self._upper] = np.arange(len(self._upper[0]))

    def _weights(self) -> Blocks:
        error = _GAUSS_SHARE * self._tables.tolerance
        return weights_of(self._tables, self._tubes, self._tubes, *self._upper, error)

    def _matrices(self, table: ComplexArray) -> tuple[ComplexArray, ComplexArray, Array | None]:
        """Q, Z and C in Ω. Level wires have no C."""
        i, j = self._upper
        span = self._tubes.span * self._is_wire[:, None]
        means = applied(self._blocks or self._weights(), len(i), table)
        q = means[:, LEAKAGE].take(self._packed)
        z = means[:, LEVEL].take(self._packed)
        z *= span[:, :2] @ span[:, :2].T
        if not span[:, 2].any():
            return q, z, None
        z += np.outer(span[:, 2], span[:, 2]) * means[:, VERTICAL].take(self._packed)
        c = means[:, MIXED_BACK].take(self._packed)
        c[i, j] = means[:, MIXED]
        return q, z, c * span[:, 2]

    def _equations(
        self, q: ComplexArray, z: ComplexArray, c: Array | None, outside: Array, induced: Array
    ) -> _BlockEquations:
        """`z` and `induced` include the links."""
        tree, chords, count = self._tree.branches, self._tree.chords, len(q)
        xx = linalg.block_diag(q, z[np.ix_(chords, chords)])
        of_tree = z[tree]
        tx = np.zeros((len(tree), len(xx)), complex)
        tx[:, count:] = of_tree[:, chords]
        if c is not None:
            c = np.pad(c, [(0, 0), (0, len(z) - count)])
            tx[:, :count] = c[:, tree].T
            xx[:count, count:] = c[:, chords]
            xx[count:, :count] = c[:, chords].T
        # Only the case's own load has anything outside.
        own_load = np.eye(self._fed.shape[1])[0]
        on_x = np.outer(np.r_[outside, induced[chords]], own_load)
        return _BlockEquations(
            xx, tx, of_tree.take(tree, axis=1), on_x, np.outer(induced[tree], own_load)
        )

    def _reduced(self, equations: _BlockEquations) -> tuple[ComplexArray, ComplexArray]:
        """A and b of A·x = B·U + b, once the tree's currents are put in terms of x."""
        tree = self._tree
        to_roots = tree.currents(self._fed)
        drops = equations.tt @ to_roots + equations.on_t
        right = tree.incidence @ tree.potentials(drops) - equations.tx.T @ to_roots - equations.on_x
        # With R = incidence·potentials, A = xx − R·tx − (R·tx)ᵀ + R·tt·Rᵀ.
        of_currents = (tree.incidence @ tree.potentials(equations.tt)).T
        half = tree.incidence @ tree.potentials(of_currents / 2 - equations.tx)
        return equations.xx + half + half.T, right

    def _state(
        self, equations: _BlockEquations, right: Array, solve: Callable[[Array], Array]
    ) -> Flow:
        """The leakage, the potentials and the currents, where `solve` applies A⁻¹."""
        tree, member, count = self._tree, self._circuit.member, len(self._tubes)
        belongs = (tree.incidence @ member).toarray()
        x, level = solve_levels(solve, belongs, right, member.T @ self._fed)

        in_the_tree = tree.currents(self._fed - tree.incidence.T @ x)
        drops = equations.tx @ x + equations.tt @ in_the_tree + equations.on_t
        current = np.vstack([in_the_tree, x[count:]])[np.argsort(np.r_[tree.branches, tree.chords])]
        return Flow(x[:count], member @ level + tree.potentials(drops), current)

    def solve(self, table: ComplexArray, metal: Metal) -> AcSolution:
        """Every load, with the table and the metal of one frequency."""
        length: RealArray = self._tubes.length
        wire = self.segments.runs.wire[self.segments.run]
        q, z, c = self._matrices(table)
        z[np.diag_indices_from(z)] += metal.along[wire] * length
        potential, induced = self._excitation.at(table)
        induced *= self._is_wire
        for ground in self._grounds:
            # An impedance in series keeps the rod alone at the resistance that it has at DC.
            own = np.ix_(ground.rows, ground.rows)
            q[own] += ground.resistance - resistance_alone(q[own])
        # The current changes along a segment that leaks, and so does what is induced. Each makes
        # the metal's mean potential differ from the mean of its two ends.
        sag, lift = z.diagonal() / 12, (induced[1] - induced[0]) / 3
        q[np.diag_indices_from(q)] += metal.coating[wire] / length + sag
        self_impedance = np.abs(q.diagonal())
        if len(metal.links):
            z = linalg.block_diag(z, np.diag(metal.links))
        along = np.r_[induced.sum(axis=0), 0 * metal.links]
        equations = self._equations(q, z, c, potential.mean(axis=0) - lift, along)
        del q, z, c

        matrix, right = self._reduced(equations)
        loops = sparse.eye_array(len(self._tree.chords))
        spread = sparse.block_diag([even_spread(self.pair, length), loops], format="csr")
        merged = spread.T @ (spread.T @ matrix).T
        merged_state = self._state(
            equations, right, lambda b: spread @ _solved(merged, spread.T @ b)
        )
        state = self._state(equations, right, lambda b: _solved(matrix, b))
        return AcSolution(
            segments=self.segments,
            circuit=self._circuit,
            state=state,
            merged_state=merged_state,
            pair=self.pair,
            fed=self._fed,
            outside=equations.on_x[: len(length)],
            source_level=float(np.abs(potential).mean()),
            self_resistance=self_impedance,
            coating=metal.coating[wire],
            from_outside=potential.mean(axis=0),
            # A parabola's middle is 3/2 of its mean.
            bulge=1.5 * (lift - sag * state.leakage[:, 0]),
        )


def _solved(matrix: ComplexArray, right: ComplexArray) -> ComplexArray:
    """A⁻¹·right for a symmetric A, which is overwritten. Its diagonal is first scaled to one."""
    scale = 1 / np.sqrt(np.abs(matrix.diagonal()))[:, None]
    matrix *= scale
    matrix *= scale.T
    factors = linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
    return scale * linalg.lu_solve(factors, scale * right, check_finite=False)
