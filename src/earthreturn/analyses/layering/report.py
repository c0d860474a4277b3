"""What the layers do, as printed tables."""

from collections.abc import Sequence

import numpy as np

from earthreturn.analyses.fit_soil.report import print_what_was_read
from earthreturn.analyses.layering.cables import Equivalent
from earthreturn.analyses.layering.calculation import LayeringResult
from earthreturn.analyses.layering.networks import VoltageBand
from earthreturn.analyses.leakage.report import print_left_out
from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.display.terminal.text import Row, say, table
from earthreturn.display.terminal.values import (
    band_text,
    in_usual_units,
    number_text,
    shown_frequencies,
)
from earthreturn.model.soil import Soil
from earthreturn.model.sounding import Sounding
from earthreturn.sounding.reach import WIDEST_SPACING
from earthreturn.uncertainty.unseen import CLOSED, UnseenGround

# In m. Wider spacings than this are seldom laid out.
_LONGEST_TRAVERSE = 300.0


def _print_bonded(found: Equivalent, shown: IndexArray) -> None:
    headings = ["after bonding", "frequency", "value (ohm/km)", "error of top layer alone"]
    headings.append("of equivalent soil")
    if found.Z_low is not None:
        headings.append("95 % band (ohm/km)")
    rows = []
    for value in found.bonded:
        for n in shown:
            row: Row = [
                value.name,
                frequency_text(found.frequencies[n]),
                number_text(1e3 * value.Z[n]),
            ]
            row += [percent_text(value.top_layer_error[n]), percent_text(value.error[n])]
            if value.low is not None and value.high is not None:
                row.append(band_text(1e3 * value.low[n], 1e3 * value.high[n]))
            rows.append(row)
    table(headings, rows)
    say("The entries of Z before bonding, with the largest error among them:")


def print_unseen(found: Sequence[UnseenGround], frequencies: RealArray, shown: IndexArray) -> None:
    """What the ground below the readings' reach can do, wherever that matters."""
    reach, rows, widest = found[0].reach, [], 0.0
    for part in found:
        scale, units = in_usual_units(part.units)
        share, low, high, change, spacing = (
            np.ravel(x) for x in (part.share, part.low, part.high, part.change, part.spacing)
        )
        places = shown if np.ndim(part.value) else np.array([0])
        for n in places[change[places] > CLOSED]:
            when = f" at {frequency_text(frequencies[n])}" if np.ndim(part.value) else ""
            needed = f"{float(f'{spacing[n]:.2g}'):g}" if spacing[n] < WIDEST_SPACING else "none"
            band = band_text(scale * low[n], scale * high[n])
            cells = percent_text(share[n]), percent_text(change[n]), band, needed
            rows.append([f"{part.quantity}{when}{units}", *cells])
            widest = max(widest, spacing[n])
    start = f"The readings reach a depth of about {reach:.3g} m"
    if not rows:
        largest = max(float(np.max(part.change)) for part in found)
        say(
            f"{start}. With the ground below that ten times higher or lower in resistivity, the "
            f"values change by {percent_text(largest)} of their magnitude at most."
        )
        return
    say(
        f"{start}, and the 95 % band leaves out the ground below that. These values change by over "
        "1 % of their magnitude if its resistivity is ten times higher or lower. The last column "
        "is the widest electrode spacing that would close the gap."
    )
    table(["quantity", "share from below", "change", "band with it", "spacing needed (m)"], rows)
    if widest > _LONGEST_TRAVERSE:
        say("Where such a spacing is out of reach, use an electromagnetic sounding or the geology.")


def _print_cables(found: Equivalent, shown: IndexArray) -> None:
    if found.bonded:
        _print_bonded(found, shown)
    headings = ["frequency", "equivalent (ohm m)", "error left", "error of top layer alone"]
    if found.Z_low is not None:
        first = found.conductors[0]
        headings += [f"R of {first} (ohm/km)", f"X of {first} (ohm/km)"]
    rows = []
    for n in shown:
        row: Row = [
            frequency_text(found.frequencies[n]),
            found.resistivity[n],
            percent_text(found.error[n]),
            percent_text(found.top_layer_error[n]),
        ]
        if found.Z_low is not None and found.Z_high is not None:
            low = found.Z_low[n, 0, 0] * 1e3
            high = found.Z_high[n, 0, 0] * 1e3
            row += [f"{low.real:.4g} to {high.real:.4g}", f"{low.imag:.4g} to {high.imag:.4g}"]
        rows.append(row)
    table(headings, rows)


def print_fitted_soil(sounding: Sounding, soil: Soil) -> None:
    """How the readings were understood, and the layers that were fitted to them."""
    print_what_was_read(sounding)
    say("This soil was fitted to the readings, and replaces the case's; `fit-soil` tells more.")
    rows = [[n, x.resistivity, x.thickness] for n, x in enumerate(soil.layers, 1)]
    table(["layer", "resistivity (ohm m)", "thickness (m)"], rows)


def _print_voltages(voltages: Sequence[VoltageBand]) -> None:
    rows: list[Row] = []
    for band in voltages:
        values = (band.voltage, band.top_layer_voltage, band.low, band.high, band.limit)
        rounded = [None if value is None else round(value, 1) for value in values]
        rows.append([band.kind, *rounded, _against_the_limit(band)])
    headings = ["worst", "voltage (V)", "top layer alone (V)", "95 % low", "95 % high"]
    table([*headings, "limit (V)", "within it"], rows)


def _against_the_limit(band: VoltageBand) -> str:
    if band.is_unsure:
        return "unsure"
    return "yes" if band.voltage <= band.limit else "NO"


def print_report(result: LayeringResult) -> None:
    """Any verdict and fitted soil, the cables' equivalent soil, and what the networks show."""
    if result.safety is not None:
        say(result.verdict)
        print_left_out(result.safety)
        say("")
    if result.sounding is not None:
        print_fitted_soil(result.sounding, result.case.layered_soil)
    frequencies: RealArray = np.empty(0)
    shown: IndexArray = np.empty(0, int)
    if result.cables is not None:
        frequencies = result.cables.frequencies
        shown = shown_frequencies(frequencies)
        _print_cables(result.cables, shown)
    if result.networks:
        rows = [
            [n.wire, n.resistance, n.top_layer_resistance, n.low, n.high] for n in result.networks
        ]
        headings = ["network", "resistance (ohm)", "top layer alone (ohm)", "95 % low", "95 % high"]
        table(headings, rows)
    if result.voltages:
        _print_voltages(result.voltages)
    if result.unseen:
        print_unseen(result.unseen, frequencies, shown)
