"""A network at some frequencies: values along its pipes, its impedance, and its plan."""

from collections.abc import Callable

import numpy as np

from earthreturn.analyses.ac_leakage.calculation import AcLeakageResult
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.units import frequency_text
from earthreturn.display.plots.canvas import MOST_CURVES
from earthreturn.display.plots.charts import FREQUENCY
from earthreturn.display.plots.panels import Chart, Curve, Panel, Picture
from earthreturn.display.plots.spectra import spectrum
from earthreturn.display.site_maps import site_maps
from earthreturn.display.wire_plans import wire_plans
from earthreturn.networks.safety.ac_site import site_at
from earthreturn.networks.solved import at_frequency, middle_distances

# Points along a wire, besides the middles of its segments.
_POINTS = 300
# Curves are drawn for up to this many of the frequencies.
_MOST_FREQUENCIES = 4


def _followed(result: AcLeakageResult) -> list[str]:
    """The wires of the case's `profiles`, or else the coated ones with the highest voltages."""
    named = [profile for profile in result.case.profiles if isinstance(profile, str)]
    worst_first = sorted(result.pipes, key=lambda pipe: -pipe.coating_voltage.magnitude.max())
    own = [wire.name for wire in result.case.all_wires]
    coated = [pipe.wire for pipe in worst_first if own.count(pipe.wire) <= 1]
    return named or coated


def _along(result: AcLeakageResult, every: list[str]) -> list[Chart]:
    segments, count, wires = result.segments, len(result.frequencies), every[:MOST_CURVES]
    most = max(1, min(_MOST_FREQUENCIES, MOST_CURVES // len(wires), count))
    voltages, currents, densities = [], [], []
    for wire in wires:
        rows = np.flatnonzero(np.array(segments.wire, object) == wire)
        middles, length = middle_distances(segments)[rows], segments.length[rows]
        shares = np.linspace(-0.499, 0.499, 2 + _POINTS // len(rows))
        found = result.along(wire, (middles[:, None] + np.outer(length, shares)).ravel())
        is_coated = found.coating_voltage.any()
        voltage = found.coating_voltage if is_coated else found.potential
        name = wire if is_coated else f"{wire} (bare: its potential)"
        for k in np.linspace(0, count - 1, most).round().astype(int).tolist():
            at = frequency_text(result.frequencies[k])
            x = found.distances
            voltages.append(Curve(x, np.abs(voltage[k]), name, at))
            currents.append(Curve(x, np.abs(found.current[k]), name, at))
            densities.append(Curve(x, np.abs(found.defect_current_density[k]), name, at))
    shown = f", on {len(wires)} of the {len(every)} wires" if wires != every else ""
    shown += f", at {most} of the {count} frequencies" if most < count else ""
    distance = "Distance along the wire (m)"
    return [
        Chart(f"The voltage across the coating{shown}", distance, "Coating voltage (V)", voltages),
        Chart(f"The current along the wire{shown}", distance, "Current (A)", currents),
        Chart(
            f"The current density at a defect of 1 cm² in the coating{shown}",
            distance,
            "Density at a defect (A/m²)",
            densities,
        ),
    ]


def _impedances(result: AcLeakageResult) -> list[Chart]:
    fed = [(x.wires[0], x.impedance) for x in result.networks if x.impedance is not None]
    if not fed:
        return []

    def chart(caption: str, label: str, part: Callable[[ComplexArray], RealArray]) -> Chart:
        curves = [spectrum(result.frequencies, part(z), name) for name, z in fed]
        return Chart(caption, FREQUENCY, label, curves, "x")

    return [
        chart("Each fed network's impedance", "Impedance to earth (Ω)", np.abs),
        chart("Its angle", "Angle (degrees)", lambda z: np.degrees(np.angle(z))),
        chart("Its real part", "Real part (Ω)", np.real),
    ]


def _plans(result: AcLeakageResult) -> list[Picture]:
    """At the highest frequency, with the routes."""
    index = int(result.frequencies.argmax())
    one = at_frequency(result.segments, index)
    shown = {
        "Potential of the metal": ("Potential (V)", np.abs(one.potential)),
        "Leakage into the soil": ("Leakage (A/m)", np.abs(one.leakage)),
        "Current along the wire": ("Current (A)", np.abs(one.current)),
    }
    routes = [np.array(route.points) for route in result.case.routes]
    return wire_plans(one, shown, routes, f" at {frequency_text(result.frequencies[index])}")


def panels(result: AcLeakageResult) -> list[Panel]:
    """The pipes, the impedances, the plan, and the safety maps, as far as the case has them."""
    wires = _followed(result)
    found: list[Panel] = [*(_along(result, wires) if wires else []), *_impedances(result)]
    found += _plans(result)
    if result.safety is not None:
        index = result.verdicts.index(result.safety)
        site = site_at(result.case, result.segments, index, result.tolerance)
        found += site_maps(result.safety, site)
    return found
