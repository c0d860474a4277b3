"""The error of each model of the earth's admittance, over frequency and soil.

The top row sets Y of a close trefoil against the whole field. The bottom row sets the propagation
constant of one cable against the full wave, and is blank where that has no root.
"""

import warnings
from itertools import product

import numpy as np
import pandas as pd
from common import FREQUENCY, QUICK, RHO, finish, panels, swept
from matplotlib.colors import BoundaryNorm

import earthreturn as er

MODELS = ("ideal", "exact", "xue", "papadopoulos", "de-conti")
FREQUENCIES = np.geomspace(1e3, 1e7, 5 if QUICK else 17)
RESISTIVITIES = np.geomspace(1, 1e4, 3 if QUICK else 13)
ENTRIES = ["row", "column"]
LEVELS = [0.1, 0.3, 1, 3, 10, 30, 100]
JACKETED = er.Design([er.Ring(0.036, resistivity=2e-7), er.Ring(0.04, eps_r=2.3)])
TREFOIL = er.Group(list("ABC"), JACKETED, formation="trefoil", x=0, depth=1, spacing=0.088)

warnings.simplefilter("ignore", er.AccuracyWarning)

soil = [er.Layer(100, eps_r=10)]
trefoil = er.Case(soil, FREQUENCIES.tolist(), groups=[TREFOIL])
single = er.Case(soil, FREQUENCIES.tolist(), [er.Cable("A", JACKETED, 0, 1)])
soils = {RHO: RESISTIVITIES}
models = {"earth_admittance": MODELS, **soils}


def full_wave(resistivity: float) -> pd.Series:
    """One cable's propagation constant in 1/m by frequency; NaN where there is no root."""
    roots = er.line(single.with_values({RHO: resistivity}), full_wave=True).full_wave
    return pd.Series(roots.propagation[:, 0], roots.frequencies).reindex(FREQUENCIES)


whole = {"method": "multipole", "earth_admittance": "exact"}
field = swept(trefoil, soils, calculation="line", options=whole).Y
y = swept(trefoil, models, calculation="line").Y
mode = swept(single, models, calculation="line").sel(mode=1)
gamma = mode.attenuation + 2j * np.pi * mode.frequency / mode.velocity
errors = {
    "Y against the field": 100 * abs(y - field).max(ENTRIES) / abs(field).max(ENTRIES),
    "Γ against the full wave": 100 * abs(gamma / np.array(list(map(full_wave, RESISTIVITIES))) - 1),
}

figure, axes = panels(2, len(MODELS), (3.2, 3.0))
norm = BoundaryNorm(LEVELS, 256, extend="both")
for panel, (against, model) in zip(axes, product(errors, MODELS), strict=True):
    error = errors[against].sel(earth_admittance=model)
    image = panel.pcolormesh(FREQUENCIES, RESISTIVITIES, error, norm=norm)
    panel.set(xscale="log", yscale="log", xlabel=FREQUENCY, ylabel="Resistivity (Ω·m)")
    panel.set_title(f"{model}:\n{against}", fontsize="medium")
figure.colorbar(image, ax=axes, label="Error (%)")

place = {RHO: [100] if QUICK else [100, 1000], "frequency": 1e6}
columns = [error.sel(place, method="nearest").to_series() for error in errors.values()]
table = pd.concat(columns, axis=1, keys=["Y at 1 MHz (%)", "propagation at 1 MHz (%)"])
finish(figure, table.reset_index(names=["model", "resistivity (ohm m)"]))
