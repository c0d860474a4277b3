"""Seeded sites: one fed electrode, what stands around it, and the rules by which it is judged.

A site is laid out around its fed point, within `SIZE` of it, and is then put on a map.
"""

import cmath
import math

from generated.trial import Dice

SIZE = 16.0
# Keys that hold one point, and keys that hold several. `at` is either.
_PLACES = {"at", "corner", "centre", "points", "outline", "around", "between", "beyond"}
_PLACES |= {"probes", "profiles"}


def moved(value, move, is_place=False):
    """The data of a case, with each place x + iy passed through a function."""
    if isinstance(value, dict):
        return {key: moved(item, move, key in _PLACES) for key, item in value.items()}
    if not isinstance(value, list | tuple):
        return value
    if is_place and value and isinstance(value[0], int | float):
        place = move(complex(*value[:2]))
        return [place.real, place.imag, *value[2:]]
    return [moved(item, move, is_place) for item in value]


def _xy(place):
    return [round(place.real, 2), round(place.imag, 2)]


def _somewhere(dice, nearest, furthest):
    return cmath.rect(dice.uniform(nearest, furthest), dice.uniform(0, 2 * math.pi))


def _soil(dice):
    layers = [{"resistivity": dice.spread(10, 3000)} for _ in range(dice.choice([1, 2, 2, 3]))]
    for layer in layers[:-1]:
        layer["thickness"] = dice.spread(0.08, 6)
    if dice.chance(0.15):
        layers[0]["eps_r"] = dice.spread(4, 40)
    return layers


def _depth(dice, soil):
    kind = dice.weighted(usual=6, shallow=2, surface=1, deep=1, interface=0.5)
    if kind == "interface" and len(soil) > 1:
        return soil[0]["thickness"]
    ranges = {"shallow": (0.03, 0.3), "deep": (1, 3)}
    return 0.0 if kind == "surface" else dice.spread(*ranges.get(kind, (0.4, 1)))


def _metal(dice):
    """The keys that say what a bare or concreted conductor is made of."""
    kind = dice.weighted(round=6, strip=1.5, stout=1, concrete=1.5)
    keys = {"radius": dice.spread(0.03, 0.1) if kind == "stout" else dice.spread(0.003, 0.012)}
    if kind == "strip":
        keys = {"strip": {"width": dice.spread(0.02, 0.05), "thickness": dice.spread(0.003, 0.006)}}
    if kind == "concrete":
        keys["concrete"] = {"radius": dice.spread(0.04, 0.15), "resistivity": dice.spread(30, 300)}
    if dice.chance(0.3):
        keys["resistance"] = dice.spread(1e-4, 1e-2)
    elif kind != "strip" and dice.chance(0.3):
        keys |= dice.choice([{"resistivity": 1.8e-8}, {"resistivity": 2e-7, "mu_r": 200}])
    return keys


def _any_metal(dice):
    """The same, or now and then insulated, or out of anybody's reach."""
    keys = _insulation(dice, dice.spread(0.01, 0.03)) if dice.chance(0.05) else _metal(dice)
    return keys | ({"touchable": False} if dice.chance(0.05) else {})


def _insulation(dice, radius):
    keys = {"radius": radius, "coating": dice.spread(10, 1e5)}
    if dice.chance(0.4):
        keys["coating_capacitance"] = dice.spread(1e-9, 1e-8)
    if dice.chance(0.3):
        keys["metal_radius"] = 0.8 * radius
    if dice.chance(0.5):
        keys |= {"resistivity": 2e-7, "mu_r": 250, "wall": 0.1 * radius}
    return keys


def _grid(dice, site, depth):
    a, b = dice.spread(4, 14), dice.spread(4, 14)
    grid = {"name": "yard", "depth": depth, "spacing": [a / dice.choice([1, 2]), b / 2]}
    shape = dice.weighted(rectangle=3, ell=1, triangle=1)
    if shape == "rectangle":
        grid |= {"size": [a, b], "corner": [0, 0]}
    elif shape == "ell":
        grid["outline"] = [[0, 0], [a, 0], [a, b / 2], [a / 2, b / 2], [a / 2, b], [0, b]]
    else:
        grid |= {"outline": [[0, 0], [a, 0], [dice.spread(1, 14), b]], "spacing": max(a, b) / 2}
    site["grids"].append(grid | _any_metal(dice))
    _rods_around(dice, site, dice.choice([{}, {"count": 3}, {"spacing": 10}]))


def _ring(dice, site, depth):
    diameter = dice.spread(2, 12)
    ring = {"name": "yard", "centre": [-diameter / 2, 0], "diameter": diameter, "depth": depth}
    site["rings"].append(ring | _any_metal(dice))
    _rods_around(dice, site, {"count": dice.choice([2, 3, 4])})


def _rods_around(dice, site, placing):
    if dice.chance(0.4):
        site["rods"].append(
            {"around": "yard", "length": dice.spread(1, 8)} | placing | _any_metal(dice)
        )


def _star(dice, site, depth):
    """Wires from one point, some at acute angles and some sloping."""
    heading, metal = dice.uniform(0, 2 * math.pi), _metal(dice)
    for _ in range(dice.choice([1, 2, 3])):
        heading += math.radians(dice.spread(5, 150))
        end = [*_xy(cmath.rect(dice.spread(3, 14), heading)), depth + dice.choice([0, 0, 1.5])]
        site["wires"].append({"points": [[0, 0, depth], end]} | metal)


def _rods(dice, site, depth):
    places = [[0, 0], *(_xy(_somewhere(dice, 1, 8)) for _ in range(dice.choice([0, 1, 3])))]
    rods = {"at": places, "depth": depth, "length": dice.spread(1, 10), "bond": "earth bar"}
    site["rods"].append(rods | _any_metal(dice))


def _tail(dice, site, fed):
    """A wire that leads away from the fed point, bare or insulated, perhaps to a ground."""
    bend = _somewhere(dice, 3, 8)
    end = [*_xy(bend * (1 + cmath.rect(1, dice.uniform(-1, 1)))), _depth(dice, site["soil"])]
    metal = _insulation(dice, dice.spread(0.01, 0.03)) if dice.chance(0.4) else _metal(dice)
    tail = {"name": "tail", "points": [fed, [*_xy(bend), fed[2]], end]} | metal
    if dice.chance(0.25):
        tail["touchable"] = False
    if dice.chance(0.1):
        tail["segments"] = dice.choice([4, 12])
    site["wires"].append(tail)
    if dice.chance(0.4):
        _ground(dice, site, end)


def _ground(dice, site, at):
    highest = max(layer["resistivity"] for layer in site["soil"])
    lowest = min(layer["resistivity"] for layer in site["soil"])
    ground = {"at": at, "resistance": dice.spread(lowest / 20, math.sqrt(lowest * highest) / 4)}
    if dice.chance(0.3):
        ground |= {"name": f"earth {len(site['grounds']) + 1}", "radius": 0.02}
    site["grounds"].append(ground)


def _link(dice, site, first, second):
    link = {"between": [first, second], "resistance": dice.spread(0.01, 30)}
    if dice.chance(0.3):
        link["inductance"] = dice.spread(1e-6, 1e-3)
    if dice.chance(0.15):
        link["capacitance"] = dice.spread(1e-4, 1e-2)
    site["links"].append(link)


def _fence(dice, site, fed):
    """Posts that reach the surface, floating or linked, with or without a wire at their feet."""
    start, along = _somewhere(dice, 5, SIZE), _somewhere(dice, 2, 3)
    places = [_xy(start + n * along) for n in range(dice.choice([2, 3]))]
    posts = {"name": "post", "at": places, "length": dice.spread(0.5, 1.2), "bond": "fence"}
    site["rods"].append(posts | _any_metal(dice))
    if dice.chance(0.4):
        points = [[*place, 0.3] for place in (places[0], places[-1])]
        site["wires"].append({"name": "fence", "points": points, "radius": 0.004, "bond": "fence"})
    if dice.chance(0.4):
        _link(dice, site, fed, [*places[0], 0])


def _pole(dice, site, fed):
    """A small square of wire of its own, which is linked, fed or floating."""
    corner, side, depth = _somewhere(dice, 6, SIZE), dice.spread(1, 3), _depth(dice, site["soil"])
    points = [[*_xy(corner + side * turn), depth] for turn in (0, 1, 1 + 1j, 1j, 0)]
    site["wires"].append({"name": "pole", "points": points} | _metal(dice))
    kind = dice.weighted(linked=2, fed=1, floating=1)
    if kind == "linked":
        _link(dice, site, fed, points[0])
    if kind == "fed":
        current = dice.choice([-1, -0.3, 0.5]) * site["injections"][0]["current"]
        site["injections"].append({"at": points[0], "current": current})


def _pipe(dice, site, fed):
    middle, half, depth = _somewhere(dice, 2, SIZE), _somewhere(dice, 6, 20), dice.spread(0.8, 2)
    points = [[*_xy(middle + side * half), depth] for side in (-1, 1)]
    radius = dice.spread(0.03, 0.25)
    metal = _insulation(dice, radius) if dice.chance(0.7) else {"radius": radius}
    site["wires"].append({"name": "pipe", "points": points} | metal)
    site["profiles"].append("pipe")
    if dice.chance(0.25):
        _ground(dice, site, points[0])


def _source(dice, site, fed):
    at = [*_xy(_somewhere(dice, 3, 1.5 * SIZE)), dice.choice([0, 0, 0.5, 1.8, 2.5, 6])]
    current = dice.choice([-1, -0.2, 0.5]) * site["injections"][0]["current"]
    site["sources"].append({"at": at, "current": current})


def _route(dice, site, fed):
    """A line overhead or a cable in the soil, which passes by or ends on the fed point."""
    depth, start = dice.choice([-10, -6, 1.2]), _somewhere(dice, 30, 100)
    points = [[*_xy(start), depth], [*_xy(_somewhere(dice, 4, 20)), depth]]
    points.append(fed if dice.chance(0.5) else [*_xy(-start), depth])
    current = [dice.spread(100, 3000), dice.choice([0, 90, -120])]
    site["routes"].append({"name": "line", "points": points, "current": current})


def volumes(dice, fed):
    """One or two volumes near the fed point, which may be buried, and may overlap."""
    found = []
    for _ in range(dice.choice([1, 1, 2])):
        place, step = _somewhere(dice, 0, SIZE), _somewhere(dice, 2, SIZE)
        shapes = [
            {"centre": _xy(place), "diameter": abs(step)},
            {"outline": [_xy(place + step * turn) for turn in (0, 1, 1 + 0.5j, 0.5j)]},
            {"beyond": [_xy(place), _xy(place + step)]},
        ]
        volume = dice.choice(shapes) | {"resistivity": dice.spread(1, 3000)}
        top = dice.choice([0, 0, dice.spread(0.5, 4)])
        volume |= {"top": top} | ({"bottom": top + dice.spread(1, 8)} if dice.chance(0.6) else {})
        found.append(volume)
    return moved(found, lambda place: place + complex(*fed[:2]))


def _safety(dice):
    rules = {"standard": dice.choice(["ieee80", "en50522"]), "duration": dice.spread(0.05, 3.5)}
    if rules["standard"] == "ieee80" and dice.chance(0.5):
        rules["body"] = 70
    if dice.chance(0.4):
        rules["surface"] = {
            "resistivity": dice.spread(500, 1e4),
            "thickness": dice.spread(0.05, 0.2),
        }
    if dice.chance(0.2):
        turns = [cmath.rect(dice.uniform(3, SIZE), n * 2 * math.pi / 5) for n in range(5)]
        rules["outline"] = [_xy(3 + 3j + turn) for turn in turns]
    elif dice.chance(0.5):
        rules["reach"] = dice.choice([0, 0.5, 2, 3])
    return rules


def generate(seed):
    """The data of a case file."""
    dice = Dice(seed)
    tables = (
        "wires",
        "grids",
        "rings",
        "rods",
        "links",
        "grounds",
        "sources",
        "routes",
        "profiles",
    )
    site = {"soil": _soil(dice), **{name: [] for name in tables}}
    fed = [0, 0, _depth(dice, site["soil"])]
    site["injections"] = [{"at": fed, "current": dice.spread(10, 3000)}]
    dice.choices([_grid, _ring, _star, _rods], [4, 1, 3, 2])[0](dice, site, fed[2])
    for add in (_tail, _fence, _pole, _pipe, _source, _route):
        if dice.chance(0.25):
            add(dice, site, fed)
    site["probes"] = [
        [*_xy(_somewhere(dice, 1, SIZE)), depth] for depth in (0, dice.spread(0.1, 5))
    ]
    if dice.chance(0.2):
        site["profiles"].append([[-5, 1], [SIZE, 1]])
    if site["routes"] or dice.chance(0.2):
        site["frequencies"] = dice.choice([[50], [60], [16.7], [50, 5000]])
    if dice.chance(0.9):
        site["safety"] = _safety(dice)
    if dice.chance(0.03):
        site["scheme"] = "midpoint"
    origin = dice.choice([0, 0, 512_340 + 5_412_780j])
    return moved({key: value for key, value in site.items() if value}, lambda z: z + origin)
