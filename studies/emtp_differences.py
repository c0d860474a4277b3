"""Papagiannis et al. (2005), Figs. 3, 4, 6 and 7: integration against the EMTP's approximation."""

import warnings

import numpy as np
import pandas as pd
from common import (
    FREQUENCY,
    FULL_RANGE,
    RESISTIVITIES,
    RHO,
    finish,
    magnitude_difference,
    panels,
    swept,
)

import earthreturn as er

# Both formulas leave out the proximity effect alike.
warnings.filterwarnings("ignore", ".*treats each cable as a filament", er.AccuracyWarning)
FIGURES = (
    ("Fig. 3: |Z11|, horizontal", "flat", "A.core", "A.core", np.abs),
    ("Fig. 4: |Z12|, horizontal", "flat", "A.core", "B.core", np.abs),
    ("Fig. 6: R between sheaths, vertical", "sheathed-vertical", "A.sheath", "B.sheath", np.real),
    ("Fig. 7: X between sheaths, vertical", "sheathed-vertical", "A.sheath", "B.sheath", np.imag),
)
figure, axes = panels(2, 2)
tables = []
for panel, (title, example, row, column, part) in zip(axes, FIGURES, strict=True):
    case = er.load_case(f"example:{example}").replace(frequencies=FULL_RANGE)
    z = swept(case, {"formula": ["papagiannis", "ametani"], RHO: RESISTIVITIES}).Z
    difference = magnitude_difference(*part(z.sel(row=row, column=column)))
    panel.semilogx(z.frequency, difference.T, label=[f"{rho} Ω·m" for rho in RESISTIVITIES])
    panel.set(title=title, xlabel=FREQUENCY, ylabel="Difference (%)")
    columns = {
        "figure": title,
        "resistivity (ohm m)": RESISTIVITIES,
        "largest difference (%)": difference.max("frequency"),
        "at (Hz)": difference.idxmax("frequency"),
        "largest up to 1 MHz (%)": difference.sel(frequency=slice(1e6)).max("frequency"),
    }
    tables.append(pd.DataFrame(columns))
axes[0].legend(fontsize="small")
finish(figure, pd.concat(tables))
