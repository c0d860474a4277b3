"""Papagiannis et al. (2005), Figs. 8 and 9: six two-layer soils against their top layer alone."""

from common import FREQUENCY, QUICK, finish, magnitude_difference, panels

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
base = er.load_case("example:flat").replace(
    frequencies={"from": 50, "to": 1e6, "per_decade": 0.2 if QUICK else 5}
)
figure, axes = panels(1, 2)
rows = []
for index, (name, (top, bottom, thickness)) in enumerate(list(SOILS.items())[4 * QUICK :]):
    uniform = er.impedance(base.replace(soil=[er.Layer(top)])).Z
    layered = base.replace(soil=[er.Layer(top, thickness), er.Layer(bottom)])
    for method, style in (("integral", "-"), ("fem", ".")):
        difference = magnitude_difference(er.impedance(layered, method).Z, uniform)
        for panel, column in zip(axes, (1, 0), strict=True):
            label = f"case {name}" if method == "integral" else None
            panel.semilogx(
                base.frequencies, difference[:, 0, column], style, color=f"C{index}", label=label
            )
        rows.append(
            [
                name,
                method,
                difference[0, 0, 1],
                difference[:, 0, 1].max(),
                difference[:, 0, 0].max(),
                difference.max(),
            ]
        )
for panel, title in zip(axes, ("Fig. 8: |Z12|", "Fig. 9: |Z11|"), strict=True):
    panel.set(
        title=f"{title} (lines: integral, dots: FEM)", xlabel=FREQUENCY, ylabel="Difference (%)"
    )
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", fontsize="small")
finish(
    figure,
    [
        "case",
        "method",
        "Z12 at 50 Hz (%)",
        "Z12, largest (%)",
        "Z11, largest (%)",
        "any entry, largest (%)",
    ],
    rows,
)
