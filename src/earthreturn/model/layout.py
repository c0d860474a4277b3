"""Where the cables of a case lie with respect to each other and to the ground."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthreturn.model.arrays import Array
from earthreturn.model.cables import Cable, Design
from earthreturn.model.errors import InputError
from earthreturn.model.terrain import nearest_on_segment

# Cables that overlap by less than this share of a radius touch: coordinates are rounded.
TOUCHING = 2e-5


@dataclass(frozen=True)
class Layout:
    """The cables of a case, each with its design and its centre as x + j·depth."""

    names: tuple[str, ...]
    designs: tuple[Design, ...]
    centres: Array

    @classmethod
    def of(cls, cables: Sequence[Cable], designs: dict[str, Design]) -> "Layout":
        """Look up each cable's design."""
        return cls(
            tuple(cable.name for cable in cables),
            tuple(designs[c.design] if isinstance(c.design, str) else c.design for c in cables),
            np.array([complex(cable.x, cable.depth) for cable in cables]),
        )

    @property
    def radii(self) -> Array:
        """The outer radius of each cable."""
        return np.array([design.radius for design in self.designs])

    @property
    def owners(self) -> Array:
        """The index of the cable that each conductor belongs to."""
        counts = [len(design.conductors) for design in self.designs]
        return np.repeat(np.arange(len(counts)), counts)

    @property
    def inside(self) -> Array:
        """Whether cable i lies in the bore of cable j, which is then a pipe, as [i, j]."""
        hollow = np.array([0 if d.rings[0].conducts else d.rings[0].radius for d in self.designs])
        distance = np.abs(self.centres[:, None] - self.centres)
        within = distance + self.radii[:, None] * (1 - TOUCHING) <= hollow
        return within & ~np.eye(len(hollow), dtype=bool)

    def check_apart(self) -> None:
        """Refuse cables that overlap."""
        radii, inside = self.radii, self.inside
        distance = np.abs(self.centres[:, None] - self.centres)
        needed = radii[:, None] + radii
        overlap = needed - distance > TOUCHING * np.minimum(radii[:, None], radii)
        for i, j in np.argwhere(np.triu(overlap & ~inside & ~inside.T, 1))[:1]:
            raise InputError(
                f"{self.names[i]!r} and {self.names[j]!r} overlap: their axes are "
                f"{distance[i, j]:.7g} m apart, and must be at least {needed[i, j]:.7g} m",
                ("cables",),
            )

    def check_clear_of(self, start: Array, end: Array, what: str) -> None:
        """Refuse a cable that any of the given straight boundaries cuts."""
        for index, (centre, radius) in enumerate(zip(self.centres, self.radii, strict=True)):
            distance = np.abs(nearest_on_segment(centre, start, end) - centre).min()
            if distance < radius * (1 - TOUCHING):
                raise InputError(
                    f"cable {self.names[index]!r} straddles {what}: its axis is {distance:.6g} m "
                    f"from it, and must be at least its radius, {radius:.6g} m, away",
                    ("cables", index),
                )
