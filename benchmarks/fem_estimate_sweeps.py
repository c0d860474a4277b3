"""The search of `fem_estimate.py` on dense sweeps, where few frequencies are factorised.

Each case has one to four level layers, some permeable or dispersive, and bare, jacketed or sheathed
cables that may touch or hang in the air. The multipole method gives the answer.

    python benchmarks/fem_estimate_sweeps.py [CASES] [FIRST SEED]
"""

import sys
import warnings

import numpy as np
from fem_estimate import spread

import earthreturn as er
from earthreturn.core.conventions import impedance_error

TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-4, 1e-5, 1e-6)


def layer(random: np.random.Generator, is_last: bool) -> er.Layer:
    plain = er.Layer(spread(random, 0.1, 1e5), None if is_last else spread(random, 2, 100))
    kind = random.choice(
        ["plain", "permeable", "dielectric", "dispersive"], p=[0.55, 0.15, 0.15, 0.15]
    )
    if kind == "permeable":
        return plain.replace(mu_r=spread(random, 1, 100))
    if kind == "dielectric":
        return plain.replace(eps_r=spread(random, 3, 80))
    if kind == "dispersive":
        return plain.replace(resistivity=spread(random, 100, 1e4), dispersion="cigre")
    return plain


def design(random: np.random.Generator) -> er.Design:
    """A bare, a jacketed or a sheathed core of any size."""
    radius = spread(random, 0.002, 0.1)
    rings = [er.Ring(radius, resistivity=2e-8), er.Ring(1.8 * radius)]
    rings += [er.Ring(1.9 * radius, resistivity=2e-7), er.Ring(2.1 * radius)]
    return er.Design(rings[: random.choice([1, 2, 4])])


def swept_case(random: np.random.Generator) -> er.Case:
    count = random.integers(1, 5)
    soil = [layer(random, is_last=n == count - 1) for n in range(count)]
    depth = -spread(random, 1, 40) if random.random() < 0.2 else random.uniform(0.4, 1.6)
    cables, edge = [], 0.0
    for name in "ABC"[: random.integers(1, 4)]:
        own = design(random)
        radius = own.rings[-1].radius
        is_jacketed = len(own.rings) > 1
        gap = 0 if is_jacketed and random.random() < 0.3 else spread(random, 0.01, 30)
        cables.append(er.Cable(name, own, edge + gap + radius, depth))
        edge += gap + 2 * radius
    frequencies = np.geomspace(spread(random, 0.1, 1e3), spread(random, 1e4, 1e7), 40)
    return er.Case(soil, frequencies.tolist(), cables)


def trial(seed: int) -> tuple[float, bool]:
    """The worst error over its estimate, and whether the FEM converged."""
    case = swept_case(np.random.default_rng(seed))
    with warnings.catch_warnings(action="ignore"):
        exact = er.impedance(case, "multipole")
        found = er.impedance(case, "fem", TOLERANCES[seed % len(TOLERANCES)])
    ratios = impedance_error(found.Z, exact.Z) / found.error_estimate
    # The multipoles converge slowly for very unlike cables in contact, and then cannot judge.
    can_judge = exact.error_estimate < found.error_estimate / 10
    return ratios[can_judge].max(initial=0), found.converged


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 240
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    rows = {seed: trial(seed) for seed in range(first, first + count)}
    worst = max(rows, key=rows.get)
    missed = [seed for seed, (_, converged) in rows.items() if not converged]
    print(
        f"worst error over estimate {rows[worst][0]:.2f} (seed {worst}); "
        f"tolerance missed, with a warning, by {missed}"
    )
