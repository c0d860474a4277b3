"""What the labelled views of a network share, at DC and at a frequency."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earthreturn.core.view import NUMBER, View, distinct
from earthreturn.networks.safety.result import SafetyResult
from earthreturn.networks.solved import Segments, middle_distances

SEGMENT_UNITS = {
    "potential": "V",
    "leakage": "A/m",
    "current": "A",
    "source_potential": "V",
    "coating_voltage": "V",
}


def network_view(
    segments: Segments,
    networks: Sequence[Any],
    injections: Sequence[Any],
    probes: Sequence[Any],
    leading: str,
) -> View:
    """The segments, networks and readings. Their values may have a `leading` dimension."""
    view = View()
    view.label("segment", np.arange(len(segments.wire)))
    view.add("segment", wire=segments.wire, segment_network=segments.network)
    x, y, depth = segments.midpoint.T
    distance = middle_distances(segments)
    view.add("segment", "m", x=x, y=y, depth=depth, length=segments.length, distance=distance)
    for name, units in SEGMENT_UNITS.items():
        view.add(f"{leading} segment", units, **{name: getattr(segments, name)})
    view.label("network", distinct(network.wires[0] for network in networks))
    view.add("network", "A", injected=[network.injected for network in networks])
    currents = np.transpose([network.largest_current for network in networks])
    view.add(f"{leading} network", "A", largest_current=currents)
    for kind, readings in (("injection", injections), ("probe", probes)):
        if readings:
            view.label(kind, 1 + np.arange(len(readings)))
            potentials = np.transpose([reading.potential for reading in readings])
            view.add(f"{leading} {kind}", "V", **{f"{kind}_potential": potentials})
    return view


def safety_values(found: SafetyResult) -> dict[str, tuple[float, str]]:
    """The worst voltage of each kind, the limits and the margin, each with its units."""
    touched = [exposure for exposure in (found.touch, *found.transferred) if exposure]
    return {
        "touch": (found.touch.voltage if found.touch else np.nan, "V"),
        "step": (found.step.voltage, "V"),
        "transferred": (found.transferred[0].voltage if found.transferred else np.nan, "V"),
        "touch_limit": (touched[0].limit if touched else np.nan, "V"),
        "step_limit": (found.step.limit, "V"),
        "margin": (found.margin, NUMBER),
    }
