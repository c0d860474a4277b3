"""A ring of N wires from one wire's cell, whose two sides differ by a phase (Bloch's theorem).

A field of harmonic m is ahead by 2πm/N from each wire to the next, and so meets only the harmonics
m + kN. The cell is condensed once for each such phase; the wire itself is a `Tube`.
"""

import math

import numpy as np

from earthreturn.cables.fem.cable.bands import Tube
from earthreturn.cables.fem.cable.mortar import (
    CLOSED_UP_TO,
    TURN_PER_ORDER,
    MortarTrace,
    free_stiffness,
    opened,
    unknowns_along,
)
from earthreturn.cables.fem.cable.stiffness import condensed
from earthreturn.cables.fem.cable.wire_mesh import wire_cell, wire_gap
from earthreturn.cables.fem.static_condensation import schur_complement
from earthreturn.cables.fem.system import System
from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.model.section.section import Band

# Harmonics around a wire for each order: at least, where it touches other metal, and at most.
_FEWEST, _IN_CONTACT, _MOST = 2.4, 4.0, 12.0
# The wire's finest harmonics are closed off with its own permeability, within this ratio.
_CONTRAST = 1e4


class WireRing:
    """A band of wires, among harmonics about the axis that reach `per_order` times the order."""

    def __init__(self, band: Band, s: ComplexArray, order: int, per_order: float) -> None:
        self.band = band
        # Across a gap g, the field between two wires of radius a is √(ga) wide.
        around_wire = np.clip(1.2 / math.sqrt(wire_gap(band)), _FEWEST, _MOST)
        if per_order * band.wire.outer > band.middle / 2:
            around_wire = max(around_wire, _IN_CONTACT)
        self._n = np.arange(-int(around_wire * order), int(around_wire * order) + 1)
        self._wire = Tube(band.wire, s, order, np.abs(self._n)).matrix(self._n)

        cell = wire_cell(band, TURN_PER_ORDER / around_wire, TURN_PER_ORDER / per_order)
        system = System(cell.mesh, order, open_boundary=True)
        self._finest = int(CLOSED_UP_TO * order * max(per_order, band.middle / band.wire.outer))
        self._finest += band.wires
        closed_up_to = CLOSED_UP_TO * self._n[-1]
        wire = MortarTrace.on(cell.mesh, system, cell.wire, closed_up_to)
        self._circles = [
            MortarTrace.on(cell.mesh, system, arcs, self._finest)
            for arcs in (cell.inner, cell.outer)
        ]
        before, after = (
            unknowns_along(cell.mesh, system, side)[0].ravel() for side in (cell.before, cell.after)
        )

        self._border = np.unique(
            np.r_[wire.unknowns, before, after, *(c.unknowns for c in self._circles)]
        )
        # A node between two curves of a side is listed twice, and must be tied once.
        once = np.unique(before, return_index=True)[1]
        self._before, self._after = self._place(before[once]), self._place(after[once])
        self._cell = schur_complement(system.matrices[0], self._border).astype(complex) / (
            2 * np.pi
        )
        self._contrast = float(
            np.clip(abs(band.filling_mu_r / band.mu_r), 1 / _CONTRAST, _CONTRAST)
        )
        rows = self._place(wire.unknowns)
        closure = wire.closure(np.arange(-closed_up_to, closed_up_to + 1))
        self._cell[np.ix_(rows, rows)] += self._contrast * closure
        self._wire_harmonics = self._spread(wire, wire.harmonics(self._n))

    def _place(self, unknowns: IndexArray) -> IndexArray:
        return np.searchsorted(self._border, unknowns)

    def _spread(self, trace: MortarTrace, rows: ComplexArray) -> ComplexArray:
        """Rows on a trace's unknowns, as rows on all those of the border."""
        spread = np.zeros((len(rows), len(self._border)), complex)
        spread[:, self._place(trace.unknowns)] = rows
        return spread

    def _tied(self, rows: ComplexArray, ahead: complex) -> ComplexArray:
        """Rows on the border's unknowns, when those of one side are `ahead` times the other's."""
        rows[:, self._before] += ahead * rows[:, self._after]
        return np.delete(rows, self._after, axis=1)

    def _filling(self, phase: int, m: IndexArray) -> ComplexArray:
        """All N cells' stiffness on the first wire's harmonics, then on m inside and outside."""
        count = self.band.wires
        every = phase + count * np.arange(-(self._finest // count) - 1, self._finest // count + 1)
        matrix, ports = count * self._cell, [self._wire_harmonics]
        for trace in self._circles:
            rows = self._place(trace.unknowns)
            matrix[np.ix_(rows, rows)] += count**2 * trace.closure(every)
            # The cell lies along the real axis, and the first wire a quarter turn before it.
            ports.append(count * 1j ** m[:, None] * self._spread(trace, trace.harmonics(m)))

        ahead = np.exp(2j * np.pi * phase / count)
        loads = self._tied(np.vstack(ports), ahead)
        matrix = self._tied(self._tied(matrix, ahead).T, ahead.conjugate()).T
        compliance = loads @ np.linalg.solve(matrix, loads.conj().T)
        closed_with = np.r_[
            count * self._contrast * free_stiffness(self._n), np.tile(free_stiffness(m), 2)
        ]
        return opened(compliance, closed_with) / self.band.filling_mu_r

    def _wires(self, phase: int) -> ComplexArray:
        """All N wires' stiffness on the first one's harmonics, and under phase 0 on their U."""
        wire, harmonics = self.band.wires * self._wire, np.arange(len(self._n))
        if phase == 0:
            return wire
        if self.band.twisted:  # Each has the voltage at which it carries no more than the others.
            return condensed(wire, harmonics)
        return wire[:, :-1, :-1]

    def matrix(self, m: IndexArray) -> ComplexArray:
        """[frequency, i, j] on the inner harmonics m, the outer ones, and U if m holds the mean."""
        size, own = len(m), len(self._n)
        total = 2 * size + int((m == 0).any())
        matrix = np.zeros((len(self._wire), total, total), complex)
        for phase in np.unique(m % self.band.wires).tolist():
            places = np.flatnonzero(m % self.band.wires == phase)
            filling, wires = self._filling(phase, m[places]), self._wires(phase)
            rows = np.r_[
                places, size + places, np.arange(2 * size, 2 * size + wires.shape[1] - own)
            ]
            joined = np.zeros((len(wires), own + len(rows), own + len(rows)), complex)
            joined[:, : len(filling), : len(filling)] = filling
            wire_rows = np.r_[:own, len(filling) : joined.shape[1]]
            joined[:, wire_rows[:, None], wire_rows] += wires
            matrix[:, rows[:, None], rows] = condensed(joined, own + np.arange(len(rows)))
        return matrix
