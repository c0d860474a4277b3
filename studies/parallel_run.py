"""How long two parallel wires must be before their coupling is the cross-section's."""

import warnings

import numpy as np
import pandas as pd
from common import QUICK, finish, panels

import earthreturn as er

FREQUENCY, DEPTH = 50, 1.0
SPACINGS = (10, 300) if QUICK else (1, 3, 10, 30, 100, 300, 1000)
RESISTIVITIES = (100,) if QUICK else (10, 100, 1000)
LENGTHS = np.geomspace(100, 1e4, 2) if QUICK else np.geomspace(100, 1e6, 9)
warnings.filterwarnings("ignore", "a route meets the ground", er.AccuracyWarning)
KINDS = ("induced along the wire", "between its earthed ends")


def coupling(soil: er.Soil, spacing: float, length: float) -> np.ndarray:
    """Both kinds in Ω/m, on an open, insulated wire beside a route of the same length."""
    wire = er.Wire([(0, spacing, DEPTH), (length, spacing, DEPTH)], 0.001, "open", coating=1e15)
    route = er.Route([(0, 0, DEPTH), (length, 0, DEPTH)], 1)
    ends = er.ac_leakage(er.Case(soil, FREQUENCY, wires=[wire], routes=[route])).along(
        "open", [0, length]
    )
    return -np.diff([ends.potential[0], ends.coating_voltage[0]])[:, 0] / length


def by_fem(soil: er.Soil, spacing: float) -> complex:
    thin = er.Design([er.Ring(0.001, resistivity=2e-8), er.Ring(0.002, eps_r=2.3)])
    cables = [er.Cable("A", thin, 0, DEPTH), er.Cable("B", thin, spacing, DEPTH)]
    return er.impedance(er.Case(soil, FREQUENCY, cables), "fem").Z[0, 0, 1]


def length_for(errors: np.ndarray, share: float) -> float:
    """Where the error falls through a share; NaN if it does so outside the lengths."""
    return np.exp(np.interp(-np.log(share), -np.log(errors), np.log(LENGTHS), np.nan, np.nan))


figure, axes = panels(2, 2)
rows = []
for number, resistivity in enumerate(RESISTIVITIES):
    soil, needed = er.Soil([er.Layer(resistivity)]), []
    for spacing in SPACINGS:
        exact = er.earth_impedance(FREQUENCY, spacing, DEPTH, DEPTH, soil)
        errors = np.abs(np.transpose([coupling(soil, spacing, x) for x in LENGTHS]) / exact - 1)
        needed.append([[length_for(kind, share) for share in (0.1, 0.01)] for kind in errors])
        cells = np.ravel(needed[-1]) / 1e3
        fem = abs(by_fem(soil, spacing) / exact - 1)
        rows.append([resistivity, spacing, *cells, *errors[:, -1], fem])
        if resistivity == 100:
            for panel, kind in zip(axes, errors, strict=False):
                panel.loglog(LENGTHS / 1e3, 100 * kind, label=f"{spacing} m apart")
    for panel, lengths in zip(axes[2:], np.transpose(needed, (1, 2, 0)) / 1e3, strict=True):
        for values, style, share in zip(lengths, ("o--", "o-"), (10, 1), strict=True):
            label = f"{resistivity} Ω·m, {share} %"
            panel.loglog(SPACINGS, values, style, color=f"C{number}", ms=3, label=label)

for top, bottom, kind in zip(axes[:2], axes[2:], KINDS, strict=True):
    top.set(title=f"Voltage {kind}, in 100 Ω·m", xlabel="Length (km)")
    top.set(ylabel="Difference from Pollaczek (%)")
    bottom.set(xlabel="Spacing (m)", ylabel="Length needed (km)")
for panel in (axes[0], axes[2]):
    panel.legend(
        fontsize="x-small", ncols=2, loc="lower left" if panel is axes[0] else "lower right"
    )
needs = [f"km for {share} %, {kind}" for kind in ("induced", "earthed") for share in (10, 1)]
last = ["induced, at the longest", "earthed, at the longest", "FEM against Pollaczek"]
finish(figure, pd.DataFrame(rows, columns=["resistivity", "spacing", *needs, *last]))
