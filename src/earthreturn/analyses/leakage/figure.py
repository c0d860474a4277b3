"""A buried network: values along or over its wires, maps of the surface, and profiles."""

from dataclasses import replace

import numpy as np

from earthreturn.analyses.leakage.calculation import LeakageResult, Segments
from earthreturn.analyses.leakage.section import section
from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.canvas import MOST_CURVES
from earthreturn.display.plots.panels import Chart, Curve, Panel, Picture
from earthreturn.display.site_maps import site_maps
from earthreturn.display.wire_plans import wire_plans
from earthreturn.networks.safety.site import Site, TouchedMetal
from earthreturn.networks.solved import middle_distances

# Points along a profile.
_PROFILE_POINTS = 400
# The profile across a site runs on beyond each corner by this share of the diagonal, and these m.
_BEYOND, _LEAST_BEYOND = 0.2, 3.0


def at_segment_ends(segments: Segments) -> tuple[RealArray, dict[str, RealArray]]:
    """Distances in m with the wires one after another, and values by label; all [segment, end]."""
    ends = np.r_[0, np.cumsum(segments.length)]
    places = np.c_[ends[:-1], ends[1:]]
    half = segments.leakage * segments.length / 2
    shown = {
        "Potential of the metal (V)": np.c_[segments.start_potential, segments.end_potential],
        "Leakage (A/m)": np.c_[segments.leakage, segments.leakage],
        "Current along the wire (A)": np.c_[segments.current + half, segments.current - half],
    }
    if segments.coating_voltage.any():
        shown["Coating voltage (V)"] = np.c_[segments.coating_voltage, segments.coating_voltage]
    return places, shown


def _along_wires(segments: Segments) -> list[Chart]:
    places, shown = at_segment_ends(segments)
    wires = np.array(segments.wire, object)
    rows = {name: wires == name for name in dict.fromkeys(segments.wire)}
    return [
        Chart(
            f"{label.rpartition(' (')[0]}, with the wires one after another",
            "Distance along the wires (m)",
            label,
            [Curve(places[own].ravel(), values[own].ravel(), name) for name, own in rows.items()],
        )
        for label, values in shown.items()
    ]


def _plans(result: LeakageResult) -> list[Picture]:
    segments = result.segments
    shown = {
        "Potential of the metal": ("Potential (V)", segments.potential),
        "Leakage into the soil": ("Leakage (A/m)", segments.leakage),
        "Current along the wire": ("Current (A)", np.abs(segments.current)),
    }
    if segments.coating_voltage.any():
        shown["Coating voltage"] = ("Voltage (V)", segments.coating_voltage)
    return wire_plans(segments, shown, volumes=result.case.volumes)


def _along_a_wire(result: LeakageResult, site: Site, wire: str) -> Chart:
    segments = result.segments
    rows = np.flatnonzero(np.array(segments.wire, object) == wire)
    middles = middle_distances(segments)[rows]
    even = np.linspace(middles[0], middles[-1], _PROFILE_POINTS)
    # A stretch that runs inside another wire has no segments, and no values of its own.
    half = segments.length[rows] / 2
    on_a_segment = even >= (middles - half)[np.searchsorted(middles + half, even)]
    distances = np.union1d(middles, even[on_a_segment])
    found = result.along(wire, distances)
    plan = np.transpose([np.interp(distances, middles, x) for x in site.tubes.middle[rows, :2].T])
    curves = [
        Curve(distances, found.potential, "the metal"),
        Curve(distances, site.surface(plan), "the surface above it"),
    ]
    if found.coating_voltage.any():
        curves.append(Curve(distances, found.coating_voltage, "across the coating"))
    return Chart(f"The profile of {wire}", f"Distance along {wire} (m)", "Voltage (V)", curves)


def _potentials_along(site: Site, ends: RealArray) -> list[Curve]:
    """Along a line between two points of the plan, which are taken from the site's origin."""
    plan = np.linspace(ends[0], ends[1], _PROFILE_POINTS)
    distances = np.linalg.norm(plan - plan[0], axis=1)
    metal = TouchedMetal(site, np.arange(len(site.tubes)))
    return [
        Curve(distances, metal.nearest_potential(plan), "the nearest metal"),
        Curve(distances, site.surface(plan), "the surface"),
    ]


def _along_a_line(site: Site, ends: RealArray) -> Chart:
    first, last = (f"[{x:.10g}, {y:.10g}]" for x, y in ends)
    curves = _potentials_along(site, ends - site.origin)
    line = f"from {first} to {last}"
    return Chart(f"The profile {line}", f"Distance {line} (m)", "Potential (V)", curves)


def _across_the_site(site: Site) -> Chart:
    """A profile that any two sites have, so that they can share an Axes."""
    held = np.vstack([site.tubes.start, site.tubes.end])[:, :2]
    low, high = held.min(axis=0), held.max(axis=0)
    diagonal = float(np.linalg.norm(high - low))
    direction = (high - low) / diagonal if diagonal else np.array([1.0, 0.0])
    beyond = _BEYOND * diagonal + _LEAST_BEYOND
    curves = _potentials_along(
        site, np.array([low - beyond * direction, high + beyond * direction])
    )
    return Chart(
        "The profile along the diagonal of the plan, from its lower left corner",
        "Distance along the diagonal (m)",
        "Potential (V)",
        [replace(curve, x=curve.x - beyond) for curve in curves],
        is_main=True,
    )


def panels(result: LeakageResult) -> list[Panel]:
    """The metal's values; the surface's potential, touch and step voltage; and the profiles.

    The finite elements add a vertical section.
    """
    segments = result.segments
    site = Site(result.case, segments, result.tolerance, result._field)
    maps = site_maps(result.safety, site)
    if result.method == "fem":
        maps.append(section(result))
    profiles = [
        _along_a_wire(result, site, profile)
        if isinstance(profile, str)
        else _along_a_line(site, np.array(profile))
        for profile in result.case.profiles
    ]
    if len(set(segments.wire)) <= MOST_CURVES and not result.case.grids:
        return [*_along_wires(segments), *maps, *profiles]
    return [*_plans(result), *maps, *profiles, _across_the_site(site)]
