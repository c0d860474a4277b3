"""What the studies share: their arguments, their output, and Uribe's dimensionless variables."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import kv

import earthreturn as er

if TYPE_CHECKING:
    import xarray

_parser = argparse.ArgumentParser()
_parser.add_argument("--quick", action="store_true", help="run at reduced size")
_parser.add_argument("--output", type=Path, default=Path(__file__).parent / "results")
_given = _parser.parse_args()
QUICK = _given.quick
FREQUENCY = "Frequency (Hz)"
RHO = "soil[0].resistivity"
RESISTIVITIES = (2, 1000) if QUICK else (2, 10, 20, 100, 500, 1000)
FULL_RANGE = {"from": 1, "to": 1e7, "per_decade": 0.3 if QUICK else 5}

# The studies use formulas outside their range on purpose.
warnings.filterwarnings("ignore", r"(.*point \d+: )?the formula", er.AccuracyWarning)


def panels(
    rows: int, columns: int, size: tuple[float, float] = (4.8, 3.4)
) -> tuple[Figure, np.ndarray]:
    """A figure and its axes, as a flat array."""
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def finish(figure: Figure, table: pd.DataFrame) -> None:
    """Write the study's figure and table under the name of its script, and print the table."""
    target = _given.output / Path(sys.argv[0]).stem
    target.parent.mkdir(parents=True, exist_ok=True)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    figure.savefig(target.with_suffix(".png"), dpi=90)
    table.to_csv(target.with_suffix(".csv"), index=False, float_format="%.5g", lineterminator="\n")
    table.head(13).to_csv(sys.stdout, index=False, float_format="%.5g", lineterminator="\n")


def swept(case: er.Case, vary: dict, **arguments: object) -> "xarray.Dataset":
    """The labelled arrays of a sweep whose every point must meet its tolerance."""
    result = er.sweep(case, vary, **arguments)
    if not result.converged:
        sys.exit(result.warnings[0])
    return result.to_xarray()


def magnitude_difference(z: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Equation 17 of Papagiannis et al. (2005), in %."""
    return 100 * np.abs(np.abs(z) / np.abs(reference) - 1)


def dimensionless(
    xi: np.ndarray, eta: np.ndarray, formula: str = "exact", depths: tuple[int, int] = (1, 1)
) -> tuple[np.ndarray, np.ndarray]:
    """Z over jωμ₀/2π and Pollaczek's J, at ξ = 2h·|γ| and η = x/2h. The depths are ±h."""
    mu_0 = 4e-7 * np.pi
    omega = xi**2 * 100 / (4 * mu_0)  # With h = 1 m, in 100 Ω·m.
    z = er.earth_impedance(omega / (2 * np.pi), 2 * eta, *depths, er.Soil([er.Layer(100)]), formula)
    z, gamma = z / (1j * omega * mu_0 / (2 * np.pi)), xi * np.sqrt(1j)
    return z, z - kv(0, gamma * eta) + kv(0, gamma * np.hypot(1, eta))
