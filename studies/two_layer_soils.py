"""Papagiannis et al. (2005), Figs. 8 and 9: six two-layer soils against their top layer alone."""

import pandas as pd
from common import FREQUENCY, QUICK, finish, magnitude_difference, panels, swept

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
chosen = list(SOILS.items())[4 * QUICK :]
layered = {name: [er.Layer(top, depth), er.Layer(bottom)] for name, (top, bottom, depth) in chosen}
uniform = {name: [er.Layer(top)] for name, (top, _, _) in chosen}
case = er.load_case("example:flat").replace(
    frequencies={"from": 50, "to": 1e6, "per_decade": 0.2 if QUICK else 5}
)
difference = magnitude_difference(
    swept(case, {"soil": layered, "method": ["integral", "fem"]}).Z,
    swept(case, {"soil": uniform}).Z,
)
mutual, own = (difference.sel(row="A.core", column=x, drop=True) for x in ("B.core", "A.core"))

figure, axes = panels(1, 2)
for panel, entry, title in zip(
    axes, (mutual, own), ("Fig. 8: |Z12|", "Fig. 9: |Z11|"), strict=True
):
    for index, (name, (integral, fem)) in enumerate(zip(layered, entry, strict=True)):
        panel.semilogx(case.frequencies, integral, color=f"C{index}", label=f"case {name}")
        panel.semilogx(case.frequencies, fem, ".", color=f"C{index}")
    panel.set(
        title=f"{title} (lines: integral, dots: FEM)", xlabel=FREQUENCY, ylabel="Difference (%)"
    )
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", fontsize="small")
columns = {
    "Z12 at 50 Hz (%)": mutual.sel(frequency=50),
    "Z12, largest (%)": mutual.max("frequency"),
    "Z11, largest (%)": own.max("frequency"),
    "any entry, largest (%)": difference.max(["frequency", "row", "column"]),
}
table = pd.DataFrame({heading: values.to_series() for heading, values in columns.items()})
finish(figure, table.reset_index(names=["case", "method"]))
