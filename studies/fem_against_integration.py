"""Papagiannis et al. (2005), section 5: the FEM against integration over their whole range."""

import pandas as pd
from common import FREQUENCY, FULL_RANGE, QUICK, RESISTIVITIES, RHO, finish, panels, swept

import earthreturn as er

EXAMPLES = ("flat",) if QUICK else ("flat", "vertical", "sheathed-flat", "sheathed-vertical")
figure, axes = panels(2, 2)
tables = []
for panel, example in zip(axes, EXAMPLES, strict=False):
    case = er.load_case(f"example:{example}").replace(frequencies=FULL_RANGE)
    found = swept(case, {RHO: RESISTIVITIES}, calculation="compare").sel({"method": "fem"})
    labels = [f"{rho} Ω·m" for rho in RESISTIVITIES]
    panel.loglog(found.frequency, 100 * found.magnitude.T, label=labels)
    panel.axhline(1, color="black", linestyle=":", label="the paper's 1 %")
    panel.set(title=example, xlabel=FREQUENCY, ylabel="Largest difference in |Z| (%)")
    columns = {
        "cables": example,
        "resistivity (ohm m)": RESISTIVITIES,
        "largest difference in |Z| (%)": 100 * found.magnitude.max("frequency"),
        "in complex Z (%)": 100 * found.difference.max("frequency"),
        "above 1 % from (Hz)": found.frequency.where(found.magnitude > 0.01).min("frequency"),
        "FEM against multipole": found.numerical.max("frequency"),
    }
    tables.append(pd.DataFrame(columns))
axes[0].legend(fontsize="small", ncols=2)
finish(figure, pd.concat(tables))
