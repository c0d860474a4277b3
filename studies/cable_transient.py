"""After Uribe-Campos (2013): the step response of the Wedepohl–Wilcox cable under each formula."""

import time
import warnings

import numpy as np
from common import QUICK, finish, panels

import earthreturn as er

NAMES = (
    "exact uribe papagiannis trapezoid gauss-kronrod series series-closed hybrid wedepohl saad "
    "ametani"
)
# Every formula leaves out the earth's admittance alike.
warnings.filterwarnings("ignore", ".*earth's own admittance")
case = er.load_case("example:sheathed-flat")
figure, axes = panels(2, 2)
rows, exact = [], {}
for index, name in enumerate(NAMES.split()):
    row, start = [name], time.process_time()
    # The core's wave stays inside its sheath; the sheath's returns through the earth.
    for column, (driven, duration) in enumerate((("A.core", 1e-3), ("A.sheath", 4e-3))):
        response = er.step_response(
            case, "10 miles", duration, driven=driven, formula=name, samples=128 if QUICK else 1024
        )
        voltage, times = response.receiving[:, 1], response.times * 1e3
        difference = np.abs(voltage - exact.setdefault(driven, voltage))
        row.append(100 * difference.max() / np.abs(exact[driven]).max())
        if name in ("exact", "wedepohl", "saad", "ametani"):
            axes[column].plot(
                times,
                voltage,
                "--" if index else "-",
                color=f"C{index}" if index else "black",
                label=name,
            )
        axes[column].set(
            title=f"A step of 1 V on {driven}",
            xlabel="Time (ms)",
            ylabel="A.sheath at the open end (V)",
        )
    rows.append([*row, time.process_time() - start])
axes[0].legend(fontsize="small")
for column in (0, 1):
    axes[2 + column].barh(
        [row[0] for row in rows[1:]], [max(row[1 + column], 1e-12) for row in rows[1:]], log=True
    )
    axes[2 + column].set(xlabel="Largest difference from exact (% of the peak)", ylabel="Formula")
finish(
    figure,
    [
        "formula",
        "difference with the core driven (%)",
        "with the sheath driven (%)",
        "CPU time (s)",
    ],
    rows,
)
