"""Proskurowski and Linde (1982): Table 2, Figs. 3 to 5, and the order of their scheme."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import QUICK, finish, panels

import earthreturn as er

DATA = Path(__file__).parents[1] / "tests" / "data" / "leakage"
paper = er.load_case(DATA / "televerket-100m.toml")
printed = json.loads((DATA / "televerket-100m.json").read_text())["segments"]
warnings.filterwarnings("ignore", ".*own `segments`")
segments = er.leakage(paper).to_dataframe()
table = pd.DataFrame({"mesh": segments.index + 1, "branch": segments.wire})
for key, values in printed.items():
    table[key], table[f"{key}, printed"] = segments[key], values

figure, axes = panels(2, 2)
FIGURES = {3: ("potential", "V"), 4: ("leakage", "A/m"), 5: ("current", "A")}
for panel, (number, (key, unit)) in zip(axes, FIGURES.items(), strict=False):
    for branch, rows in table.groupby("branch", sort=False):
        panel.plot(rows.mesh, rows[key], "o-", markersize=4, label=f"branch {branch}")
    panel.plot(table.mesh, printed[key], "k+", label="printed")
    panel.set(title=f"Fig. {number}", xlabel="Mesh number", ylabel=f"{key.title()} ({unit})")
axes[0].legend(fontsize="x-small", ncols=2)


def far_end(case: er.Case, tolerance: float | None = None) -> float:
    """The potential in V of the far end of branch 1, which is the network's lowest."""
    return er.leakage(case, tolerance).networks[0].lowest_potential


def refined(factor: int) -> er.Case:
    """The paper's case with every step divided, the grounds' too."""
    return paper.replace(wires=[w.replace(segments=w.segments * factor) for w in paper.wires])


converged = far_end(er.load_case("example:televerket"), 1e-3 if QUICK else 2e-5)
factors = 2 ** np.arange(3 if QUICK else 7)
errors = [abs(far_end(refined(factor)) / converged - 1) for factor in factors]
steps = 100 / factors
order = np.polyfit(np.log(steps), np.log(errors), 1)[0]
axes[3].loglog(steps, errors, "o-", label=f"measured: order {order:.2f}")
axes[3].loglog(steps[:4], errors[0] * (steps[:4] / 100) ** 3, "k:", label="order 3")
axes[3].set(xlabel="Step h (m)", ylabel="Relative error of the lowest potential")
axes[3].legend(fontsize="small")
finish(figure, table)
print(f"order of convergence: {order:.2f}")
