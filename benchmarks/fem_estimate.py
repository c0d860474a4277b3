"""A seeded search for cases on which the FEM's error estimate is below its error.

Each case is level layers, which the multipole method solves exactly, or for an overhead wire the
integral. The FEM gets it in one of several disguises that do not change the answer: as it is, with
a layer drawn as a polygon, or turned so that the surface and the interface slope.

    python benchmarks/fem_estimate.py [CASES] [FIRST SEED]
"""

import sys
import warnings

import numpy as np

import earthreturn as er
from earthreturn.core.conventions import impedance_error

DISGUISES = ("layers", "polygon", "slope", "sloping layers", "overhead", "overhead slope")


def spread(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def level_case(random: np.random.Generator, disguise: str) -> er.Case:
    """Two layers of any contrast, with one to three cables in the upper one or in the air."""
    soil = [
        er.Layer(spread(random, 0.1, 1e5), spread(random, 2, 500)),
        er.Layer(spread(random, 0.1, 1e5)),
    ]
    if disguise in ("slope", "overhead slope"):
        soil = soil[1:]
    if disguise.startswith("overhead"):
        design = er.Design([er.Ring(0.002, resistivity=2e-8)])
        cables = [er.Cable("A", design, 0, -spread(random, 3, 60))]
    else:
        rings = [er.Ring(0.015, resistivity=2e-8), er.Ring(0.034), er.Ring(0.035, None, 2e-7)]
        design, gap = er.Design([*rings, er.Ring(0.04)]), spread(random, 0.08, 30)
        depth = random.uniform(0.3, 1.8)
        cables = [er.Cable("ABC"[n], design, n * gap, depth) for n in range(random.integers(1, 4))]
    return er.Case(soil, sorted(spread(random, 10, 1e7) for _ in range(2)), cables)


def disguised(random: np.random.Generator, case: er.Case, disguise: str) -> er.Case:
    """The same problem as other geometry, which reaches too far for its ends to matter."""
    if disguise in ("layers", "overhead"):
        return case
    upper, lower = case.soil.layers[0], case.soil.layers[-1]
    skin = 503 * np.sqrt(max(upper.resistivity, lower.resistivity) / case.frequencies[0])
    far = 2000 * max(skin, upper.thickness or 0, 60)
    turn = 1 if disguise == "polygon" else np.exp(1j * random.uniform(-1.3, 1.3))

    def turned(points: np.ndarray) -> np.ndarray:
        return np.c_[(points * turn).real, (points * turn).imag]

    places = turned(case.layout.centres)
    changes = {
        "soil": [er.Layer(upper.resistivity)],
        "cables": [c.replace(x=x, depth=d) for c, (x, d) in zip(case.cables, places, strict=True)],
    }
    if disguise != "polygon":
        changes["surface"] = turned(np.array([-far, far]))
    if upper.thickness:
        corners = np.array([-far, far, far + 1j * far, -far + 1j * far]) + 1j * upper.thickness
        changes["polygons"] = [er.Polygon(turned(corners), lower.resistivity)]
    return case.replace(**changes)


def trial(seed: int) -> tuple[str, float, float, bool]:
    """The disguise, the error over its estimate, the error, and whether the FEM converged."""
    random, disguise = np.random.default_rng(seed), DISGUISES[seed % len(DISGUISES)]
    case = level_case(random, disguise)
    method = "integral" if disguise.startswith("overhead") else "multipole"
    with warnings.catch_warnings(action="ignore"):
        exact = er.impedance(case, method).Z
        found = er.impedance(disguised(random, case, disguise), "fem")
    error = impedance_error(found.Z, exact)
    return disguise, (error / found.error_estimate).max(), error.max(), found.converged


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 240
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    rows = [(seed, *trial(seed)) for seed in range(first, first + count)]
    for name in DISGUISES:
        own = [row for row in rows if row[1] == name]
        seed, _, ratio, _, _ = max(own, key=lambda row: row[2])
        missed = [row[0] for row in own if not row[4]]
        print(
            f"{name}: worst error over estimate {ratio:.2f} (seed {seed}); largest error "
            f"{max(row[3] for row in own):.1e}; tolerance missed, with a warning, by {missed}"
        )
