"""Proskurowski and Linde (1982): Table 2, Figs. 3 to 5, and the order of their scheme."""

import json
import warnings
from pathlib import Path

import numpy as np
from common import QUICK, finish, panels

import earthreturn as er

DATA = Path(__file__).parents[1] / "tests" / "data" / "leakage"
paper = er.load_case(DATA / "televerket-100m.toml")
printed = json.loads((DATA / "televerket-100m.json").read_text())["segments"]
warnings.filterwarnings("ignore", ".*own `segments`")
result = er.leakage(paper)
table, quantities = (
    result.segments,
    {"potential": "Potential (V)", "leakage": "Leakage (A/m)", "current": "Current (A)"},
)

figure, axes = panels(2, 2)
for number, (panel, (key, label)) in enumerate(
    zip(axes, quantities.items(), strict=False), start=3
):
    for wire in dict.fromkeys(table.wire):
        rows = np.flatnonzero(np.array(table.wire) == wire)
        panel.plot(rows + 1, getattr(table, key)[rows], "o-", markersize=4, label=f"branch {wire}")
    panel.plot(np.arange(1, 35), printed[key], "k+", label="printed")
    panel.set(title=f"Fig. {number}", xlabel="Mesh number", ylabel=label)
axes[0].legend(fontsize="x-small", ncols=2)

# The potential of the far end of branch 1, as every step is halved, the grounds' too.
converged = (
    er.leakage(er.load_case("example:televerket"), 1e-3 if QUICK else 2e-5)
    .networks[0]
    .lowest_potential
)
factors = 2 ** np.arange(3 if QUICK else 7)
errors = [
    abs(
        er.leakage(
            paper.replace(wires=[w.replace(segments=w.segments * factor) for w in paper.wires])
        )
        .networks[0]
        .lowest_potential
        / converged
        - 1
    )
    for factor in factors
]
steps = 100 / factors
order = np.polyfit(np.log(steps), np.log(errors), 1)[0]
axes[3].loglog(steps, errors, "o-", label=f"measured: order {order:.2f}")
axes[3].loglog(steps[:4], errors[0] * (steps[:4] / 100) ** 3, "k:", label="order 3")
axes[3].set(xlabel="Step h (m)", ylabel="Relative error of the lowest potential")
axes[3].legend(fontsize="small")
columns = [values for key in printed for values in (getattr(table, key).tolist(), printed[key])]
rows = [[n + 1, *row] for n, row in enumerate(zip(table.wire, *columns, strict=True))]
finish(
    figure,
    ["mesh", "branch", *(name for key in printed for name in (key, f"{key}, printed"))],
    rows,
)
print(f"order of convergence: {order:.2f}")
