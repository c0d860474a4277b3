"""Where a straight boundary runs through a cable: the nodes that they share, and the rest of it."""

import numpy as np

from earthreturn.core.arrays import ComplexArray, Mask, RealArray
from earthreturn.model.section.contacts import TOUCHING
from earthreturn.model.terrain import nearest_on_segment

# A point within this share of a radius from a crossing is that crossing.
SAME_CROSSING = 1e-4


def is_cut(lines: ComplexArray, centre: complex, radius: float) -> Mask:
    """Which lines [line, end] reach into a circle by more than a touch."""
    nearest = nearest_on_segment(np.array(centre), lines[:, 0], lines[:, 1])
    return np.abs(nearest - centre) < radius * (1 - 2 * TOUCHING)


def shares_at_circle(lines: ComplexArray, centre: complex, radius: float) -> RealArray:
    """[line, 2]: the shares of their lengths at which the lines, extended, meet a circle."""
    side = lines[:, 1] - lines[:, 0]
    seen = (centre - lines[:, 0]) / side
    half = np.sqrt((radius**2 / np.abs(side) ** 2 - seen.imag**2).clip(0))
    return np.c_[seen.real - half, seen.real + half]


def _passing_through(lines: ComplexArray, centre: complex, radius: float) -> Mask:
    """The lines that have a part within the circle, or an end on it, and do not merely graze it."""
    direction = (lines[:, 1] - lines[:, 0]) / np.abs(lines[:, 1] - lines[:, 0])
    off_centre = np.abs(((centre - lines[:, 0]) / direction).imag)
    reaches = is_cut(lines, centre, radius * (1 + SAME_CROSSING))
    return reaches & (off_centre < radius * (1 - 2 * TOUCHING))


def crossings(lines: ComplexArray, centre: complex, radius: float) -> ComplexArray:
    """The points at which the lines cross a circle, each once."""
    lines = lines[_passing_through(lines, centre, radius)]
    shares = shares_at_circle(lines, centre, radius)
    points = lines[:, :1] + shares * (lines[:, 1:] - lines[:, :1])
    beyond = np.abs(shares - shares.clip(0, 1)) * np.abs(lines[:, 1:] - lines[:, :1])
    found: list[complex] = []
    for point in points[beyond < SAME_CROSSING * radius / 2].tolist():
        if all(abs(point - other) > SAME_CROSSING * radius for other in found):
            found.append(point)
    return np.array(found, complex)


def outside(lines: ComplexArray, centre: complex, radius: float) -> ComplexArray:
    """The lines without their parts within a circle."""
    cut = _passing_through(lines, centre, radius)
    start, end = lines[cut].T
    entering, leaving = (
        start[:, None]
        + shares_at_circle(lines[cut], centre, radius).clip(0, 1) * (end - start)[:, None]
    ).T
    parts = np.r_[np.c_[start, entering], np.c_[leaving, end]]
    return np.r_[lines[~cut], parts[np.abs(parts[:, 1] - parts[:, 0]) > SAME_CROSSING * radius]]


def snapped(lines: ComplexArray, nodes: ComplexArray, radii: RealArray) -> ComplexArray:
    """The lines with each end that is at one of the nodes, on circles of these radii, put on it."""
    if not len(nodes):
        return lines
    apart = np.abs(lines[..., None] - nodes) / radii
    lines = np.where(apart.min(axis=-1) < 2 * SAME_CROSSING, nodes[apart.argmin(axis=-1)], lines)
    return lines[lines[:, 0] != lines[:, 1]]
