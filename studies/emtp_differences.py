"""Papagiannis et al. (2005), Figs. 3, 4, 6 and 7: integration against the EMTP's approximation."""

import numpy as np
from common import FREQUENCY, FULL_RANGE, RESISTIVITIES, finish, magnitude_difference, panels

import earthreturn as er

FIGURES = (
    ("Fig. 3: |Z11|, horizontal", "flat", (0, 0), np.abs),
    ("Fig. 4: |Z12|, horizontal", "flat", (0, 1), np.abs),
    ("Fig. 6: R between sheaths, vertical", "sheathed-vertical", (1, 3), np.real),
    ("Fig. 7: X between sheaths, vertical", "sheathed-vertical", (1, 3), np.imag),
)
figure, axes = panels(2, 2)
rows = []
for panel, (title, example, (i, j), part) in zip(axes, FIGURES, strict=True):
    for rho in RESISTIVITIES:
        case = er.load_case(f"example:{example}").replace(
            soil=[er.Layer(rho)], frequencies=FULL_RANGE
        )
        ours, emtp = (
            part(er.impedance(case, formula=name).Z[:, i, j]) for name in ("papagiannis", "ametani")
        )
        difference, f = magnitude_difference(ours, emtp), np.array(case.frequencies)
        panel.semilogx(f, difference, label=f"{rho} Ω·m")
        rows.append(
            [title, rho, difference.max(), f[difference.argmax()], difference[f <= 1e6].max()]
        )
    panel.set(title=title, xlabel=FREQUENCY, ylabel="Difference (%)")
axes[0].legend(fontsize="small")
finish(
    figure,
    [
        "figure",
        "resistivity (ohm m)",
        "largest difference (%)",
        "at (Hz)",
        "largest up to 1 MHz (%)",
    ],
    rows,
)
