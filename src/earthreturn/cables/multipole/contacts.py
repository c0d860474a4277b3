"""Line contacts between circles, through which charge passes in the magnetic analogy.

A semiconducting skin has the potential of what it touches. Harmonics alone cannot show that, since
the gap closes only at one point. So each contact is a further path: opposite line charges on the
two circles, as large as makes its voltage zero. Every disc here has one class of harmonics.
"""

from collections.abc import Sequence

import numpy as np

from earthreturn.cables.multipole.scattering import Disc
from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.model.section.section import WALL, CorePair

# Marks a path that is metal, and no side of a contact.
_METAL = -1


def _with_line_charges(disc: Disc, directions: ComplexArray, signs: IndexArray) -> Disc:
    """The disc with a further path for each charge on its circle, in a direction from its centre.

    A charge at the angle θ gives μr·e^(−jmθ)/2|m| of harmonic m, both inward and outward, and μr of
    the logarithm outward.
    """
    m, size = disc.m[0, :, None], disc.size
    at_the_charge = signs * np.exp(1j * m * np.angle(directions))
    outward = disc.mu_r * at_the_charge.conj() / np.maximum(2 * np.abs(m), 1)
    columns = disc.matrix[0, :, :size] @ np.where(m == 0, 0, outward)
    columns[:size] += outward
    matrix = np.hstack([disc.matrix[0], columns])
    # The logarithm is zero on the circle, so the mean of the potential there is u₀ alone.
    rows = np.where(m == 0, 0, at_the_charge).T @ matrix[:size]
    rows[:, :size] += at_the_charge.T
    return Disc(disc.m, np.vstack([matrix, rows])[None], disc.mu_r)


def with_contacts(
    discs: Sequence[Disc], centres: ComplexArray, contacts: Sequence[CorePair]
) -> tuple[list[Disc], IndexArray]:
    """The discs with a path for each of their contacts, and the number of each path's contact."""
    first, second = np.reshape(np.array(contacts, int), (-1, 2)).T
    # From the first of each contact toward the second. The wall lies away from the axis.
    toward = np.where(second == WALL, centres[first], centres[second] - centres[first])
    touched, contact_of = [], []
    for index, disc in enumerate(discs):
        own = np.flatnonzero((first == index) | (second == index))
        signs = np.where(first[own] == index, 1, -1)
        touched.append(_with_line_charges(disc, signs * toward[own], signs) if len(own) else disc)
        contact_of += [_METAL] * disc.paths + own.tolist()
    return touched, np.array(contact_of, int)


def with_contacts_closed(
    whole: Disc, centres: ComplexArray, contacts: Sequence[CorePair], contact_of: IndexArray
) -> Disc:
    """The disc that holds those of `with_contacts`, and whose circle is the wall, without them."""
    if not contacts:
        return whole
    first, second = np.transpose(contacts)
    at_the_wall = np.flatnonzero(second == WALL)
    whole = _with_line_charges(whole, centres[first[at_the_wall]], np.full(len(at_the_wall), -1))
    rows = np.r_[np.full(whole.size, _METAL), contact_of, at_the_wall]
    return Disc(whole.m, closed(whole.matrix[0], rows)[None], whole.mu_r)


def closed(matrix: ComplexArray, contact_of: IndexArray) -> ComplexArray:
    """A matrix without the rows of contacts, whose charges have made their voltages zero."""
    kept = contact_of == _METAL
    sides = np.equal.outer(contact_of, np.unique(contact_of[~kept])).astype(float)
    into, out_of = matrix[kept] @ sides, sides.T @ matrix[:, kept]
    return matrix[np.ix_(kept, kept)] - into @ np.linalg.solve(sides.T @ matrix @ sides, out_of)
