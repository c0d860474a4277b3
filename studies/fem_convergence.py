"""The FEM's error against the multipole solution, as cell size, order and domain change."""

import numpy as np
import pandas as pd
from common import QUICK, finish, panels

import earthreturn as er

case = er.load_case("example:flat-two-layer").replace(frequencies=1e4)
exact = er.impedance(case, "multipole", 1e-9).Z
# The skin depth of the lower layer, in m.
SKIN = np.sqrt(34.074 / (np.pi * 1e4 * 4e-7 * np.pi))
figure, axes = panels(1, 3, (4.2, 3.4))
rows = []


def trial(
    varied: str, order: int, density: float = 1, domain: float | None = None
) -> tuple[int, float]:
    z, triangles = er.fem_trial(case, order, density, domain)
    error = np.abs(z / exact - 1).max()
    rows.append([varied, order, density, domain, triangles, error])
    return triangles, error


for order in (1, 2) if QUICK else (1, 2, 3):
    triangles, errors = np.transpose(
        [trial("size", order, d) for d in ((1, 2) if QUICK else (1, 1.5, 2.2, 3.3, 5))]
    )
    slope = -2 * np.polyfit(np.log(triangles), np.log(errors), 1)[0]
    axes[0].loglog(triangles, errors, "o-", label=f"order {order}: h^{slope:.1f}")
axes[0].set(xlabel="Triangles outside the cables", ylabel="Largest relative error of Z")
orders = range(1, 4 if QUICK else 10)
axes[1].semilogy(orders, [trial("order", order)[1] for order in orders], "o-")
axes[1].set(xlabel="Order of the elements", ylabel="Largest relative error of Z")
domains = np.geomspace(1, 1000, 2 if QUICK else 7)
axes[2].loglog(
    domains,
    [trial("domain", 4 if QUICK else 8, 1, SKIN * d)[1] for d in domains],
    "o-",
    label="measured",
)
axes[2].loglog(domains, 2 / domains**2, "k:", label="bound that the solver uses")
axes[2].set(xlabel="Half-width of the domain (skin depths)", ylabel="Largest relative error of Z")
for panel in axes[::2]:
    panel.legend(fontsize="x-small")
headings = ["varied", "order", "density", "domain (m)", "triangles", "error"]
finish(figure, pd.DataFrame(rows, columns=headings))
