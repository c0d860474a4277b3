"""The error of each model of the earth's admittance, over frequency and soil.

The top row sets Y of a close trefoil against the whole field. The bottom row sets the propagation
constant of one cable against the full wave, and is blank where that has no root.
"""

import warnings

import numpy as np
from common import FREQUENCY, QUICK, finish, panels
from matplotlib.colors import BoundaryNorm

import earthreturn as er

MODELS = ("ideal", "exact", "xue", "papadopoulos", "de-conti")
FREQUENCIES = np.geomspace(1e3, 1e7, 5 if QUICK else 17)
RESISTIVITIES = np.geomspace(1, 1e4, 3 if QUICK else 13)
LEVELS = [0.1, 0.3, 1, 3, 10, 30, 100]
JACKETED = er.Design([er.Ring(0.036, resistivity=2e-7), er.Ring(0.04, eps_r=2.3)])
TREFOIL = er.Group(list("ABC"), JACKETED, formation="trefoil", x=0, depth=1, spacing=0.088)

warnings.simplefilter("ignore", er.AccuracyWarning)


def errors_in(resistivity: float) -> np.ndarray:
    """[against the field or the full wave, model, frequency] in %."""
    soil = [er.Layer(resistivity, eps_r=10)]
    trefoil = er.Case(soil, FREQUENCIES.tolist(), groups=[TREFOIL])
    single = er.Case(soil, FREQUENCIES.tolist(), [er.Cable("A", JACKETED, 0, 1)])
    field = er.line(trefoil, "multipole", earth_admittance="exact").Y
    roots = er.line(single, full_wave=True).full_wave
    true = np.full(len(FREQUENCIES), np.nan, complex)
    true[np.isin(FREQUENCIES, roots.frequencies)] = roots.propagation[:, 0]
    errors = np.empty((2, len(MODELS), len(FREQUENCIES)))
    for index, model in enumerate(MODELS):
        y = er.line(trefoil, earth_admittance=model).Y
        errors[0, index] = np.abs(y - field).max(axis=(1, 2)) / np.abs(field).max(axis=(1, 2))
        found = er.line(single, earth_admittance=model)
        gamma = found.attenuation[:, 0] + 2j * np.pi * FREQUENCIES / found.velocity[:, 0]
        errors[1, index] = np.abs(gamma - true) / np.abs(true)
    return 100 * errors


errors = np.stack([errors_in(resistivity) for resistivity in RESISTIVITIES], axis=2)
figure, axes = panels(2, len(MODELS), (3.2, 3.0))
norm = BoundaryNorm(LEVELS, 256, extend="both")
for panel, (judge, model) in zip(axes, np.ndindex(2, len(MODELS)), strict=True):
    image = panel.pcolormesh(FREQUENCIES, RESISTIVITIES, errors[judge, model], norm=norm)
    against = ("Y against the field", "Γ against the full wave")[judge]
    panel.set(xscale="log", yscale="log", xlabel=FREQUENCY, ylabel="Resistivity (Ω·m)")
    panel.set_title(f"{MODELS[model]}:\n{against}", fontsize="medium")
figure.colorbar(image, ax=axes, label="Error (%)")

rows = []
at_1_mhz = np.abs(FREQUENCIES - 1e6).argmin()
for index, model in enumerate(MODELS):
    for wanted in (100, 1000):
        soil = np.abs(np.log(RESISTIVITIES / wanted)).argmin()
        rows.append([model, RESISTIVITIES[soil], *errors[:, index, soil, at_1_mhz]])
finish(figure, ["model", "resistivity (ohm m)", "Y at 1 MHz (%)", "propagation at 1 MHz (%)"], rows)
