"""The networks' finite elements at the default tolerance, as ratios to the boundary elements on the
same metal without the volume. The aims are 10 s for the rod, and a minute and 3 GB for the grid."""

import resource

from timing import best_of

import earthreturn as er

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
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"{name}: {seconds:.1f} s and {gigabytes:.1f} GB, {seconds / peer:.0f} times the boundary "
        f"elements in level layers; the estimate is {found.error_estimate:.1e}"
    )
