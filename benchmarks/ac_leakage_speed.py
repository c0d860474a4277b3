"""Networks at a frequency: a long pipeline, and a grid at 23 frequencies beside its DC solve."""

import numpy as np
from timing import best_of, peak_gigabytes

import earthreturn as er

# The pipe weaves between 30 m and 400 m from the line, with a corner every kilometre.
random = np.random.default_rng(0)
corners = np.c_[np.linspace(0, 50e3, 51), random.uniform(30, 400, 51), np.full(51, 1.5)]
STEEL = {"wall": 0.008, "resistivity": 2e-7, "mu_r": 250}
PIPELINE = er.Case(
    [er.Layer(300, 4), er.Layer(30, 20), er.Layer(1000)],
    frequencies=50,
    wires=[er.Wire(corners.tolist(), 0.3, "pipe", coating=2e4, **STEEL)],
    routes=[
        er.Route([(-2e3, y, -18), (52e3, y, -18)], (1000, angle))
        for y, angle in ((-9, 0), (0, -120), (9, 120))
    ],
)
GRID = er.load_case("example:harmonic")

for name, case in (("50 km pipeline", PIPELINE), ("60 m grid", GRID)):
    seconds, result = best_of(2, lambda case=case: er.ac_leakage(case))
    print(
        f"{name}: {len(case.frequencies)} frequencies, {len(result.segments.length)} segments, "
        f"{seconds:.1f} s, estimate {result.error_estimate.max():.1e}, {peak_gigabytes():.1f} GB"
    )
at_dc, _ = best_of(3, lambda: er.leakage(GRID.replace(frequencies=())))
print(
    f"a frequency of the grid takes {seconds / len(GRID.frequencies) / at_dc:.1f} of its DC solve"
)
