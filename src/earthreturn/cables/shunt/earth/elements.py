"""The whole field of the potential by finite elements, in any ground.

Each cable is a hole in the mesh. The Dirichlet-to-Neumann map of concentric insulation is diagonal
in the surface's modes, and enters the mesh's equations. Any other cable enters as a disc of its
outermost insulation, and what it does beyond that passes through a port for each harmonic.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from earthreturn.cables.fem.cable.mortar import TURN_PER_ORDER
from earthreturn.cables.fem.electric.conduction import Surroundings
from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.cables.fem.meshing.build import mesh_with_holes
from earthreturn.cables.fem.meshing.mirror import mirror_images
from earthreturn.cables.fem.meshing.scene import Holes, Scene
from earthreturn.cables.fem.meshing.sizing import Sizing, first_order
from earthreturn.cables.fem.meshing.waves import wave_frequencies
from earthreturn.cables.fem.solve import affordable, error_floor, safety_factor, shared_meshes
from earthreturn.cables.multipole.scattering import Scatterers
from earthreturn.cables.shunt.earth.discs import HIGHEST_SOLVED, Discs
from earthreturn.cables.shunt.earth.exposed import Exposed, capacitance_error
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import EPS_0, Progress, matrix_error, quiet, rounds_of
from earthreturn.core.machine import for_each
from earthreturn.core.sampling import interpolated
from earthreturn.model.case import Case
from earthreturn.model.section.section import Section

# The first order whose change from the one before can be trusted.
_FIRST_ORDER = 3
# A cable that is not concentric has a port for this many harmonics for each order.
_PORTS_PER_ORDER = 4
# Bare metal is this many times as stiff as what lies around it. More would lose digits.
_METAL = 1e7
# A mesh serves this many decades of frequency. One for more would be slower at each.
_DECADES = 3.3
# The share of the tolerance that the reduced basis may leave in the mesh's response.
_REDUCTION_SHARE = 0.2
# The first nodes of the spline. Later ones cost far less, since a basis serves all its frequencies.
_PER_DECADE = 1.6
# The triangles of the largest mesh whose equations and responses are kept between rounds.
_MOST_KEPT = 2_500


def _concentric_stiffness(section: Section, s: ComplexArray, nu: RealArray) -> ComplexArray:
    """εr·r·(∂V/∂r)/V at the surface of concentric insulation, as [frequency, angular order ν].

    In each band the mode is rᵛ plus a reflected r⁻ᵛ, and metal reflects it with the opposite sign.
    The section is an outermost compartment, so its only metal is its first band.
    """
    stiffness: ComplexArray | None = None
    for band in section.bands:
        if band.conducts:
            continue
        free = np.multiply.outer(band.dielectric.permittivity(s), nu)
        reflection = -1 if stiffness is None else (free - stiffness) / (free + stiffness)
        reflected = reflection * (band.inner / band.outer) ** (2 * nu)
        stiffness = free * (1 - reflected) / (1 + reflected)
    assert stiffness is not None
    return stiffness


class _Problem:
    """The exposed cables in one mesh, at any order and at the frequencies s[`band`]."""

    def __init__(
        self,
        exposed: Exposed,
        discs: Discs,
        mesh: CurvedMesh,
        scene: Scene,
        s: ComplexArray,
        band: IndexArray,
        tolerance: float,
    ) -> None:
        self._exposed, self._discs, self._s, self._band = exposed, discs, s[band], band
        # The soil around each cable; None in the air.
        self._around = [scene.parts[part].material for part in scene.region(scene.centres)]
        self._permittivity = list(map(self._around_the_disc, range(len(scene.centres))))
        self._mesh, self._tolerance, self._order = mesh, tolerance, _FIRST_ORDER
        self._surroundings = cache(self._at_order)

    def _at_order(self, order: int) -> Surroundings:
        highest = _highest_ports(self._exposed, self._discs, order)
        target = _REDUCTION_SHARE * self._tolerance
        return Surroundings(self._mesh, order, self._s, highest, self._stiffness, target)

    def _around_the_disc(self, cable: int) -> ComplexArray:
        """The permittivity in which a cable's disc is taken, at each frequency."""
        outermost, soil = self._exposed.cables.sections[cable].bands[-1], self._around[cable]
        if not outermost.is_closed_metal:
            return outermost.dielectric.permittivity(self._s)
        if soil is None:
            return np.ones_like(self._s)
        return soil.admittivity(self._s) / (self._s * EPS_0)

    def _stiffness(self, cable: int, nu: RealArray) -> ComplexArray:
        """That of a cable's modes, as [frequency, mode]."""
        section = self._exposed.cables.sections[cable]
        of_the_medium = self._permittivity[cable][:, None] * nu.astype(complex)
        if section.bands[-1].is_closed_metal:
            return _METAL * of_the_medium
        if section.is_plain:
            return _concentric_stiffness(section, self._s, nu)
        return of_the_medium

    def capacitance(self, frequency: int, order: int) -> ComplexArray:
        """Y/s in F/m between the exposed conductors, at a frequency's index in the band."""
        response = self._surroundings(order).response(frequency)
        row, highest = self._band[frequency], _highest_ports(self._exposed, self._discs, order)
        discs = [
            self._discs.at(row, cable, top, complex(self._permittivity[cable][frequency]))
            for cable, top in enumerate(highest.tolist())
        ]
        # An outgoing harmonic v acts as the charge 2|m|·εr·v on the surface, or εr·v for m = 0.
        # What arrives is the surface's potential less v.
        m = np.abs(np.concatenate([disc.m[0] for disc in discs]))
        # In the magnetic analogy, a medium's μr is 1 over its permittivity.
        permittivity = np.concatenate([np.full(disc.size, 1 / disc.mu_r) for disc in discs])
        translation = response * np.maximum(2 * m, 1) * permittivity - np.diag(m > 0)
        return self._exposed.capacitance(Scatterers(discs).coupled(translation))

    def converged(
        self, frequency: int, safety: Callable[[int], float], floor: float
    ) -> tuple[ComplexArray, float]:
        """The same with its error. Each frequency starts at the order that the last one needed."""
        before = self.capacitance(frequency, self._order - 1)
        while True:
            matrix = self.capacitance(frequency, self._order)
            change = safety(self._order) * float(matrix_error(before, matrix))
            is_met = change <= max((1 - _REDUCTION_SHARE) * self._tolerance - floor, floor)
            if is_met or not affordable(self._mesh, self._order + 1):
                return matrix, change + floor + _REDUCTION_SHARE * self._tolerance
            before, self._order = matrix, self._order + 1


def _highest_ports(exposed: Exposed, discs: Discs, order: int) -> IndexArray:
    """The highest harmonic that has a port on each surface."""
    is_plain = [section.is_plain for section in exposed.cables.sections]
    return np.where(is_plain, 0, min(_PORTS_PER_ORDER * order, HIGHEST_SOLVED) + discs.ripple)


def _bands(case: Case, frequencies: RealArray) -> list[IndexArray]:
    """The frequencies that share a mesh, in ascending order within each band."""
    ascending = np.argsort(frequencies)
    bands: list[IndexArray] = []
    for shared in shared_meshes(case, frequencies[ascending]):
        step = np.log10(frequencies[ascending[shared]] / frequencies[ascending[shared[0]]])
        bands += np.split(ascending[shared], 1 + np.flatnonzero(np.diff(step // _DECADES)))
    return bands


def capacitance(
    exposed: Exposed,
    case: Case,
    s: ComplexArray,
    tolerance: float,
    progress: Progress = quiet,
    threads: int = 1,
) -> tuple[ComplexArray, RealArray]:
    """Y/s in F/m between the exposed conductors, and its relative error at each frequency."""
    discs, usual = Discs(exposed, s), first_order(tolerance)
    # Each surface needs enough arcs to follow its highest port.
    arcs = 2 * np.pi * _highest_ports(exposed, discs, usual) / (usual * TURN_PER_ORDER)
    images = mirror_images(case, exposed.cables)
    scene = Scene.of(case, Holes.solid(exposed.cables.centres, exposed.parted_radii, arcs, images))
    frequencies, floor = np.abs(s) / (2 * np.pi), error_floor(case, tolerance) + 1 / _METAL
    bands, rounds = _bands(case, frequencies), rounds_of(progress)
    if wave_frequencies(case, frequencies).any():
        threads = 1  # Two waves would take too much memory.

    problems: dict[int, _Problem] = {}

    def problem_of(band: int) -> _Problem:
        """A band's problem is kept for later rounds, unless it is large."""
        if band in problems:
            return problems[band]
        sizing = Sizing(case, scene, frequencies[bands[band]], tolerance, electric=True)
        mesh = mesh_with_holes(sizing)
        problem = _Problem(exposed, discs, mesh, scene, s, bands[band], tolerance)
        if mesh.whole_count <= _MOST_KEPT:
            problems[band] = problem
        return problem

    def solve(rows: IndexArray) -> tuple[ComplexArray, RealArray]:
        found: dict[int, tuple[ComplexArray, float]] = {}

        def solve_band(number: int) -> None:
            problem, band = problem_of(number), bands[number]
            for index in np.flatnonzero(np.isin(band, rows)).tolist():
                found[band[index]] = problem.converged(index, partial(safety_factor, case), floor)

        # The highest bands take longest, so they start first.
        wanted = [number for number, band in enumerate(bands) if np.isin(band, rows).any()][::-1]
        for_each(solve_band, wanted, threads, next(rounds))
        matrices, errors = zip(*(found[row] for row in rows.tolist()), strict=True)
        return np.array(matrices), np.maximum(errors, discs.error)

    return interpolated(solve, s, tolerance, partial(capacitance_error, tolerance), _PER_DECADE)
