"""The network of Proskurowski and Linde (1982) at 50 Hz, and what their DC model leaves out."""

import numpy as np
import pandas as pd
from common import QUICK, finish, panels

import earthreturn as er

TOLERANCE = 0.01 if QUICK else 1e-3
# The branches that run on from each other, with their lengths in m.
BRANCHES = {"1": 600, "2": 500, "3": 700, "4": 400, "5": 400}
paper = er.load_case("example:televerket")
at_50_hz = paper.replace(frequencies=50)


def fed_from(x: float, y: float) -> er.Case:
    """The same fault, at the end of an overhead line from a place in m."""
    return at_50_hz.replace(sources=[], routes=[er.Route([(x, y, -12), (0, 0, -12)], 1000)])


results = {
    "DC": er.leakage(paper, TOLERANCE),
    "50 Hz, a point source": er.ac_leakage(at_50_hz, TOLERANCE),
    "50 Hz, a line across the cable": er.ac_leakage(fed_from(0, -20e3), TOLERANCE),
    "50 Hz, a line along the cable": er.ac_leakage(fed_from(-20e3, 0), TOLERANCE),
}
figure, axes = panels(1, 2)
rows = []
for label, result in results.items():
    parts = [result.along(name, np.linspace(1, x - 1, 40)) for name, x in BRANCHES.items()]
    starts = np.cumsum([0, *BRANCHES.values()])
    distances = np.concatenate([x.distances + s for x, s in zip(parts, starts, strict=False)])
    potential, current = (
        np.concatenate([np.ravel(part[key]) for part in parts]) for key in ("potential", "current")
    )
    if label == "DC":
        at_dc = potential, current
    pairs = zip((potential, current), at_dc, strict=True)
    changes = [100 * np.abs(ac - dc).max() / np.abs(dc).max() for ac, dc in pairs]
    potential, current = np.abs(potential), np.abs(current)
    style = "k--" if label == "DC" else "-"
    axes[0].plot(distances, potential, style, label=label)
    axes[1].plot(distances, current, style)
    rows.append([label, potential.min(), potential.max(), current.max(), *changes])
axes[0].set(xlabel="Distance along branches 1 to 5 (m)", ylabel="Potential (V)")
axes[1].set(xlabel="Distance along branches 1 to 5 (m)", ylabel="Current (A)")
figure.legend(loc="outside upper center", ncols=4, fontsize="small")
headings = [
    "model",
    "lowest potential",
    "highest potential",
    "largest current",
    "% change in V",
    "% change in I",
]
finish(figure, pd.DataFrame(rows, columns=headings))
