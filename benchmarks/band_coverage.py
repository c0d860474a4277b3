"""How often the bands of `layering` hold the true X0 and R0 at 50 Hz, on seeded soils.

Each soil has two layers, which a Wenner sounding out to 32 m reads with 2 % of noise. Below them
lies a basement, 60 to 600 m down, whose contrast is drawn up to the stated factor either way. Two
layers are fitted.
"""

import warnings

import numpy as np

import earthreturn as er
from earthreturn.sounding.forward import apparent_resistivity

warnings.simplefilter("ignore", er.AccuracyWarning)
CASE = er.load_case("example:route").replace(frequencies=50)
SPACINGS = np.geomspace(0.5, 32, 13)
NOISE = 0.02
SOILS = 50


def drawn_soil(random: np.random.Generator, greatest_contrast: float) -> er.Soil:
    top, middle = 10 ** random.uniform(1.3, 3, 2)
    thickness, depth = random.uniform(1, 5), 60 * 10 ** random.uniform()
    basement = middle * greatest_contrast ** random.uniform(-1, 1)
    return er.Soil(
        [er.Layer(top, thickness), er.Layer(middle, depth - thickness), er.Layer(basement)]
    )


def trial(seed: int, greatest_contrast: float) -> list[bool]:
    """Whether X0 is within the plain band and the wider one; then the same for R0."""
    random = np.random.default_rng(seed)
    soil = drawn_soil(random, greatest_contrast)
    exact = apparent_resistivity(soil, er.Sounding(SPACINGS, SPACINGS))
    readings = er.Sounding(SPACINGS, exact * (1 + NOISE * random.normal(size=len(SPACINGS))))
    truth = er.line(CASE.replace(soil=soil)).sequences[0]
    found = er.layering(CASE, er.fit_soil(readings, 2))
    return [
        bool(part(band.low[0]) <= value[0] <= part(band.high[0]))
        for part, value in ((np.imag, truth.X0), (np.real, truth.R0))
        for band in (found.cables.bonded[0], found.unseen[0])
    ]


print(f"Of {SOILS} soils, those within the band")
print("contrast up to  X0 plain  with unseen  R0 plain  with unseen")
for contrast in (1, 10, 100):
    held = np.sum([trial(seed, contrast) for seed in range(SOILS)], axis=0)
    print(f"{contrast:14}  {held[0]:8}  {held[1]:11}  {held[2]:8}  {held[3]:11}", flush=True)
