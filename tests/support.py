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
REAL_CABLES = sorted(path.stem for path in (DATA / "cables").glob("*.toml"))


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
    """The error measure of docs/reference/conventions.md, independent of the package."""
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


def random_real_case(seed):
    """One to three cables with wires, cores or a duct, of seeded sizes, and often touching."""
    random = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def insulation(low, high):
        return {"thickness": spread(low, high), "eps_r": random.uniform(2, 8)}

    def covering(radius):
        """Rings around this radius: wires, perhaps under a foil or a second layer, and a jacket."""
        rings = []
        for name in ["screen", "armour"][: random.choice([1, 1, 2])]:
            thickness = spread(0.03, 0.2) * radius
            fitting = np.pi / np.arcsin(thickness / (2 * radius + thickness))
            steel = random.random() < 0.3
            metal = {"resistivity": 1.4e-7 if steel else 1.8e-8, "mu_r": 300 if steel else 1}
            if random.random() < 0.8:
                metal["wires"] = max(1, int(fitting * random.choice([0.97, spread(0.03, 0.9)])))
                metal["twisted"] = bool(random.random() < 0.7)
            rings.append({"name": name, "thickness": thickness, **metal})
            if "wires" in metal and random.random() < 0.25:
                rings.append({"name": name, "thickness": 2e-4, "resistivity": 2.8e-8})
            rings.append(insulation(0.03 * radius, 0.2 * radius))
            radius += sum(ring["thickness"] for ring in rings[-3:])
        return rings

    metal = spread(0.003, 0.02)
    rings = [{"name": "core", "radius": metal, "resistivity": 2e-8}, insulation(0.001, 0.02)]
    designs = {"core": {"rings": rings}}
    kind = random.choice(["single", "single", "cores", "screened cores"])
    if kind != "cores":
        rings += covering(metal + rings[1]["thickness"])
    radius = metal + sum(ring["thickness"] for ring in rings[1:])
    designs["cable"] = designs["core"]
    if kind != "single":
        names = list("abcd"[: random.integers(2, 5)])
        radius *= 1 + 1 / np.sin(np.pi / len(names))
        outer = [insulation(0.01 * radius, 0.2 * radius)]
        if random.random() < 0.8:
            outer += covering(radius + outer[0]["thickness"])
        radius += sum(ring["thickness"] for ring in outer)
        designs["cable"] = {"cores": {"design": "core", "names": names}, "rings": outer}
    step = 2 * radius * random.choice([1, spread(1, 10)]) * np.exp(1j * random.uniform(0, 1.5))
    count = random.integers(1, 4 if kind == "single" else 3)
    placed = [er.Cable("ABC"[n], "cable", n * step.real, 1 + n * step.imag) for n in range(count)]
    soil = [er.Layer(spread(0.2, 1e4))]
    return er.Case(soil, [50, spread(300, 3e4), spread(1e5, 1e7)], placed, designs)


def random_line(seed):
    """Seeded cables in seeded soil, and a length from 50 m to 100 km."""
    random = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def insulation(low, high):
        loss_tangent = random.choice([0, 0, 4e-4, spread(1e-3, 0.05)])
        return er.Ring(
            thickness=spread(low, high), eps_r=random.uniform(2.2, 6), loss_tangent=loss_tangent
        )

    rings = [
        er.Ring(spread(0.003, 0.03), resistivity=spread(1.7e-8, 3e-8)),
        insulation(0.002, 0.025),
    ]
    kind = random.choice(["jacketed", "sheathed", "sheathed", "sheathed", "armoured", "overhead"])
    if kind in ("sheathed", "armoured"):
        if random.random() < 0.4:
            rings.append(er.Ring(thickness=0.001, screen_resistivity=spread(1, 1000), eps_r=1000))
        rings += [
            er.Ring(thickness=spread(2e-4, 0.003), resistivity=spread(1.7e-8, 2.2e-7)),
            insulation(0.002, 0.006),
        ]
    if kind == "armoured":
        rings += [
            er.Ring(thickness=0.004, resistivity=1.4e-7, mu_r=spread(1, 300)),
            insulation(0.002, 0.006),
        ]
    design, depth = er.Design(rings), random.uniform(0.8, 2)
    step = (
        2
        * (rings[0].radius + sum(ring.thickness for ring in rings[1:]))
        * random.choice([1, spread(1, 30)])
    )
    if kind == "overhead":
        design, depth, step = er.Design(rings[:1]), -spread(6, 30), spread(0.5, 10)
    count = random.integers(1, 3) if kind == "armoured" else random.choice([1, 2, 3, 3, 3])
    placed = cables(design, *[(n * step, depth) for n in range(count)])
    if random.random() < 0.2:
        placed.append(er.Cable("E", wire(0.006, None), 0.1, 0.5))
    laws = [{}, {"eps_r": spread(4, 40)}, {"dispersion": "cigre"}, {"dispersion": "longmire-smith"}]
    law = laws[random.integers(4)]
    soil = [er.Layer(spread(0.3, 5000), **law)]
    if random.random() < 0.4:
        soil.insert(0, er.Layer(spread(10, 3000), spread(2.5, 20), **law))
    return er.Case(soil, cables=placed), spread(50, 1e5)


def least_conductance(model, count):
    """The least eigenvalue of a wideband model's conductance at random frequencies, over |Y|.

    Equal and opposite voltages at the two ends are judged apart, since their sizes differ so much.
    """
    random = np.random.default_rng(0)
    exponents = np.r_[random.uniform(-9, 12, count // 2), random.uniform(3, 8.5, count // 2)]
    least = []
    for frequencies in np.array_split(10**exponents, 1 + count // 2000):
        yc, h, one = (
            model.Yc.at(frequencies),
            model.H.at(frequencies),
            np.eye(len(model.conductors)),
        )
        for sign in (1, -1):
            y = np.linalg.solve(one + sign * h, (one - sign * h) @ yc)
            own = np.sqrt(np.abs(np.einsum("fii->fi", y)))
            y /= own[:, :, None] * own[:, None]
            least.append(np.linalg.eigvalsh(y + y.conj().transpose(0, 2, 1)).min() / 2)
    return min(least)


def by_saad(frequency, x, depth1, depth2, soil):
    """A user's own formula, which other processes can import from here."""
    assert isinstance(frequency, float)
    return er.earth_impedance(frequency, x, depth1, depth2, soil, "saad")
