"""Seeded networks by finite elements, against the boundary elements and against images.

    python tests/generated/elements.py FIRST LAST

prints each seed's error over its estimate.
"""

import sys
import warnings

import numpy as np

import earthreturn as er


def _resistivities(random, count):
    """Within a contrast of 10,000."""
    return 10 ** (0.5 + random.uniform(0, 4) * random.uniform(size=count))


def layered_site(seed):
    """A rod, a bent wire or a small grid with probes; perhaps with a pipe, a link or a source."""
    random = np.random.default_rng(seed)
    *upper, last = _resistivities(random, random.integers(2, 4))
    soil = [*(er.Layer(x, 10 ** random.uniform(-0.5, 0.8)) for x in upper), er.Layer(last)]
    size, depth = 10 ** random.uniform(0.3, 1.5), random.uniform(0.3, 1.2)
    start, keys = (0, 0, depth), {}
    if seed % 3 == 0:
        wires = [er.Wire([start, (random.choice([0, size / 4]), 0, depth + size / 2)], 0.008)]
    elif seed % 3 == 1:
        wires = [er.Wire([start, (size, 0, depth), (size, size / 2, 1.5)], 0.005, resistance=2e-3)]
    else:
        wires, keys = (
            [],
            {"grids": [er.Grid(size=(size, size), spacing=size / 2, depth=depth, radius=0.005)]},
        )
    if random.random() < 0.4:
        ends = [(-3, -size, 1), (-3, size, 1)]
        wires.append(er.Wire(ends, 0.05, coating=random.choice([0, 300]), resistance=1e-4))
        if random.random() < 0.5:
            keys["links"] = [er.Link((start, ends[0]), 5)]
    if random.random() < 0.3:
        keys["sources"] = [er.Source((size / 2, -size / 2, 0.7), -0.5)]
    probes = [(*random.uniform(-1, 1.5, 2) * size, z) for z in (0, 0, 2.2)]
    return er.Case(soil, wires=wires, injections=[er.Injection(start, 1)], probes=probes, **keys)


def against_boundary_elements(seed):
    """The finite elements' result, and its largest error as the estimate defines it."""
    case = layered_site(seed)
    found, exact = er.leakage(case, method="fem"), er.leakage(case, 2e-4)
    highest = np.abs(exact.segments.potential).max()
    errors = []
    for ours, theirs in zip(found.networks, exact.networks, strict=True):
        errors.append(ours.resistance / theirs.resistance - 1 if theirs.resistance else 0)
        errors.append((ours.highest_potential - theirs.highest_potential) / highest)
    for ours, theirs in zip(found.probes, exact.probes, strict=True):
        errors.append((ours.potential - theirs.potential) / max(highest, abs(theirs.potential)))
    return found, np.abs(errors).max() - exact.error_estimate


def against_the_image(seed):
    """The same for a rod beside a vertical contact, whose image has the strength (ρ₂−ρ₁)/(ρ₂+ρ₁).

    The image's mean potential on the rod is added to the rod's own, which is exact to first order.
    """
    random = np.random.default_rng(seed)
    own, other = _resistivities(random, 2)
    length, angle = random.uniform(1, 6), random.uniform(0, 2 * np.pi)
    gap = length * 10 ** random.uniform(-0.3, 1.5)
    alone = er.Case(
        [er.Layer(own)],
        wires=[er.Wire([(0, 0, 0), (0, 0, length)], 0.008)],
        injections=[er.Injection((0, 0, 0), 1)],
    )
    normal, along = (np.array([np.cos(x), np.sin(x)]) for x in (angle, angle + np.pi / 2))
    contact = er.Volume(other, beyond=[gap * normal, gap * normal + along])
    found, uniform = er.leakage(alone.replace(volumes=[contact])), er.leakage(alone, 1e-4)
    segments = uniform.segments
    at_the_image = uniform.potential(segments.midpoint + np.array([2 * gap, 0, 0]))
    image = (other - own) / (other + own) * at_the_image @ (segments.leakage * segments.length)
    exact = uniform.networks[0].resistance + image
    return found, abs(found.networks[0].resistance / exact - 1) - uniform.error_estimate


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        for check in (against_boundary_elements, against_the_image):
            found, error = check(seed)
            estimate = found.error_estimate
            print(seed, check.__name__, f"{estimate:.1e} {error / estimate:.2f}", flush=True)
