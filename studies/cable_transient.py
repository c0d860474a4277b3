"""After Uribe-Campos (2013): the step response of the Wedepohl–Wilcox cable under each formula."""

import time
import warnings

import numpy as np
import pandas as pd
from common import QUICK, finish, panels, swept

import earthreturn as er

NAMES = (
    "exact uribe papagiannis trapezoid gauss-kronrod series series-closed hybrid wedepohl saad "
    "ametani"
)
# Every formula leaves out the earth's admittance alike.
warnings.filterwarnings("ignore", ".*earth's own admittance")
case = er.load_case("example:sheathed-flat")
# A first small sweep loads the solvers, which would otherwise count in the first formula's time.
swept(case, {"length": [1e4]}, calculation="transient", options={"duration": 1e-3, "samples": 64})
figure, axes = panels(2, 2)
table = pd.DataFrame({"formula": NAMES.split()})
seconds = 0
# The core's wave stays inside its sheath; the sheath's returns through the earth.
DRIVES = (
    ("A.core", 1e-3, "difference with the core driven (%)"),
    ("A.sheath", 4e-3, "with the sheath driven (%)"),
)
for top, bottom, (driven, duration, heading) in zip(axes[:2], axes[2:], DRIVES, strict=True):
    options = {"length": "10 miles", "duration": duration, "samples": 128 if QUICK else 1024}
    # Progress is reported as each point finishes, and so times them.
    clock = [time.process_time()]
    voltage = swept(
        case,
        {"formula": table.formula},
        calculation="transient",
        options=options | {"driven": driven},
        progress=lambda _, clock=clock: clock.append(time.process_time()),
    ).receiving.sel(conductor="A.sheath")
    seconds += np.diff(clock)
    exact = voltage.sel(formula="exact", drop=True)
    table[heading] = 100 * abs(voltage - exact).max("time") / abs(exact).max()

    top.plot(1e3 * exact.time, exact, color="black", label="exact")
    for name, dash in (("wedepohl", "--"), ("saad", "-."), ("ametani", ":")):
        top.plot(1e3 * exact.time, voltage.sel(formula=name), dash, label=name)
    top.set(
        title=f"A step of 1 V on {driven}",
        xlabel="Time (ms)",
        ylabel="A.sheath at the open end (V)",
    )
    bottom.barh(table.formula[1:], table[heading][1:].clip(1e-12), log=True)
    bottom.set(xlabel="Largest difference from exact (% of the peak)", ylabel="Formula")
axes[0].legend(fontsize="small")
finish(figure, table.assign(**{"CPU time (s)": seconds}))
