"""Cases and reference answers that several test files share."""

import json
from pathlib import Path

import numpy as np

import earthreturn as er

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
MU_0 = 4e-7 * np.pi
EPS_0 = 8.8541878128e-12
IMPEDANCE_CASES = sorted(path.stem for path in (DATA / "impedance").glob("*.toml"))


def load(folder, name):
    """A reference case and its answers."""
    path = DATA / folder / name
    return er.load_case(f"{path}.toml"), json.loads(Path(f"{path}.json").read_text())


def fault(name):
    """A small case on which a wrong number is easy to get."""
    return er.load_case(DATA / "faults" / f"{name}.toml")


def as_complex(parts):
    return np.array(parts["re"]) + 1j * np.array(parts["im"])


def error(z, reference):
    """The error measure of docs/conventions.md, written out independently of the package."""
    own = np.abs(np.einsum("fii->fi", reference))
    floor = 1e-3 * np.sqrt(own[:, :, None] * own[:, None, :])
    return (np.abs(z - reference) / np.maximum(np.abs(reference), floor)).max(axis=(1, 2))


def wire(radius=0.01, jacket=0.02, resistivity=2e-8, **keys):
    """A solid conductor, insulated unless `jacket` is None."""
    rings = [er.Ring(radius, resistivity=resistivity, **keys)]
    return er.Design(rings + ([er.Ring(jacket, eps_r=2.3)] if jacket else []))


def cables(design, *places):
    return [er.Cable("ABCDEFGH"[n], design, *place) for n, place in enumerate(places)]


def random_cable_case(seed):
    """Up to three unlike cables, some touching, in the top one of up to three layers."""
    random = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    count = random.integers(1, 4)
    soil = [
        er.Layer(spread(0.1, 1e5), spread(2, 30) if n < count - 1 else None, spread(1, 3))
        for n in range(count)
    ]
    placed, x = [], 512345.0
    for name in "ABC"[: random.integers(2, 4)]:
        radii = np.cumsum([spread(0.003, 0.05), spread(0.002, 0.02), spread(2e-4, 0.005), 0.003])
        rings = [
            er.Ring(radii[0], resistivity=2e-8),
            er.Ring(radii[1], eps_r=2.3),
            er.Ring(radii[2], resistivity=2e-7, mu_r=random.choice([1, 300])),
            er.Ring(radii[3], eps_r=2.3),
        ]
        x += radii[3] + random.choice([0, spread(0.01, 2000)])
        placed.append(er.Cable(name, er.Design(rings), x, 1.0))
        x += radii[3]
    return er.Case(soil, [0.1, 50, 3e4, 1e7], placed)


def rod(length=3.0, radius=0.008, soil=100.0, top=0.0, **keys):
    """A vertical rod fed with 1 A at its top."""
    layers = soil if isinstance(soil, list) else [er.Layer(soil)]
    wires = [er.Wire([(0, 0, top), (0, 0, top + length)], radius, **keys)]
    return er.Case(layers, wires=wires, injections=[er.Injection((0, 0, top), 1)])
