"""Laying out the wires: a station wherever a run meets metal, an interface or an injection."""

from collections.abc import Callable, Sequence

import numpy as np

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.core.errors import InputError, Location
from earthreturn.core.graphs import groups
from earthreturn.model.network.wires import Wire
from earthreturn.model.soil import Soil
from earthreturn.networks.geometry.joints import (
    SLACK,
    Joints,
    join_contacts,
    join_covered,
    touching_radii,
)
from earthreturn.networks.geometry.plausibility import warn_of_floating, warn_of_near_misses
from earthreturn.networks.geometry.polylines import distances_along
from earthreturn.networks.geometry.runs import Runs, wire_names
from earthreturn.networks.geometry.tubes import Tubes, norm


def _bond(wires: Sequence[Wire], wire_of_run: IndexArray, joints: Joints) -> list[tuple[int, int]]:
    """The pairs of stations that bonds link: the first points of wires with one label."""
    firsts: dict[str, int] = {}
    links = []
    first_runs = np.searchsorted(wire_of_run, np.arange(len(wires)))
    for wire, run in zip(wires, first_runs, strict=True):
        if wire.bond is not None:
            station = joints.add(run, 0)[0]
            links.append((firsts.setdefault(wire.bond, station), station))
    return links


def _feed(
    tubes: Tubes,
    joints: Joints,
    points: RealArray,
    origin: RealArray,
    names: list[str],
    places: list[Location],
) -> list[int]:
    """The station of each point on the metal. `places` says where the case gives each."""
    fed = []
    for point, place in zip(points, places, strict=True):
        along, offset = tubes.nearest(point)
        gaps = norm(offset) - tubes.radius
        run = int(gaps.argmin())
        if gaps[run] > SLACK:
            nearest = ", ".join(f"{value:.10g}" for value in point - offset[run] + origin)
            reason = f"lies on no wire; the nearest point is [{nearest}] on {names[run]!r}"
            raise InputError(reason, place)
        fed.append(joints.add(run, along[run])[0])
    return fed


def _straight_runs(
    wires: Sequence[Wire], corners: Sequence[IndexArray], origin: RealArray
) -> tuple[Tubes, IndexArray, RealArray]:
    """The runs, the wire of each, and the distances [run, 2] in m of its ends along that wire."""
    starts, ends, distances = [], [], []
    for wire, kept in zip(wires, corners, strict=True):
        points = np.array(wire.points)[kept] - origin
        along = distances_along(wire)[kept]
        starts.append(points[:-1])
        ends.append(points[1:])
        distances.append(np.c_[along[:-1], along[1:]])
    wire_of_run = np.repeat(np.arange(len(wires)), [len(kept) - 1 for kept in corners])
    start, end = np.concatenate(starts), np.concatenate(ends)
    radius = np.array([wire.radius for wire in wires])[wire_of_run]
    return Tubes.between(start, end, radius), wire_of_run, np.concatenate(distances)


def lay_out(
    wires: Sequence[Wire],
    corners: Sequence[IndexArray],
    origin: RealArray,
    soil: Soil,
    injections: RealArray,
    link_ends: RealArray,
    link_numbers: Sequence[int],
    crossings: Callable[[Tubes], list[tuple[int, float]]],
) -> Runs:
    """Find where the wires cross interfaces, touch each other, and are fed.

    `corners` lists the points of each wire that bound its straight runs. `crossings` gives the runs
    and the places (0 to 1) at which they enter other soil than a layer.
    """
    tubes, wire_of_run, distances = _straight_runs(wires, corners, origin)
    names = np.array(wire_names(wires), object)[wire_of_run].tolist()

    joints = Joints(tubes, soil.tops[1:])
    for run, along in crossings(tubes):
        joints.add(run, along)
    covered, misses = join_contacts(tubes, joints, names)
    bonds = _bond(wires, wire_of_run, joints)
    places: list[Location] = [("injections", n, "at") for n in range(len(injections))]
    fed = _feed(tubes, joints, injections, origin, names, places)
    places = [("links", n, "between", end) for n in link_numbers for end in (0, 1)]
    linked = _feed(tubes, joints, link_ends, origin, names, places)
    join_covered(tubes, joints, covered)

    node = groups(joints.count, np.array(joints.links + bonds, int).reshape(-1, 2))
    # Where the coating resists more than the soil, it does not matter that tubes overlap.
    highest = max(layer.resistivity for layer in soil.layers)
    well_coated = np.array([wire.coating > wire.radius * highest for wire in wires])
    ordered = [sorted(found.items()) for found in joints.stations]
    runs = Runs(
        tubes=tubes,
        wire=wire_of_run,
        stations=[np.array([along for along, _ in items]) for items in ordered],
        nodes=[node[[number for _, number in items]] for items in ordered],
        covered=covered,
        injected=node[fed],
        linked=node[linked].reshape(-1, 2),
        distances=distances,
        touched=touching_radii(
            np.where(well_coated[wire_of_run], 0, tubes.radius), joints, node, covered
        ),
    )
    if not warn_of_near_misses(runs, misses, names):
        warn_of_floating(runs, misses, wires)
    return runs
