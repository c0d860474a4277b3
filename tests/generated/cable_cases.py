"""Seeded cases: a circuit of cables, its neighbours, the ground, bonding and frequencies."""

import contextlib
import math

from generated import cable_designs as designs
from generated.trial import Dice

import earthreturn as er

# m. The circuit stays this near to x = 0, and its neighbours lie farther out.
REACH = 1.5


def _material(dice):
    keys = {"resistivity": dice.spread(0.25, 5000)}
    law = dice.weighted(none=4, constant=3, cigre=1, longmire=1)
    if law == "constant":
        keys["eps_r"] = dice.spread(4, 40)
    elif law != "none":
        keys["dispersion"] = "cigre" if law == "cigre" else "longmire-smith"
    if dice.chance(0.1):
        keys["mu_r"] = dice.spread(1.1, 3)
    return keys


def _soil(dice):
    """Interfaces lie above the cables or well below them."""
    tops = dice.choice([[], [], [], [0.25], [dice.spread(4, 40)], [0.25, dice.spread(4, 40)]])
    return [_material(dice) | {"thickness": x} for x in tops] + [_material(dice)]


def _frequencies(dice):
    high = dice.spread(1e3, dice.choice([1e5, 1e6, 1e7]))
    power = dice.choice([16.7, 50, 60])
    return dice.choice(
        [
            power,
            [power, high],
            [f"{high / 1e3:g} kHz", 0.1],
            {"from": 50, "to": high, "per_decade": 0.4},
        ]
    )


def _cable(name, design, x, depth):
    return {"name": name, "design": design, "x": x, "depth": depth}


def _group(dice, names, radius, x, depth):
    formations = ["flat", "vertical"] + ["trefoil"] * 2 * (len(names) == 3)
    group = {"names": list(names), "design": "cable", "x": x, "depth": depth}
    group["formation"] = dice.choice(formations)
    if dice.chance(0.6):
        group["spacing"] = min(2 * radius * dice.spread(1.05, 5), 0.3)
    return group


def _single_cores(dice, data, depth):
    data["designs"]["cable"], radius = designs.single_core(dice)
    kind = dice.weighted(one=2, two=1, three=6, listed=2, six=1)
    if kind == "one":
        data["cables"].append(_cable("A", "cable", 0, depth))
    elif kind == "listed":
        # As rounded places put them, which may overlap a little.
        step = round(2 * radius * dice.choice([1, dice.spread(1.05, 4)]), 4)
        data["cables"] += [_cable(name, "cable", n * step, depth) for n, name in enumerate("ABC")]
    else:
        data["groups"].append(_group(dice, "AB" if kind == "two" else "ABC", radius, 0, depth))
    if kind == "six":
        data["groups"].append(data["groups"][0] | {"names": list("DEF"), "x": 1.0})


def _multicore(dice, data, depth):
    data["designs"]["core"], radius = designs.single_core(dice, is_outermost=False)
    data["designs"]["cable"], radius = designs.multicore(dice, radius)
    data["cables"].append(_cable("A", "cable", 0, depth))
    if dice.chance(0.2):
        data["cables"].append(_cable("B", "cable", 2 * radius * dice.choice([1, 3]), depth))


def _sectors(dice, data, depth):
    data["designs"]["cable"], _ = designs.sector_cable(dice)
    data["cables"].append(_cable("A", "cable", 0, depth))


def _piped(dice, data, depth):
    """A trefoil within a pipe or a duct, or one cable that rests on its wall."""
    data["designs"]["cable"], radius = designs.single_core(dice, is_outermost=False)
    if dice.chance(0.6):
        bore = radius * (1 + 2 / math.sqrt(3)) * dice.uniform(1.1, 1.4)
        group = {"names": list("ABC"), "design": "cable", "formation": "trefoil"}
        data["groups"].append(group | {"x": 0, "depth": depth + 0.05 * bore})
    else:
        bore = radius * dice.uniform(1.3, 2.5)
        data["cables"].append(_cable("A", "cable", 0, depth + bore - radius))
    data["designs"]["pipe"], _ = designs.pipe(dice, bore, is_metal=dice.chance(0.5))
    data["cables"].append(_cable("P", "pipe", 0, depth))


def _overhead(dice, data, _):
    data["designs"]["cable"], _ = dice.choice([designs.bare_wire, designs.single_core])(dice)
    group = _group(dice, "ABC", 0.1, 0, -dice.spread(6, 25))
    data["groups"].append(group | {"spacing": dice.spread(0.4, 2)})


def _neighbours(dice, data, depth, circuit):
    """An earth conductor, a spare duct, a far pipeline or an earth wire. Returns those of metal."""
    found = {}
    if dice.chance(0.2):
        design, radius = dice.choice([designs.bare_wire, designs.single_core])(dice)
        place = complex(-REACH, depth)
        leftmost = (circuit.centres.real - circuit.radii).argmin()
        if dice.chance(0.3) and radius < circuit.radii[leftmost]:
            place = complex(circuit.centres[leftmost] - circuit.radii[leftmost] - radius)
        found["N"] = (design, radius), place.real, place.imag
    if dice.chance(0.08):
        found["S"] = designs.pipe(dice, 0.06, is_metal=False), -REACH - 0.4, depth
    if dice.chance(0.08):
        found["G"] = designs.pipe(dice, 0.15, is_metal=True), dice.spread(4, 500), 1.5
    if dice.chance(0.06):
        found["W"] = designs.bare_wire(dice), -3.0, -dice.spread(6, 25)
    for name, ((design, _), x, own_depth) in found.items():
        data["designs"][f"of {name}"] = design
        data["cables"].append(_cable(name, f"of {name}", x, own_depth))
    return [name for name in found if name != "S"]


def _terrain(dice, data, depth, bottom):
    """Sometimes ground that is not level layers, or a boundary at the circuit's `bottom`."""
    kind = dice.weighted(
        level=30, trench=2, tunnel=1, slope=1, straddle=1, on_the_bed=3, on_the_ground=2, sunk=1
    )
    half, floor = REACH + 1, depth + 0.9
    if bottom < 0 and kind not in ("trench", "slope"):
        return
    if kind == "trench":
        corners = [[-half - 0.3, 0], [half + 0.3, 0], [half, floor], [-half, floor]]
        data["polygons"] = [{"name": "backfill", "points": corners} | _material(dice)]
    elif kind == "tunnel":
        corners = [[-half, 0.3], [half, 0.3], [half, floor], [-half, floor]]
        data["polygons"] = [{"points": corners, "resistivity": 1e9, "eps_r": 1}]
    elif kind == "slope":
        data["surface"] = [[2.5, 0], [dice.uniform(3, 9), -dice.spread(0.5, 4)]]
    elif kind in ("straddle", "on_the_bed"):
        thickness = depth if kind == "straddle" else bottom
        data["soil"] = [_material(dice) | {"thickness": thickness}, _material(dice)]
    elif kind in ("on_the_ground", "sunk"):
        for entry in [*data["cables"], *data["groups"]]:
            if entry.get("name") not in ("G", "W", "S"):
                entry["depth"] -= depth if kind == "sunk" else bottom


def _cores(case):
    """The names of the cores of the circuit, which is every cable from A to F."""
    labels = [label for label in case.conductors if label[0] in "ABCDEF"]
    sectors = [label for label in labels if label[2:] in ("a", "b", "c", "n")]
    return sectors or [label.removesuffix(".core") for label in labels if label.endswith(".core")]


def _bonding(dice, case, neighbours):
    cores = _cores(case)
    live = [core for core in cores if not core.endswith(".n")]
    bonding = {"sheaths": dice.choice(["both-ends", "single-point"])}
    roles = {"earthed": [], "floating": [], "kept": [], "neutral": []}
    for name in neighbours:
        roles[dice.weighted(earthed=4, floating=1, neutral=1)].append(name)
    phases = {core: [core] for core in live}
    if dice.chance(0.3):
        count = 3 if len(live) == 6 else len(live)
        phases = {"RSTUVW"[n]: live[n::count] for n in range(count)}
        bonding["phases"] = phases
    if "phases" in bonding or dice.chance(0.5):
        role = dice.weighted(neutral=2, earthed=1, floating=1, kept=1)
        roles[role] += [core for core in cores if core not in live]
    outer = [label for label in case.conductors if label in ("A.armour", "P.wall")]
    is_in_threes = len(phases) % 3 == 0
    if is_in_threes and dice.chance(0.35):
        bonding["sheaths"] = "cross-bonded"
    if is_in_threes and dice.chance(0.25):
        bonding["transposed"] = True
    is_rotated = bonding["sheaths"] == "cross-bonded" or "transposed" in bonding
    if not is_rotated and dice.chance(0.4):
        roles[dice.choice(["earthed", "floating", "kept"])] += outer
    if dice.chance(0.3):
        bonding["major_sections"] = dice.choice([2, 3, 5])
    if dice.chance(0.5):
        amperes = dice.spread(50, 1500)
        bonding["currents"] = {name: [amperes, -120 * (n % 3)] for n, name in enumerate(phases)}
    return bonding | {role: names for role, names in roles.items() if names}


CIRCUITS = {
    "single": _single_cores,
    "multicore": _multicore,
    "sectors": _sectors,
    "piped": _piped,
    "overhead": _overhead,
}


def generate(seed):
    """The data of a case file."""
    dice = Dice(seed)
    data = {"title": f"Seed {seed}", "frequencies": _frequencies(dice), "soil": _soil(dice)}
    data |= {"designs": {}, "cables": [], "groups": []}
    depth = dice.spread(1, 2.5)
    kind = dice.weighted(single=22, multicore=7, sectors=2, piped=5, overhead=3)
    CIRCUITS[kind](dice, data, depth)
    # If the case is refused on the way, it stays as it is, and the search counts the refusal.
    with contextlib.suppress(er.InputError):
        circuit = er.Case(**data).layout
        neighbours = _neighbours(dice, data, depth, circuit)
        _terrain(dice, data, depth, float((circuit.centres.imag + circuit.radii).max()))
        if dice.chance(0.7):
            data["bonding"] = _bonding(dice, er.Case(**data), neighbours)
    return data
