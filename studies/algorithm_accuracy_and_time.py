"""Accuracy against CPU time for every algorithm, and where each is within 1 % of Z."""

import time

import numpy as np
import pandas as pd
from common import QUICK, dimensionless, finish, panels
from matplotlib.colors import ListedColormap

NAMES = (
    "uribe papagiannis trapezoid gauss-kronrod series series-closed hybrid wedepohl saad ametani"
)
count = 4 if QUICK else 40
xi, eta = np.meshgrid(np.geomspace(1e-4, 20, count), np.geomspace(1e-3, 100, count))
exact = dimensionless(xi, eta)[0]
figure, axes = panels(3, 4, (3.3, 2.9))
rows = []
for index, name in enumerate([*NAMES.split(), "exact"]):
    start = time.process_time()
    found = dimensionless(xi, eta, name)[0]
    microseconds = (time.process_time() - start) / xi.size * 1e6
    errors = np.abs(found / exact - 1).clip(1e-16)
    rows.append([name, microseconds, np.median(errors), errors.max(), 100 * np.mean(errors < 0.01)])
    axes[10].loglog(microseconds, np.median(errors), "osD^v<>PXh*"[index], label=name)
    if name != "exact":
        axes[index].pcolormesh(
            xi, eta, errors < 0.01, cmap=ListedColormap(["mistyrose", "seagreen"]), vmin=0, vmax=1
        )
        axes[index].set(title=name, xscale="log", yscale="log", xlabel="ξ", ylabel="η")
figure.suptitle("Green: Z within 1 % of the exact integral")
axes[10].set(xlabel="CPU time for a value (µs)", ylabel="Median relative error")
axes[11].axis("off")
axes[11].legend(*axes[10].get_legend_handles_labels(), loc="center", fontsize="small")
headings = [
    "algorithm",
    "CPU time a value (us)",
    "median error",
    "largest error",
    "within 1 % (% of the range)",
]
finish(figure, pd.DataFrame(rows, columns=headings))
