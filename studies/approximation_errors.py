"""Uribe et al. (2001), Fig. 6: the errors in |J| of Ametani's and Saad's formulas."""

import numpy as np
import pandas as pd
from common import QUICK, dimensionless, finish, magnitude_difference, panels

xi = np.union1d(np.geomspace(1e-4, 20, 5 if QUICK else 81), [0.1])
figure, axes = panels(1, 2)
rows = []
for panel, formula in zip(axes, ("ametani", "saad"), strict=True):
    for eta in (1e-3, 0.01, 0.1, 1, 3, 10, 100):
        (z, j), (exact_z, exact_j) = dimensionless(xi, eta, formula), dimensionless(xi, eta)
        errors = magnitude_difference(j, exact_j)
        panel.loglog(xi, errors, label=f"η = {eta:g}")
        rows.append(
            [
                formula,
                eta,
                errors[xi <= 0.1].max(),
                magnitude_difference(z, exact_z)[xi <= 0.1].max(),
            ]
        )
    panel.axhline(10, color="black", linestyle=":")
    panel.set(title=formula, xlabel="ξ", ylabel="Error in |J| (%)", ylim=(1e-3, 1e3))
axes[0].legend(fontsize="small")
headings = ["formula", "eta", "largest error in |J| for xi <= 0.1 (%)", "in |Z| (%)"]
finish(figure, pd.DataFrame(rows, columns=headings))
