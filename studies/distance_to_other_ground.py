"""How near a fault or the sea must be before level layers are 10 % off."""

import numpy as np
import pandas as pd
from common import QUICK, finish, panels

import earthreturn as er

SIDE = 20.0
GRID = er.Case(
    [er.Layer(200)],
    grids=[er.Grid(size=(SIDE, SIDE), spacing=10, depth=0.5, radius=0.005)],
    injections=[er.Injection((0, 0, 0.5), 1)],
    probes=[(SIDE, SIDE / 2, 0), (SIDE - 5, 5, 0)],
)
# The resistivity in Ω·m of all the ground beyond a vertical contact.
BEYOND = {"the sea, 0.25 Ω·m": 0.25, "clay, 20 Ω·m": 20, "rock, 2,000 Ω·m": 2000}
GAPS = (20,) if QUICK else (2, 3, 5, 7, 10, 15, 20, 30, 50, 100)


def values(case: er.Case) -> np.ndarray:
    """The resistance, and the touch voltage in the middle of the corner mesh beside the contact."""
    result = er.leakage(case)
    resistance = result.networks[0].resistance
    return np.array([resistance, resistance - result.probes[1].potential])


level = values(GRID)
rows = []
for name, resistivity in list(BEYOND.items())[: 1 if QUICK else None]:
    for gap in GAPS:
        contact = er.Volume(resistivity, beyond=[(SIDE + gap, 0), (SIDE + gap, 1)])
        errors = 100 * (level / values(GRID.replace(volumes=[contact])) - 1)
        rows.append([name, gap, *errors])
table = pd.DataFrame(rows, columns=["beyond", "gap (m)", "resistance (%)", "touch voltage (%)"])

figure, axes = panels(1, 2)
for panel, letter, column in zip(axes, "ab", table.columns[2:], strict=True):
    for name, part in table.groupby("beyond"):
        panel.semilogx(part["gap (m)"], part[column], ".-", label=name)
    panel.axhspan(-10, 10, color="0.9", label="within 10 %")
    panel.set(xlabel="From the grid's edge to the contact (m)", ylabel=f"Error of the {column}")
    panel.set_title(f"({letter})", loc="left")
axes[0].legend(fontsize="small")
finish(figure, table)
