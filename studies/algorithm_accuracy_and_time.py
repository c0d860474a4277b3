"""Accuracy against CPU time for every algorithm, and where each is within 1 % of Z."""

import time

import numpy as np
import pandas as pd
from common import QUICK, dimensionless, finish, panels
from matplotlib.colors import ListedColormap

from earthreturn.core.skin_effect import (
    hyperbolic_rod,
    hyperbolic_tube,
    rod_impedance,
    tube_impedances,
)

BURIED = "uribe papagiannis trapezoid gauss-kronrod series series-closed hybrid wedepohl saad"
DEPTHS = dict.fromkeys([*BURIED.split(), "ametani", "xue"], (1, 1))
DEPTHS |= {"deri": (-1, -1), "modified-carson": (-1, -1), "wise": (-1, -1), "lucca": (-1, 1)}
PLACES = {(1, 1): "", (-1, -1): ", in the air", (-1, 1): ", air to soil"}
count = 4 if QUICK else 40
xi, eta = np.meshgrid(np.geomspace(1e-4, 20, count), np.geomspace(1e-3, 100, count))
figure, axes = panels(5, 4, (3.0, 2.5))
metal, cost, legend, spare = axes[15:19]
rows = []
for index, (name, depths) in enumerate([*DEPTHS.items(), ("exact", (1, 1))]):
    start = time.process_time()
    found = dimensionless(xi, eta, name, depths)[0]
    microseconds = (time.process_time() - start) / xi.size * 1e6
    errors = np.abs(found / dimensionless(xi, eta, "exact", depths)[0] - 1).clip(1e-16)
    rows.append([name, microseconds, np.median(errors), errors.max(), 100 * np.mean(errors < 0.01)])
    cost.loglog(microseconds, np.median(errors), "osD^v<>PXh*dp+x1"[index], label=name)
    if name != "exact":
        axes[index].pcolormesh(
            xi, eta, errors < 0.01, cmap=ListedColormap(["mistyrose", "seagreen"]), vmin=0, vmax=1
        )
        title = name + PLACES[depths]
        axes[index].set(title=title, xscale="log", yscale="log", xlabel="ξ", ylabel="η")

# A copper rod and a tube whose wall is a tenth of its radius, both 10 mm in radius.
skin_depths = np.geomspace(0.1, 100, 10 * count)
s = 2j * (skin_depths / 0.01) ** 2 / (4e-7 * np.pi * 5.8e7)
rod = hyperbolic_rod(s, 0.01, 5.8e7, 1) / rod_impedance(s, 0.01, 5.8e7, 1)
tube = hyperbolic_tube(s, 0.009, 0.01, 5.8e7, 1)[2] / tube_impedances(s, 0.009, 0.01, 5.8e7, 1)[2]
for label, ratio in (("rod", rod), ("tube", tube)):
    metal.loglog(skin_depths, 100 * np.abs(ratio - 1), label=label)
metal.set(title="hyperbolic", xlabel="Radius in skin depths", ylabel="Error of internal Z (%)")
metal.legend(fontsize="small")

figure.suptitle("Green: Z within 1 % of the exact integral")
cost.set(xlabel="CPU time for a value (µs)", ylabel="Median relative error")
legend.legend(*cost.get_legend_handles_labels(), loc="center", fontsize="x-small", ncols=2)
for unused in (legend, spare, axes[19]):
    unused.axis("off")
headings = [
    "algorithm",
    "CPU time a value (us)",
    "median error",
    "largest error",
    "within 1 % (% of the range)",
]
finish(figure, pd.DataFrame(rows, columns=headings))
