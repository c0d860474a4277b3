"""Where the cables of a case lie with respect to each other and to the ground."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from earthreturn.core.arrays import Array, ComplexArray, RealArray
from earthreturn.core.errors import InputError, Location
from earthreturn.model.section.contacts import TOUCHING, Circles, Contact
from earthreturn.model.section.entries import Entry
from earthreturn.model.section.section import Section

# No cable, and hardly a pipe, has a larger radius, in m: such a number is probably in mm.
LARGEST_RADIUS = 2.0

Boundaries = dict[str, ComplexArray]


def _hollow(section: Section) -> float:
    first = section.bands[0]
    if first.conducts or section.cores or section.sectors:
        return 0.0
    return first.outer


@dataclass(frozen=True)
class Layout:
    """The cables of a case, each with its section and its centre as x + j·depth.

    `places` are the cables' entries in the case. `shifts` says how far, in m, `settled` moved each
    cable; it is empty if none moved. `straddles` lists each cable that a boundary cuts, with that
    boundary's name.
    """

    names: tuple[str, ...]
    sections: tuple[Section, ...]
    centres: Array
    places: tuple[Location, ...]
    shifts: tuple[float, ...] = ()
    straddles: tuple[tuple[int, str], ...] = ()

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "Layout":
        """The cables where they were typed."""
        return cls(
            names=tuple(entry.cable.name for entry in entries),
            sections=tuple(entry.resolved.section for entry in entries),
            centres=np.array([complex(entry.cable.x, entry.cable.depth) for entry in entries]),
            places=tuple(entry.place for entry in entries),
        )

    @property
    def radii(self) -> Array:
        """The outer radius of each cable."""
        return np.array([section.radius for section in self.sections])

    @property
    def hollows(self) -> RealArray:
        """The radius within which each cable can hold others; 0 if its first ring is taken."""
        return np.array([_hollow(section) for section in self.sections])

    @property
    def inside(self) -> Array:
        """Whether cable i lies in the bore of cable j, which is then a pipe, as [i, j]."""
        distance = np.abs(self.centres[:, None] - self.centres)
        within = distance + self.radii[:, None] * (1 - TOUCHING) <= self.hollows
        return within & ~np.eye(len(self.names), dtype=bool)

    def settled(self, boundaries: Boundaries) -> "Layout":
        """The layout with overlaps that rounding explains undone by the least movement.

        `boundaries` are polylines by name. A cable may straddle one; any other overlap is refused.
        """
        circles = Circles.of(self.centres, self.radii, self.hollows, boundaries.values())
        overlaps = circles.overlaps()
        cuts = [x for x in overlaps if x.kind == "boundary" and not x.is_rounding]
        layout = self
        # A radius that was meant in mm reaches the surface too, and stays refused.
        if cuts and self.radii.max() <= LARGEST_RADIUS:
            cut = {contact.cable for contact in cuts}
            held = np.flatnonzero(self.inside[:, list(cut)].any(axis=1)).tolist()
            circles = replace(circles, straddling=frozenset([*cut, *held]))
            named = [(x.cable, list(boundaries)[x.other]) for x in cuts if x.cable not in held]
            layout = replace(self, straddles=tuple(dict.fromkeys(named)))
            overlaps = circles.overlaps()
        if not overlaps:
            return layout
        for contact in overlaps:
            if not contact.is_rounding:
                raise self._refusal(contact, boundaries)
        moved = circles.moved_apart()
        if moved is None:
            error = self._refusal(overlaps[0], boundaries)
            raise InputError(f"{error.reason}; there is no room to move it clear", error.location)
        centres = np.array(moved.centres)
        return replace(
            layout, centres=centres, shifts=tuple(np.abs(centres - self.centres).tolist())
        )

    def _refusal(self, contact: Contact, boundaries: Boundaries) -> InputError:
        name = self.names[contact.cable]
        distance = f"{contact.distance:.7g} m"
        limit = f"{contact.limit:.7g} m"
        hint = ""
        if self.radii.max() > LARGEST_RADIUS:
            hint = f'; a bare radius is in m, so write "{self.radii.max():g} mm" if you mean that'
        if contact.kind == "boundary":
            return InputError(
                f"cable {name!r} straddles {list(boundaries)[contact.other]}: its axis is "
                f"{distance} from it, and must be at least its radius, {limit}, away{hint}",
                self.places[contact.cable],
            )
        bound = f"at most {limit} to lie inside" if contact.kind == "wall" else f"at least {limit}"
        return InputError(
            f"{name!r} and {self.names[contact.other]!r} overlap: their axes are {distance} "
            f"apart, and must be {bound}{hint}",
            self.places[contact.cable][:1],
        )
