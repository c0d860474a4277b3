"""Papagiannis et al. (2005), section 5: the FEM against integration over their whole range."""

from common import FREQUENCY, FULL_RANGE, QUICK, RESISTIVITIES, finish, panels

import earthreturn as er

figure, axes = panels(2, 2)
rows = []
for panel, example in zip(
    axes,
    ("flat", "vertical", "sheathed-flat", "sheathed-vertical")[: 1 if QUICK else 4],
    strict=False,
):
    for rho in RESISTIVITIES:
        case = er.load_case(f"example:{example}").replace(
            soil=[er.Layer(rho)], frequencies=FULL_RANGE
        )
        comparison = er.compare(case)
        found, f = comparison.differences["fem"], comparison.frequencies
        panel.loglog(f, 100 * found.magnitude, label=f"{rho} Ω·m")
        above = f[found.magnitude > 0.01]
        rows.append(
            [
                example,
                rho,
                100 * found.magnitude.max(),
                100 * found.difference.max(),
                above[0] if len(above) else "",
                found.numerical.max(),
            ]
        )
    panel.axhline(1, color="black", linestyle=":", label="the paper's 1 %")
    panel.set(title=example, xlabel=FREQUENCY, ylabel="Largest difference in |Z| (%)")
axes[0].legend(fontsize="small", ncols=2)
finish(
    figure,
    [
        "cables",
        "resistivity (ohm m)",
        "largest difference in |Z| (%)",
        "in complex Z (%)",
        "above 1 % from (Hz)",
        "FEM against multipole",
    ],
    rows,
)
