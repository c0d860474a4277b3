"""Why the six two-layer soils of Papagiannis et al. (2005) still matter at 1 MHz."""

import numpy as np
import pandas as pd
from common import QUICK, finish, magnitude_difference, panels

import earthreturn as er

# Their Table 2: the two resistivities in Ω·m and the top layer's thickness in m.
SOILS = {
    "I": (372.729, 145.259, 2.690),
    "II": (246.841, 1058.79, 2.139),
    "III": (57.344, 96.714, 1.651),
    "IV": (494.883, 93.663, 4.370),
    "V": (160.776, 34.074, 1.848),
    "VI": (125.526, 1093.08, 2.713),
}
# Their cables, and the same conductors 10 m above the ground.
DEPTHS = {"buried": 1.2, "overhead": -10}
MU_0 = 4e-7 * np.pi
HIGHEST = 1e6
FLAT = er.load_case("example:flat").replace(
    frequencies=np.geomspace(50, HIGHEST, 2 if QUICK else 22)
)


def at_the_highest_frequency(found: er.SensitivityResult) -> dict[str, float]:
    """What the lower layer does to Z12, and the two factors of Z12's dependence on it."""
    top = found.case.soil[0]
    uniform = found.case.replace(soil=[er.Layer(top.resistivity)], frequencies=HIGHEST)
    z, z_uniform = found.value[-1], er.impedance(uniform).Z[0, 0, 1]
    by_depth = found.by_depth[-1]
    size = np.abs(by_depth)
    return {
        "difference in magnitude (%)": magnitude_difference(z, z_uniform),
        "complex difference (%)": 100 * abs(z / z_uniform - 1),
        "share of the lower layer (%)": 100 * size[found.tops >= top.thickness].sum() / size.sum(),
        "dependence on all the ground": abs(by_depth.sum()),
    }


figure, axes = panels(2, 3, size=(4.4, 3.2))
rows = []
soils = list(SOILS.items())[: 1 if QUICK else None]
for panel, (name, (top, bottom, thickness)) in zip(axes, soils, strict=not QUICK):
    case = FLAT.replace(soil=[er.Layer(top, thickness), er.Layer(bottom)])
    penetration = np.sqrt(top / (np.pi * HIGHEST * MU_0))
    for place, depth in DEPTHS.items():
        found = er.sensitivity(case.with_values({"depth": depth}), "Z[A.core,B.core]")
        row = {"case": name, "conductors": place, "p over thickness": penetration / thickness}
        rows.append(row | at_the_highest_frequency(found))
        if place == "buried":
            er.plot(found, ax=panel)
            panel.set_title("", loc="left")
            panel.set_title(f"Case {name}: {top:.0f} over {bottom:.0f} Ω·m")
            entries = panel.get_legend_handles_labels()
            panel.get_legend().remove()
figure.legend(*entries, loc="outside lower center", ncols=4)
finish(figure, pd.DataFrame(rows))
