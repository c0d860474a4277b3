"""The networks' finite elements at the default tolerance, as ratios to the boundary elements on the
same metal without the volume. The aims are 10 s for the rod, and a minute and 3 GB for the grid."""

from timing import best_of, peak_gigabytes

import earthreturn as er
from earthreturn.networks.fem.problem import ElementProblem
from earthreturn.networks.fem.response import SiteMesh
from earthreturn.networks.fem.solve import response_for

ROD = er.Case(
    [er.Layer(1000)],
    wires=[er.Wire([(0, 0, 0), (0, 0, 3)], 0.008)],
    injections=[er.Injection((0, 0, 0), 1)],
)
SITES = {
    "a rod in backfill": (ROD, er.Volume(5, centre=(0, 0), diameter=0.2, bottom=3.3)),
    "IEEE 80 grid 3 beside a river": (
        er.load_case("example:substation"),
        er.Volume(30, outline=[(90, -2000), (130, -2000), (130, 2000), (90, 2000)], bottom=3),
    ),
}


for name, (level, volume) in SITES.items():
    peer, _ = best_of(2, lambda level=level: er.leakage(level))
    case = level.replace(volumes=[volume])
    seconds, found = best_of(1, lambda case=case: er.leakage(case))
    gigabytes = peak_gigabytes()
    print(
        f"{name}: {seconds:.1f} s and {gigabytes:.1f} GB, {seconds / peer:.0f} times the boundary "
        f"elements in level layers; the estimate is {found.error_estimate:.1e}"
    )

print("The grid's third order on finer meshes, for one field:")
grid = er.load_case("example:substation")
problem = ElementProblem(grid, grid.all_wires, 1e-3)
for scale in (1.0, 0.8, 0.6):
    mesh = SiteMesh(problem.ground, problem.electrodes, scale)

    def solve(mesh=mesh):
        response = response_for(mesh, 3, 3e-3)
        wires = response.elements.electrodes(problem.electrodes)
        response.field(wires, problem.electrodes.length)

    seconds, unknowns = best_of(1, solve)[0], mesh.unknowns(3)
    print(
        f"  {unknowns:,} unknowns: {1e6 * seconds / unknowns:.1f} µs each, "
        f"and at most {peak_gigabytes():.1f} GB"
    )
