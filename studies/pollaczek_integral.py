"""Uribe et al. (2001), Fig. 5: Pollaczek's J over their whole range, by their algorithm."""

import numpy as np
import pandas as pd
from common import QUICK, dimensionless, finish, panels

xi = np.geomspace(1e-4, 20, 5 if QUICK else 41)
figure, axes = panels(1, 2)
rows = []
for eta in (1e-3, 0.01, 0.1, 1, 3, 10, 100):
    found, exact = (dimensionless(xi, eta, formula)[1] / -2j for formula in ("uribe", "exact"))
    for panel, part in zip(axes, (np.real, np.imag), strict=True):
        panel.semilogx(xi, part(found), label=f"η = {eta:g}")
        panel.semilogx(xi, part(exact), "k.", markersize=2, label="exact" if eta == 100 else None)
    errors = 100 * np.abs(found / exact - 1)
    rows += [[eta, *values] for values in zip(xi, found.real, found.imag, errors, strict=True)]
axes[0].set(xlabel="ξ", ylabel="Re J/(−2j)")
axes[1].set(xlabel="ξ", ylabel="Im J/(−2j)")
axes[1].legend(fontsize="small")
headings = ["eta", "xi", "real", "imaginary", "error of the algorithm (%)"]
finish(figure, pd.DataFrame(rows, columns=headings))
