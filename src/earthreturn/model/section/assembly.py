"""The cables of a case as the solvers take them: side by side, with none inside another."""

from dataclasses import dataclass, replace

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.model.section.layout import Layout
from earthreturn.model.section.section import Core, Section


@dataclass(frozen=True)
class Assembly:
    """Cables with their `centres` as x + j·depth. One that lies in a pipe is a core of that pipe.

    `conductor` gives the row, in the case's matrices, of each path of each cable in turn.
    """

    names: tuple[str, ...]
    sections: tuple[Section, ...]
    centres: ComplexArray
    conductor: IndexArray

    @classmethod
    def of(cls, layout: Layout) -> "Assembly":
        """Put each cable that lies in a pipe into the smallest such pipe."""
        inside = layout.inside
        pipe = np.where(inside, layout.radii, np.inf).argmin(axis=1)
        pipe[~inside.any(axis=1)] = -1
        first_rows = np.cumsum([0, *(len(section.conductors) for section in layout.sections)])

        def nested(cable: int) -> tuple[Section, list[int]]:
            """The cable with all that it holds, and the row of each of its paths."""
            section = layout.sections[cable]
            own_rows = [first_rows[cable] + section.conductors.index(x) for x in section.labels]
            cores, labels, rows = [], [], []
            for held in np.flatnonzero(pipe == cable).tolist():
                inner, inner_rows = nested(held)
                offset = complex(layout.centres[held] - layout.centres[cable])
                cores.append(Core(layout.names[held], inner, offset))
                labels += [f"{layout.names[held]}.{label}" for label in inner.labels]
                rows += inner_rows
            if cores:
                section = replace(section, cores=tuple(cores), labels=(*labels, *section.labels))
            return section, rows + own_rows

        outermost = np.flatnonzero(pipe < 0)
        found = [nested(cable) for cable in outermost.tolist()]
        return cls(
            names=tuple(layout.names[cable] for cable in outermost),
            sections=tuple(section for section, _ in found),
            centres=layout.centres[outermost],
            conductor=np.array([row for _, rows in found for row in rows], int),
        )

    @property
    def radii(self) -> RealArray:
        """The outer radius of each cable."""
        return np.array([section.radius for section in self.sections])

    @property
    def owners(self) -> IndexArray:
        """The cable that each path belongs to."""
        counts = [section.paths for section in self.sections]
        return np.repeat(np.arange(len(counts)), counts)

    @property
    def cable_of_conductors(self) -> IndexArray:
        """The cable that each conductor belongs to."""
        return self.owners[np.unique(self.conductor, return_index=True)[1]]

    @property
    def member(self) -> RealArray:
        """[path, conductor]: 1 where the path belongs to the conductor."""
        return np.eye(self.conductor.max() + 1)[self.conductor]

    def joined(self, z: ComplexArray) -> ComplexArray:
        """Z[frequency, conductor, conductor] from the paths', which may be in parallel."""
        if self.conductor.max() + 1 == len(self.conductor):
            order = np.argsort(self.conductor)
            return np.ascontiguousarray(z[:, order[:, None], order])
        member = self.member
        return np.linalg.inv(member.T @ np.linalg.solve(z, member)).astype(complex)
