"""What a network's calculation refuses and warns of, at DC and at a frequency alike."""

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import Array, RealArray
from earthreturn.core.conventions import check_tolerance
from earthreturn.core.errors import InputError, unknown
from earthreturn.core.units import finite_array
from earthreturn.model.base import check_size
from earthreturn.model.case import Case, check_case
from earthreturn.networks.geometry.runs import wire_names
from earthreturn.networks.geometry.tubes import norm

DEFAULT_TOLERANCE = 1e-3
# The layered soil's tables hold about this many digits.
_FINEST_TOLERANCE = 1e-6
# The error estimate presumes segments that are fine enough for this, whatever is asked.
_COARSEST_TOLERANCE = 0.02
# Injections that cancel to this share of their sizes feed no net current.
_CANCELLED = 1e-12
# A figure has room for this many profiles.
_MOST_PROFILES = 12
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
