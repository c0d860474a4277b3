"""IEEE Std 80 grid 3 beside groundfield (which needs Python 3.12), and 10,000 segments."""

import warnings

import groundfield as gf
from timing import best_of, peak_gigabytes

import earthreturn as er

CASE = er.load_case("example:substation")


def by_groundfield() -> float:
    world = gf.create_world(soil=gf.TwoLayerSoil(rho_1=300, rho_2=100, h_1=6.096))
    grid = gf.create_electrode(
        world,
        "grid_mesh",
        name="grid",
        corner=(0, 0, 0.5),
        size=(70, 70),
        n_x=5,
        n_y=5,
        wire_radius=0.00525,
    )
    for number, wire in enumerate(CASE.wires[12:]):
        rod = gf.create_electrode(
            world,
            "rod",
            name=f"rod{number}",
            position=wire.points[0],
            length=7.5,
            wire_radius=wire.radius,
        )
        gf.create_conductor(world, start=grid, end=rod)
    gf.create_source(world, attached_to="grid", magnitude=744.8)
    return (
        gf.create_engine(backend="mom", segment_length=1.0)
        .solve(world)
        .cluster_impedance("grid")[0]
        .real
    )


ours, result = best_of(5, lambda: er.leakage(CASE))
with warnings.catch_warnings(action="ignore"):
    peer, resistance = best_of(2, by_groundfield)
print(
    f"grid 3: {ours:.2f} s, {result.networks[0].resistance:.4f} Ω; groundfield {peer:.1f} s, "
    f"{resistance:.4f} Ω; ratio {peer / ours:.1f}"
)

lines = [[(k, 0, 0.5), (k, 190, 0.5)] for k in range(0, 191, 10)]
lines += [[(y, x, depth) for x, y, depth in line] for line in lines]
wires = [er.Wire(line, 0.005, resistance=2e-4, segments=190) for line in lines]
wires += [
    er.Wire([(x, y, 0.5), (x, y, 6.5)], 0.008, segments=24)
    for x in range(0, 190, 20)
    for y in range(0, 190, 20)
]
large = CASE.replace(soil=[er.Layer(300, 1), er.Layer(30, 2.5), er.Layer(3000)], wires=wires)
seconds, result = best_of(1, lambda: er.leakage(large))
print(
    f"{len(result.segments.length):,} segments in three layers: {seconds:.0f} s, "
    f"{peak_gigabytes():.1f} GB, estimate {result.error_estimate:.0e}"
)
