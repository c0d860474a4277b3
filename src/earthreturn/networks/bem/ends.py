"""Warnings of the ends of thin wires, whose faces are left out."""

import numpy as np

from earthreturn.core.arrays import largest_by
from earthreturn.core.errors import warn
from earthreturn.model.case import Case
from earthreturn.networks.bem.dc.solve import Solution
from earthreturn.networks.geometry.tubes import norm
from earthreturn.networks.solved import Segments, end_point, wire_property

# With this share of the leakage at a wire's very end, its end face is worth about 1 %.
_END_SHARE = 0.2
# By the study of thin wires' limits, these mark an error of 2 % in the resistance: the share of the
# current that a face over better soil would take on its own, and a length in radii of concrete that
# is so many times as resistive as the soil.
_FACE_SHARE, _CASED_RADII, _POOR = 0.05, 20.0, 1.5
# A wire is upright if the cosine of its angle from the vertical is above this.
_UPRIGHT = 0.7
# An end within this depth, in m, is at the surface, where its face leaks nothing.
_AT_SURFACE = 1e-9
# Keeps a network that leaks nothing from dividing by zero.
_TINY = 1e-300


def warn_of_end_faces(segments: Segments, solution: Solution) -> None:
    """A wire is an open tube. Its end face would add what a sixth of a radius more tube does."""
    leaked = np.abs(segments.leakage * segments.length)
    share = leaked / np.bincount(segments.network, leaked)[segments.network].clip(_TINY)
    ends = solution.circuit.ends
    is_loose = np.bincount(ends.ravel())[ends] == 1
    for row, end in np.argwhere(is_loose):
        tip = end_point(segments, row, end)
        radius = segments.radius[row]
        if segments.length[row] >= radius or tip[2] <= _AT_SURFACE:
            continue
        near = share[norm(segments.midpoint - tip) < radius].sum()
        if near > _END_SHARE:
            warn(
                f"{100 * near:.0f} % of the leakage leaves within one radius of the end of "
                f"{segments.wire[row]!r}; its end face is left out, so the resistance of a "
                "solid rod is a few % lower, or far lower if it ends on much better soil"
            )


def warn_of_tips(case: Case, segments: Segments) -> None:
    """Warn of the ends whose face would leak much, though the tube beside them leaks little."""
    _warn_above_better_soil(case, segments)
    _warn_of_poor_concrete(case, segments)


def _warn_above_better_soil(case: Case, segments: Segments) -> None:
    """A tip just above better soil meets it with its face, through ρ₁·gap/πa² + ρ₂/4a."""
    soil = case.layered_soil
    leaked = np.bincount(segments.network, np.abs(segments.leakage * segments.length))
    resistivity = np.array([layer.resistivity for layer in soil])
    here = soil.layer_at(segments.midpoint[:, 2])
    below = np.minimum(here + 1, len(soil) - 1)
    radius, coating = segments.radius, wire_property(case, segments, "coating")
    tip = np.maximum(segments.start[:, 2], segments.end[:, 2])
    is_lowest = tip >= largest_by(segments.network, tip)[segments.network]
    is_upright = np.abs(segments.end[:, 2] - segments.start[:, 2]) > _UPRIGHT * segments.length
    gap = soil.tops[below] - tip
    across_the_gap = resistivity[here] * gap / (np.pi * radius**2)
    through_the_face = across_the_gap + resistivity[below] / (4 * radius)
    is_near = is_lowest & is_upright & (coating == 0) & (gap > _AT_SURFACE) & (gap < radius)
    for row in np.flatnonzero(is_near & (resistivity[below] < resistivity[here])):
        current = abs(segments.potential[row]) / through_the_face[row]
        if current > _FACE_SHARE * leaked[segments.network[row]] > 0 and case.injections:
            warn(
                f"{segments.wire[row]!r} ends within its radius of better soil; its end face is "
                "left out, so the resistance of a solid rod is a few % lower, or more"
            )


def _warn_of_poor_concrete(case: Case, segments: Segments) -> None:
    """The current passes by poor concrete at the end of a short wire."""
    soil, length = case.layered_soil, np.bincount(segments.network, segments.length)
    resistivity = np.array([layer.resistivity for layer in soil])
    around = resistivity[soil.layer_at(segments.midpoint[:, 2])]
    radius, coating = segments.radius, wire_property(case, segments, "coating")
    metal = np.nan_to_num(wire_property(case, segments, "metal_radius"))
    is_short = length[segments.network] < _CASED_RADII * radius
    for row in np.flatnonzero((metal > 0) & is_short):
        of_soil_in_its_place = around[row] * radius[row] * np.log(radius[row] / metal[row])
        if coating[row] > of_soil_in_its_place * _POOR:
            warn(
                f"{segments.wire[row]!r} is short beside its concrete, which conducts worse than "
                "the soil; current along the concrete and out of its end is left out, so the true "
                "resistance is a few % lower, or more"
            )
