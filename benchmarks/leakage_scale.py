"""Large networks: a grid beside the dense solve, solar farms of growing size, and a pipeline."""

import numpy as np
from timing import best_of, peak_gigabytes

import earthreturn as er
from earthreturn.networks.bem.dc import equations
from earthreturn.networks.safety.site import Site
from earthreturn.networks.safety.verdict import judge

SOIL = [er.Layer(300, 1), er.Layer(30, 2.5), er.Layer(1000)]
FED = [er.Injection((0, 0, 0.5), 1000)]
SAFETY = er.Safety("ieee80", 0.5)


def substation() -> er.Case:
    places = [(x, y) for x in range(0, 281, 10) for y in (0, 180)]
    grid, rods = er.Grid(5, 0.5, 0.005, (280, 180)), er.Rods(6, 0.008, 0.5, places)
    return er.Case(SOIL, grids=[grid], rods=[rods], injections=FED)


def farm(side: int) -> er.Case:
    """Rows 10 m apart, with a pile every 4.8 m."""
    along = np.linspace(0, side, round(0.21 * side))[1:-1] + 0.3
    piles = er.Rods(2, 0.05, at=[(x, y) for x in along.tolist() for y in range(0, side + 1, 10)])
    grid = er.Grid((100, 10), 0.5, 0.005, (side, side), resistance=5e-4)
    return er.Case(SOIL, grids=[grid], rods=[piles], injections=FED)


def pipeline() -> er.Case:
    """50 km with a surveyed point every 25 m, and twelve anodes 80 m from it."""
    random = np.random.default_rng(0)
    heading = np.cumsum(random.normal(0, 0.05, 2000))
    plan = np.cumsum(25 * np.c_[np.cos(heading), np.sin(heading)], axis=0)
    points = np.c_[plan, random.normal(1.8, 0.1, 2000)].tolist()
    x, y, _ = points[900]
    anodes = [[(x + 5 * k, y + 80, 2), (x + 5 * k, y + 80, 5)] for k in range(12)]
    wires = [er.Wire(points, 0.3, "pipe", 1.5e-5, 1e4)]
    wires += [er.Wire(ends, 0.1, bond="bed") for ends in anodes]
    fed = [er.Injection(anodes[0][0], 10), er.Injection(points[900], -10)]
    return er.Case(SOIL, wires=wires, injections=fed)


def solve(name: str, case: er.Case) -> tuple[float, er.LeakageResult]:
    seconds, result = best_of(1, lambda: er.leakage(case))
    count = len(result.segments.length)
    print(
        f"{name}: {count:,} segments, {seconds:.1f} s, estimate {result.error_estimate:.1e}, "
        f"{peak_gigabytes():.1f} GB so far; {1e6 * seconds / count / np.log(count) ** 2:.1f} µs "
        "for each N·ln²N"
    )
    return seconds, result


def survey(seconds: float, result: er.LeakageResult) -> None:
    """The times of the safety search and of an 80 by 80 map, as shares of the solve's."""
    case = result.case.replace(safety=SAFETY)
    search, _ = best_of(1, lambda: judge(Site(case, result.segments, 1e-3), SAFETY, 0))
    ends = result.segments.start
    x, y = np.meshgrid(*(np.linspace(axis.min(), axis.max(), 80) for axis in ends.T[:2]))
    mapping, _ = best_of(1, lambda: result.potential(np.stack([x, y, 0 * x], axis=-1)))
    print(f"  the search takes {search / seconds:.2f} of that, and a map {mapping / seconds:.2f}")


fast, compressed = solve("280 m by 180 m", substation())
survey(fast, compressed)
solve("pipeline", pipeline())
for side in (200, 500):
    solve(f"farm of {side} m", farm(side))
survey(*solve("farm of 1 km", farm(1000)))

equations._SEGMENTS_A_NETWORK = 10**9
slow, dense = solve("280 m by 180 m, dense", substation())
change = compressed.networks[0].resistance / dense.networks[0].resistance - 1
print(f"ratio {slow / fast:.1f}; the resistances differ by {abs(change):.0e}")
