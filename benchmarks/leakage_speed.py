"""IEEE Std 80 grid 3 beside groundfield (which needs Python 3.12)."""

import warnings

import groundfield as gf
from timing import best_of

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
    for number, wire in enumerate(CASE.all_wires[-20:]):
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
