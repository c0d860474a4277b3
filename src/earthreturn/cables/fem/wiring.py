"""How the metal of a filled mesh is connected."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray


@dataclass(frozen=True)
class Wiring:
    """A *strand* is metal with one voltage: a twisted wire, or else a whole path.

    `share[strand, path]` is the part of a path's current that a strand carries, and
    `member[path, conductor]` is 1 where a path belongs to a conductor. `added` gives, for a
    complex frequency, the impedance [path] in Ω/m that is in series with the metal as it is meshed.
    """

    conductors: tuple[str, ...]
    share: RealArray
    member: RealArray
    added: Callable[[complex], ComplexArray]

    @classmethod
    def plain(cls, conductors: tuple[str, ...]) -> "Wiring":
        """Each conductor is one strand."""
        identity = np.eye(len(conductors))
        return cls(conductors, identity, identity, lambda s: np.zeros(len(conductors), complex))

    def path_currents(self, z: ComplexArray, currents: ComplexArray) -> ComplexArray:
        """The conductors' currents, divided so that each one's paths have the same voltage.

        `z[path, path]` in Ω/m includes what is added.
        """
        admittance = np.linalg.solve(z, self.member)
        return admittance @ np.linalg.solve(self.member.T @ admittance, currents)
