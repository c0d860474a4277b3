"""The search of `fem_estimate.py` on dense sweeps, where few frequencies are factorised.

Each case has one to four level layers, some permeable or dispersive, and bare, jacketed or sheathed
cables that may touch or hang in the air. Half of the formations are symmetric. The multipole method
gives the answer, for Z and for Y with the earth's admittance.

    python benchmarks/fem_estimate_sweeps.py [CASES] [FIRST SEED]
"""

import sys
import warnings

import numpy as np
from fem_estimate import spread

import earthreturn as er
from earthreturn.cables.shunt.admittance import ShuntModel, estimated_admittance
from earthreturn.core.conventions import impedance_error, matrix_error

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
    if random.random() < 0.5:
        cables = with_images(random, cables)
    return er.Case(soil, frequencies.tolist(), cables)


def with_images(random: np.random.Generator, cables: list[er.Cable]) -> list[er.Cable]:
    """Up to two of the cables and their mirror images, in x = 0 or in the first one's axis."""
    axis = cables[0].x if random.random() < 0.5 else 0.0
    beside = [cable for cable in cables[:2] if cable.x != axis]
    return cables[:2] + [x.replace(name=x.name.lower(), x=2 * axis - x.x) for x in beside]


def worst_ratio(error: np.ndarray, estimate: np.ndarray, of_the_answer: np.ndarray) -> float:
    """The multipoles converge slowly for very unlike cables in contact, and then cannot judge."""
    return (error / estimate)[of_the_answer < estimate / 10].max(initial=0)


def trial_of_z(case: er.Case, tolerance: float) -> tuple[float, bool]:
    """The worst error over its estimate, and whether the FEM converged."""
    exact, found = er.impedance(case, "multipole"), er.impedance(case, "fem", tolerance)
    error = impedance_error(found.Z, exact.Z)
    return worst_ratio(error, found.error_estimate, exact.error_estimate), found.converged


def trial_of_y(case: er.Case, tolerance: float) -> tuple[float, bool]:
    """The same for Y, whose bare metal is good for 1e-5 at best."""
    s, tolerance = 2j * np.pi * np.array(case.frequencies), max(tolerance, 1e-5)
    exact, of_exact = estimated_admittance(case, s, ShuntModel("exact", "multipole", 1e-7))
    found, estimate = estimated_admittance(case, s, ShuntModel("exact", "fem", tolerance))
    return worst_ratio(matrix_error(found, exact), estimate, of_exact), estimate.max() <= tolerance


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 60
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    warnings.simplefilter("ignore")
    for quantity, trial in (("Z", trial_of_z), ("Y", trial_of_y)):
        rows = {
            seed: trial(swept_case(np.random.default_rng(seed)), TOLERANCES[seed % len(TOLERANCES)])
            for seed in range(first, first + count)
        }
        worst = max(rows, key=rows.get)
        missed = [seed for seed, (_, converged) in rows.items() if not converged]
        print(
            f"{quantity}: worst error over estimate {rows[worst][0]:.2f} (seed {worst}); "
            f"tolerance missed, with a warning, by {missed}",
            flush=True,
        )
