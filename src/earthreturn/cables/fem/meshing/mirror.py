"""Formations that are their own mirror image, of which only the half at x ≥ 0 is meshed.

Any field in such a formation is the sum of an even and an odd one, and each of those is a problem
on the half. The currents need not be symmetric.
"""

import numpy as np

from earthreturn.cables.fem.mesh import ON_AXIS, CableSurface
from earthreturn.cables.fem.meshing.circles import Circle
from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.model.case import Case
from earthreturn.model.section.assembly import Assembly

# A cable may be this share of its radius from another's image. Moving it there changes Z by less.
_MISPLACED = 1e-10
# Two cables on the axis need this share of a radius between them, for the mesh's edge along it.
_LEAST_GAP = 1e-3


def _touch_on_the_axis(cables: Assembly, images: IndexArray) -> bool:
    on_axis = np.flatnonzero(images == np.arange(len(images)))
    downward = on_axis[np.argsort(cables.centres[on_axis].imag)]
    depths, radii = cables.centres[downward].imag, cables.radii[downward]
    return bool((np.diff(depths) < (1 + _LEAST_GAP) * (radii[:-1] + radii[1:])).any())


def mirror_images(case: Case, cables: Assembly) -> IndexArray | None:
    """The cable that is each one's image in an upright axis, or None if it must all be meshed."""
    if case.special_geometry or case.straddle:
        return None
    centres = cables.centres
    mirrored = centres.real.min() + centres.real.max() - centres.conj()
    images = np.abs(mirrored[:, None] - centres).argmin(axis=1)
    are_placed = np.abs(centres[images] - mirrored) <= _MISPLACED * cables.radii
    are_alike = [
        cables.sections[image] == section
        for image, section in zip(images, cables.sections, strict=True)
    ]
    if not are_placed.all() or not all(are_alike) or _touch_on_the_axis(cables, images):
        return None
    return images


def surfaces_of(
    circles: dict[int, Circle], images: IndexArray | None, points: ComplexArray
) -> tuple[CableSurface, ...]:
    """Each cable's whole surface, by the sorted points of a mesh that may hold only its image."""
    surfaces = []
    for cable in range(len(circles) if images is None else len(images)):
        places, angles, is_image = [], [], []
        if cable in circles:
            circle = circles[cable]
            meshed = np.isin(circle.outer, points)
            places.append(circle.outer[meshed])
            angles.append(circle.angles[meshed])
            is_image += [False] * len(places[-1])
        if images is not None and images[cable] in circles:
            circle = circles[images[cable]]
            beside_the_axis = circle.outer.real > ON_AXIS
            places.append(circle.outer[beside_the_axis])
            angles.append((np.pi - circle.angles[beside_the_axis]) % (2 * np.pi))
            is_image += [True] * len(places[-1])
        in_turn = np.argsort(np.concatenate(angles))
        surfaces.append(
            CableSurface(
                nodes=np.searchsorted(points, np.concatenate(places)[in_turn]),
                angles=np.concatenate(angles)[in_turn],
                is_image=np.array(is_image)[in_turn],
            )
        )
    return tuple(surfaces)
