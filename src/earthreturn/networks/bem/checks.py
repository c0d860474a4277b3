"""What a network's calculation refuses and warns of, at DC and at a frequency alike."""

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import Array, RealArray, largest_by
from earthreturn.core.conventions import check_tolerance
from earthreturn.core.errors import InputError, unknown, warn
from earthreturn.core.units import finite_array
from earthreturn.model.base import check_size
from earthreturn.model.case import Case, check_case
from earthreturn.networks.bem.dc.solve import Solution
from earthreturn.networks.geometry.runs import wire_names
from earthreturn.networks.geometry.tubes import norm
from earthreturn.networks.solved import Segments, end_point, wire_property

DEFAULT_TOLERANCE = 1e-3
# The layered soil's tables hold about this many digits.
_FINEST_TOLERANCE = 1e-6
# The error estimate presumes segments that are fine enough for this, whatever is asked.
_COARSEST_TOLERANCE = 0.02
# With this share of the leakage at a wire's very end, its end face is worth about 1 %.
_END_SHARE = 0.2
# By the study of thin wires' limits, these mark an error of 2 % in the resistance: the share of the
# current that a face over better soil would take on its own, and a length in radii of concrete that
# is so many times as resistive as the soil.
_FACE_SHARE, _CASED_RADII, _POOR = 0.05, 20.0, 1.5
# A wire is upright if the cosine of its angle from the vertical is above this.
_UPRIGHT = 0.7
# Injections that cancel to this share of their sizes feed no net current.
_CANCELLED = 1e-12
# An end within this depth, in m, is at the surface, where its face leaks nothing.
_AT_SURFACE = 1e-9
# A figure has room for this many profiles.
_MOST_PROFILES = 12
# Keeps a network that leaks nothing from dividing by zero.
_TINY = 1e-300
# A point within this distance of a source, in m, is on it.
_ON_SOURCE = 1e-6


def tolerances(given: float | None, default: float = DEFAULT_TOLERANCE) -> tuple[float, float]:
    """The tolerance that is wanted, and the one that the solver aims at."""
    wanted = default if given is None else given
    check_tolerance(wanted)
    return wanted, float(np.clip(wanted, _FINEST_TOLERANCE, _COARSEST_TOLERANCE))


def net_current(fed: Array) -> complex:
    """The sum of some currents, or 0 if they cancel but for rounding."""
    return 0 if abs(fed.sum()) <= _CANCELLED * np.abs(fed).sum() else fed.sum().item()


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
    """Warn of the ends whose face would leak much, though the tube beside them leaks little.

    One lies just above better soil, which its face meets through ρ₁·gap/πa² + ρ₂/4a. Another is
    cased in poor concrete, which the current passes by at the end.
    """
    soil, length = case.layered_soil, np.bincount(segments.network, segments.length)
    leaked = np.bincount(segments.network, np.abs(segments.leakage * segments.length))
    resistivity = np.array([layer.resistivity for layer in soil])
    here = soil.layer_at(segments.midpoint[:, 2])
    below = np.minimum(here + 1, len(soil) - 1)
    radius, coating = segments.radius, wire_property(case, segments, "coating")
    tip = np.maximum(segments.start[:, 2], segments.end[:, 2])
    is_lowest = tip >= largest_by(segments.network, tip)[segments.network]
    is_upright = np.abs(segments.end[:, 2] - segments.start[:, 2]) > _UPRIGHT * segments.length
    gap = soil.tops[below] - tip
    through_the_face = resistivity[here] * gap / (np.pi * radius**2) + resistivity[below] / (
        4 * radius
    )
    is_near = is_lowest & is_upright & (coating == 0) & (gap > _AT_SURFACE) & (gap < radius)
    for row in np.flatnonzero(is_near & (resistivity[below] < resistivity[here])):
        current = abs(segments.potential[row]) / through_the_face[row]
        if current > _FACE_SHARE * leaked[segments.network[row]] > 0 and case.injections:
            warn(
                f"{segments.wire[row]!r} ends within its radius of better soil; its end face is "
                "left out, so the resistance of a solid rod is a few % lower, or more"
            )
    metal = np.nan_to_num(wire_property(case, segments, "metal_radius"))
    is_short = length[segments.network] < _CASED_RADII * radius
    for row in np.flatnonzero((metal > 0) & is_short):
        if (
            coating[row]
            > resistivity[here[row]] * radius[row] * np.log(radius[row] / metal[row]) * _POOR
        ):
            warn(
                f"{segments.wire[row]!r} is short beside its concrete, which conducts worse than "
                "the soil; current along the concrete and out of its end is left out, so the true "
                "resistance is a few % lower, or more"
            )


def shortfall(wanted: float, error: float, own_segments: bool, midpoint: bool) -> str:
    """The warning that the tolerance is not met, with its likely causes."""
    message = f"the tolerance of {wanted:g} is not met: the results may be off by {error:.1e}"
    if own_segments:
        message += "; the case's own `segments` limit the accuracy"
    if midpoint:
        message += "; the default scheme can go finer than midpoint"
    return message


def check_network(case: Case, with_routes: bool) -> None:
    """Refuse a case with no network, or with nothing that drives it."""
    check_case(case)
    if not case.all_wires and not case.grounds:
        hint = "; for its cables, use `impedance`" if case.cables else ""
        raise InputError(f"is missing; a network needs at least one [[wires]]{hint}", ("wires",))
    currents = [s.current for s in case.sources] + [i.current for i in case.injections]
    if not any(currents) and not (with_routes and any(route.phasor for route in case.routes)):
        hint = "; for its routes, use `ac-leakage`" if case.routes and not with_routes else ""
        kinds = "[[routes]], [[sources]]" if with_routes else "[[sources]]"
        raise InputError(
            f"nothing drives the network; add {kinds} or [[injections]] with a current{hint}"
        )
    if case.polygons or case.surface or case.mesh:
        raise InputError(
            f"the leakage solver cannot treat {case.special_geometry}; it needs level layers"
        )
    if case.volumes and with_routes:
        reason = "need the finite elements, which solve DC; use `leakage`, or leave them out"
        raise InputError(reason, ("volumes",))
    check_size(len(case.profiles), _MOST_PROFILES, "profiles")
    names = wire_names(case.all_wires)
    for index, profile in enumerate(case.profiles):
        if isinstance(profile, str) and names.count(profile) != 1:
            reason = unknown("wire", profile, names[:_MOST_PROFILES])
            if profile in names:
                reason = f"several wires are named {profile!r}; give each its own name"
            raise InputError(reason, ("profiles", index))


def checked_points(points: ArrayLike, sources: RealArray) -> RealArray:
    """Points [..., xyz] that lie in the soil, and on none of the `sources` [source, xyz]."""
    at = finite_array("points", points)
    if at.shape[-1:] != (3,) or (at[..., 2] < 0).any():
        raise InputError("must each be [x, y, depth], with a depth of 0 or more", ("points",))
    for source in sources:
        if (norm(at - source) < _ON_SOURCE).any():
            raise InputError(
                f"a probe lies on the source at {source.tolist()}, where the potential is "
                "infinite; move it"
            )
    return at
