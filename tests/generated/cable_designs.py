"""Seeded designs of cables, as the tables of a case file. All sizes are in m."""

import math

METALS = {"copper": 1.7241e-8, "aluminium": 2.8264e-8, "lead": 21.4e-8, "bronze": 3.5e-8}
INSULATIONS = ("xlpe", "pe", "epr", "pvc", "paper", "ppl")
# More wires than this only take longer.
MOST_WIRES = 30


class Rings:
    """A design's `rings` as they are laid on, and the `radius` that they have reached."""

    def __init__(self, dice, radius=0.0):
        self.dice = dice
        self.radius = radius
        self.rings = []

    def add(self, thickness, **keys):
        """One more ring, with its size in any of the ways that a data sheet gives it."""
        self.radius += thickness
        sizes = {"thickness": thickness, "radius": self.radius, "diameter": 2 * self.radius}
        key = self.dice.choice(list(sizes))
        size = f"{sizes[key] * 1e3!r} mm" if self.dice.chance(0.3) else sizes[key]
        self.rings.append({key: size, **keys})

    def metal(self, material, area):
        """The keys of a metal of this area, in any of their forms."""
        dice, resistivity = self.dice, METALS[material]
        keys = dice.choice(
            [
                {"material": material},
                {"resistivity": resistivity},
                {"conductivity": 1 / resistivity},
                {"dc_resistance": 1.03 * resistivity / area},
            ]
        )
        if dice.chance(0.2):
            keys["temperature"] = dice.choice([0, 65, 90])
            if "material" not in keys:
                keys["temperature_coefficient"] = 0.004
        return keys

    def core(self, radius):
        dice = self.dice
        material, area = dice.choice(["copper", "aluminium"]), math.pi * radius**2
        resistance = METALS[material] / area
        # A thicker core has too much skin effect for the resistance that goes with its gmr here.
        is_thin = radius < 0.012
        kind = dice.weighted(solid=8, stranded=2, hollow=1, milliken=1, gmr=1.5 * is_thin, ac=1)
        keys = self.metal(material, area)
        if kind == "stranded":
            keys = {"material": material, "area": dice.uniform(0.8, 0.95) * area}
        elif kind == "hollow":
            self.add(0.4 * radius, material="air")
        elif kind == "milliken":
            keys |= {"ks": dice.choice([0.35, 0.62, 0.8]), "kp": dice.choice([0.2, 0.37, 1])}
        elif kind == "gmr":
            keys = {"gmr": dice.uniform(0.726, 0.778) * radius, "ac_resistance": 1.25 * resistance}
        elif kind == "ac":
            keys = {"ac_resistance": 1.25 * resistance, "power_frequency": 50}
        self.add(radius - self.radius, name="core", **keys)

    def insulation(self, thinnest, thickest):
        dice = self.dice
        keys = {"material": dice.choice(INSULATIONS)}
        if dice.chance(0.5):
            keys = {"eps_r": dice.spread(2.2, 6)}
        if dice.chance(0.2):
            keys["loss_tangent"] = dice.spread(1e-4, 0.02)
        self.add(dice.spread(thinnest, thickest), **keys)

    def semiconductor(self):
        dice = self.dice
        self.add(dice.spread(3e-4, 1.5e-3), screen_resistivity=dice.spread(1, 1000), eps_r=1000)

    def wires(self, name, thickness, material, fill):
        """Wires that take this share of the room on their circle."""
        dice = self.dice
        room = math.pi / math.asin(thickness / (2 * self.radius + thickness))
        count = max(3, min(int(fill * room), MOST_WIRES))
        keys = {"material": material}
        if material in METALS:
            keys = self.metal(material, count * math.pi * thickness**2 / 4)
        if dice.chance(0.25):
            keys["twisted"] = False
        elif dice.chance(0.4):
            keys["lay_length"] = dice.choice([-1, 1]) * dice.uniform(16, 30) * self.radius
        if material == "steel" and dice.chance(0.5):
            keys["magnetic_loss_tangent"] = dice.uniform(0.05, 0.8)
        if dice.chance(0.3):
            keys["eps_r"] = 2.3
        self.add(thickness, name=name, wires=count, **keys)

    def screen(self):
        dice = self.dice
        kind = dice.weighted(tube=6, tape=1, wires=2, foil=1)
        if kind == "tube":
            thickness = dice.spread(2e-4, 3e-3)
            keys = self.metal(dice.choice(list(METALS)), 2 * math.pi * self.radius * thickness)
            self.add(thickness, name="sheath", **keys)
        elif kind == "tape":
            self.add(1.3e-4, name="sheath", material="copper", overlap=dice.choice([0.2, "25 %"]))
        else:
            self.wires("sheath", dice.spread(8e-4, 2e-3), "copper", dice.uniform(0.15, 0.8))
        if kind == "foil":
            self.add(2e-4, name="sheath", material="aluminium")

    def armour(self):
        dice = self.dice
        material = dice.choice(["steel", "steel", "stainless steel", "aluminium"])
        if dice.chance(0.5):
            self.wires("armour", dice.spread(0.1, 0.2) * self.radius, material, 0.95)
        else:
            keys = {"mu_r": dice.spread(10, 1000)} if material == "steel" else {}
            if keys and dice.chance(0.3):
                keys["magnetic_loss_tangent"] = dice.uniform(0.05, 0.8)
            self.add(dice.spread(5e-4, 4e-3), name="armour", material=material, **keys)

    def jacket(self):
        """Mostly insulation; sometimes with a conducting skin, semiconducting, or missing."""
        kind = self.dice.weighted(plain=16, skin=1, semiconducting=1, bare=2)
        if kind in ("plain", "skin"):
            self.insulation(0.0015, 0.005)
        if kind in ("skin", "semiconducting"):
            self.semiconductor()


def bare_wire(dice):
    design = Rings(dice)
    design.core(dice.spread(0.003, 0.012))
    return {"rings": design.rings}, design.radius


def single_core(dice, is_outermost=True):
    """A core with its insulation and often a screen, and the outer radius."""
    design = Rings(dice)
    design.core(dice.spread(0.003, 0.025))
    is_screened = dice.chance(0.7 if is_outermost else 0.4)
    has_semiconductors = is_screened and dice.chance(0.4)
    if has_semiconductors:
        design.semiconductor()
    design.insulation(0.0015, 0.02)
    if has_semiconductors:
        design.semiconductor()
    if is_screened:
        design.screen()
        if is_outermost and dice.chance(0.2):
            design.insulation(0.001, 0.004)
            design.armour()
        design.jacket()
    return {"rings": design.rings}, design.radius


def _covering(dice, radius):
    """The rings around cores or sectors that reach this radius."""
    design = Rings(dice, radius)
    design.insulation(0.001, 0.004)
    if dice.chance(0.6):
        dice.choice([design.armour, design.screen])()
        design.jacket()
    return design


def _core_names(dice):
    return list(dice.choice(["ab", "abc", "abc", "abc", "abcn"]))


def multicore(dice, core_radius):
    """Cores of the design "core", on a circle or each at its own place."""
    names = _core_names(dice)
    circle = core_radius / math.sin(math.pi / len(names))
    cores = {"design": "core", "names": names}
    if dice.chance(0.5):
        cores["lay_length"] = dice.choice([-1, 1]) * dice.uniform(60, 100) * core_radius
    if dice.chance(0.5):
        circle *= dice.uniform(1.02, 1.2)
        cores["radius"] = circle
    if dice.chance(0.25):
        start = dice.uniform(0, 2 * math.pi)
        angles = [start + 2 * math.pi * n / len(names) for n in range(len(names))]
        cores = [
            {
                "name": name,
                "design": "core",
                "x": circle * math.cos(a),
                "depth": circle * math.sin(a),
            }
            for name, a in zip(names, angles, strict=True)
        ]
    design = _covering(dice, circle + core_radius)
    return {"cores": cores, "rings": design.rings}, design.radius


def sector_cable(dice):
    names, radius = _core_names(dice), dice.spread(0.009, 0.022)
    sectors = {"names": names, "radius": radius, "gap": dice.spread(0.002, 0.004)}
    sectors |= Rings(dice).metal("aluminium", 0.7 * math.pi * radius**2 / len(names))
    if dice.chance(0.1):
        sectors["mu_r"] = 1.05
    if dice.chance(0.3):
        sectors["lay_length"] = dice.uniform(30, 60) * radius
    if dice.chance(0.3):
        sectors["area"] = 0.4 * math.pi * radius**2 / len(names)
    if dice.chance(0.6):
        sectors["corner_radius"] = dice.uniform(0.04, 0.12) * radius
    design = _covering(dice, radius)
    return {"sectors": sectors, "rings": design.rings}, design.radius


def pipe(dice, bore, is_metal):
    """A steel pipe or a plastic duct, in which other cables lie by their position."""
    design = Rings(dice)
    design.add(bore, material=dice.choice(["air", "air", "paper"]))
    if is_metal:
        design.add(dice.spread(0.003, 0.008), name="wall", material="steel")
    if not is_metal or dice.chance(0.8):
        design.insulation(0.002, 0.008)
    return {"rings": design.rings}, design.radius
