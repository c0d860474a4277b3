"""The cables as the ground and the air meet them: each from its surface in to its closed metal."""

from dataclasses import dataclass, replace

import numpy as np

from earthreturn.cables.shunt.capacitance import Capacitance, enclosed, inverted
from earthreturn.cables.shunt.compartments import OUTSIDE, Compartment
from earthreturn.cables.shunt.contact import in_the_air
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.conventions import loss_error, matrix_error
from earthreturn.model.case import Case
from earthreturn.model.section.assembly import Assembly

# Between buried cables that touch, the field methods leave soil this share of a radius thick. With
# none, the soil within a trefoil would be cut off at three points, and float at any frequency.
FILM = 0.01


@dataclass(frozen=True)
class Exposed:
    """`cables` has the outermost compartments as sections, and each path's leading conductor."""

    cables: Assembly
    buried: Mask

    @classmethod
    def of(cls, case: Case, outermost: list[Compartment], leader: IndexArray) -> "Exposed":
        """All the cables of a case."""
        cables = replace(
            case.assembly,
            sections=tuple(found.section for found in outermost),
            conductor=leader[[row for found in outermost for row in found.rows]],
        )
        return cls(cables, ~in_the_air(case))

    @property
    def rows(self) -> tuple[int, ...]:
        """The conductors that are not at the potential of an ideal earth."""
        return tuple(np.setdiff1d(self.cables.conductor, [OUTSIDE]).tolist())

    @property
    def terminals(self) -> RealArray:
        """[path, row]: 1 where the path belongs to that one of `rows`."""
        return np.equal.outer(self.cables.conductor, self.rows).astype(float)

    @property
    def parted_radii(self) -> RealArray:
        """The radii, made smaller where buried cables leave less than the `FILM` between them.

        A cable's own capacitances do not depend on its scale, so only the soil feels this.
        """
        centres, radii = self.cables.centres, self.cables.radii
        room = np.abs(centres[:, None] - centres) / (radii[:, None] + radii) / (1 + FILM / 2)
        is_pair = np.outer(self.buried, self.buried) & ~np.eye(len(radii), dtype=bool)
        return radii * room.min(where=is_pair, initial=1.0)

    def within_walls(self, s: ComplexArray) -> list[tuple[IndexArray, Capacitance | None]]:
        """Each cable's conductors, and their C to an ideal electrode at its surface.

        That is None for bare metal, and for a cable with no metal.
        """
        found: list[tuple[IndexArray, Capacitance | None]] = []
        solved: dict[object, Capacitance] = {}
        for cable, section in enumerate(self.cables.sections):
            paths = self.cables.conductor[self.cables.owners == cable]
            rows = np.unique(paths)
            terminals = np.equal.outer(paths, rows).astype(float)
            kind = (section, terminals.tobytes())
            if len(rows) and not section.bands[-1].conducts and kind not in solved:
                solved[kind] = enclosed(section, terminals, s)
            found.append((rows, solved.get(kind)))
        return found

    def capacitance(self, elastance: ComplexArray) -> ComplexArray:
        """Y/s in F/m between the `rows`, from the paths' potentials over their charges/2πε₀."""
        return inverted(elastance, self.terminals)

    def only(self, chosen: Mask) -> "Exposed":
        """Some of the cables, without the others."""
        cables, indices = self.cables, np.flatnonzero(chosen).tolist()
        fewer = replace(
            cables,
            names=tuple(cables.names[index] for index in indices),
            sections=tuple(cables.sections[index] for index in indices),
            centres=cables.centres[chosen],
            conductor=cables.conductor[chosen[cables.owners]],
        )
        return Exposed(fewer, self.buried[chosen])


def capacitance_error(tolerance: float, found: ComplexArray, reference: ComplexArray) -> RealArray:
    """The error of a spline through Y/s, for each matrix in a stack.

    Every conductance counts too, however small, since one that changed its sign would not be
    passive. An error of a tenth in it counts as the tolerance.
    """
    of_losses = 10 * tolerance * loss_error(1j * found, 1j * reference)
    return np.maximum(matrix_error(found, reference), of_losses)
