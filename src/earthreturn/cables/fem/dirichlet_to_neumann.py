"""Each cable as a Dirichlet-to-Neumann map on its surface, and the impedance that follows.

The map takes A on the surface to r·(∂A/∂r)/μr, and closes the cable's hole in the mesh (Keller and
Givoli 1989).

For concentric tubes it is diagonal in the surface's modes, and enters the mesh's equations. Any
other cable enters as a disc of free space, with a port for each harmonic of its surface. If G is
the mesh's response at the ports, and K, C and `own` are the cables' (`SurfaceResponse`), then

    Z = sμ₀/2π · [own + Cᵀ·G·(1 + K·G)⁻¹·C].
"""

import math

import numpy as np

from earthreturn.cables.fem.cable.interior import SurfaceResponse, surface_response
from earthreturn.cables.fem.cable.mortar import TURN_PER_ORDER, negligible_ripple, ripple_harmonics
from earthreturn.cables.fem.radial import EXTRA_ORDERS, ConcentricInterior
from earthreturn.cables.fem.system import System
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray, on_diagonal
from earthreturn.core.conventions import MU_0
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.section.ripple import ripples, to_neighbours
from earthreturn.model.section.section import Section

# A surface has from one to this many harmonics for each order.
_MOST_PER_ORDER = 4.0
# Measured on touching cables: the share of the harmonics that the bound of `_per_order` asks for
# that is needed to gain a digit with each order.
_NEEDED_SHARE = 0.6


def _separates(section: Section) -> bool:
    """Whether each of its surface's modes meets the same concentric materials, with a real μr."""
    is_uniform = section.bands[0].in_eddy_field == section.bands[0]
    return section.is_plain and is_uniform and not any(band.mu_r.imag for band in section.bands)


def _per_order(cables: Assembly) -> RealArray:
    """The harmonics that each cable's surface needs for each order; 0 if it separates.

    Harmonic m returns from a neighbour weaker by q^2m, where q is the radius of the cable's metal
    over the distance to the neighbour's.
    """
    felt = np.array([section.felt_radius for section in cables.sections])
    ratio = (felt / to_neighbours(cables.sections, cables.centres)).clip(0.1, 0.99)
    needed = _NEEDED_SHARE * math.log(10) / (-2 * np.log(ratio))
    has_ports = np.array([not _separates(section) for section in cables.sections])
    return np.where(has_ports, needed.clip(1, _MOST_PER_ORDER), 0)


def _for_ripple(cables: Assembly, order: int) -> IndexArray:
    """The highest harmonic that each surface needs to pass its wires' ripple on; 0 if none."""
    found = ripples(cables.sections, cables.centres, negligible_ripple(order))
    return ripple_harmonics(found, order)


def fewest_arcs(cables: Assembly, order: int) -> RealArray:
    """How many arcs each surface needs to follow its harmonics at about this order."""
    per_order = np.maximum(_per_order(cables), _for_ripple(cables, order) / order)
    return 2 * np.pi * per_order / TURN_PER_ORDER


def highest_harmonics(cables: Assembly, order: int) -> IndexArray:
    """The highest harmonic that has a port on each surface. Cables that are alike get the same."""
    needed = np.maximum(np.ceil(_per_order(cables) * order), _for_ripple(cables, order))
    by_section: dict[Section, int] = {}
    for section, highest in zip(cables.sections, needed, strict=True):
        by_section[section] = max(int(highest), by_section.get(section, 0))
    return np.array([by_section[section] for section in cables.sections])


class DirichletToNeumann:
    """The cables at complex frequencies s, with each design solved once.

    `stiffness` holds the eigenvalues of each surface's map as [frequency, mode], for the mesh's
    equations.
    """

    def __init__(self, cables: Assembly, system: System, s: ComplexArray, order: int) -> None:
        self._cables, self._s = cables, s
        self._ports = [surface.harmonics.shape[1] for surface in system.surfaces]
        stiffness: dict[int, ComplexArray] = {}
        responses = {}
        for section in dict.fromkeys(cables.sections):
            alike = [index for index, other in enumerate(cables.sections) if other == section]
            modes = [system.surfaces[index].orders for index in alike]
            if _separates(section):
                responses[section], found = _concentric(section, s, order, modes)
            else:
                highest = self._ports[alike[0]] // 2
                responses[section] = surface_response(section, s, order, highest)
                found = [np.tile(nu.astype(complex), (len(s), 1)) for nu in modes]
            stiffness.update(zip(alike, found, strict=True))
        self.stiffness = [stiffness[index] for index in range(len(cables.sections))]
        self._responses = [responses[section] for section in cables.sections]

    @property
    def has_harmonics(self) -> bool:
        """Whether any cable has ports besides its mean."""
        return max(self._ports) > 1

    def closed(
        self, index: int | IndexArray, response: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """The `Closure` at one frequency, or at several. The response between paths is Z/sμ₀."""
        mesh = 2 * np.pi * response
        coupling = on_diagonal([cable.coupling[index] for cable in self._responses])
        own = on_diagonal([cable.own[index] for cable in self._responses])
        loads = coupling
        if self.has_harmonics:
            stiffness = on_diagonal([cable.stiffness[index] for cable in self._responses])
            loads = np.linalg.solve(np.eye(sum(self._ports)) + stiffness @ mesh, coupling)
        between_paths = own + coupling.mT @ mesh @ loads
        return loads, between_paths / (2 * np.pi)

    def impedance(self, window: IndexArray, response: ComplexArray) -> ComplexArray:
        """Z[frequency, i, j] in Ω/m over a window, from the mesh's Bᵀx [frequency, port, port]."""
        _, paths = self.closed(window, response)
        return self._cables.joined(MU_0 * self._s[window, None, None] * paths)


def _concentric(
    section: Section, s: ComplexArray, order: int, modes: list[RealArray]
) -> tuple[SurfaceResponse, list[ComplexArray]]:
    """Concentric tubes' response to the mean of A, and their map's eigenvalues for each ν."""
    highest = max(float(nu.max()) for nu in modes)
    interior = ConcentricInterior(
        section.bands, abs(s[-1]) / (2 * np.pi), order + EXTRA_ORDERS, highest
    )
    own = interior.impedance(s) / (s[:, None, None] * MU_0 / (2 * np.pi))
    coupling = np.ones((len(s), 1, section.paths), complex)
    response = SurfaceResponse(np.zeros((len(s), 1, 1), complex), coupling, own)
    return response, interior.stiffness(s, modes)
