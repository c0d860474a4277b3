"""Everyday jobs, each also as a ratio to one sparse factorisation by SciPy in the same run."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from timing import best_of

import earthreturn as er

DATA = Path(__file__).parents[1] / "tests" / "data"
line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(200, 200))
unit, _ = best_of(3, lambda: splu(sparse.csc_array(sparse.kronsum(line, line))))
print(f"unit (SuperLU on a 200 × 200 Laplacian): {unit:.3f} s")


def report(name: str, task, runs: int = 3, count: int = 1) -> None:
    with warnings.catch_warnings(action="ignore"):
        seconds = best_of(runs, task)[0] / count
    print(f"{name}: {seconds:.3g} s, {seconds / unit:.2g} units")


flat = er.load_case("example:flat")
grid = {
    "soil.resistivity": [2, 5, 10, 20, 50, 100, 500, 1000],
    "frequencies": np.geomspace(1, 1e7, 35),
}
report("280 pairs by integration", lambda: er.sweep(flat, grid))
report("280 pairs by FEM", lambda: er.sweep(flat, grid, method="fem"), runs=1)
for name in ("sheathed-two-layer", "touching-trefoil"):
    case = er.load_case(DATA / "impedance" / f"{name}.toml")
    report(
        f"multipole, a frequency of {name}",
        lambda c=case: er.impedance(c, "multipole"),
        count=len(case.frequencies),
    )
for path in sorted(DATA.glob("soundings/*.csv")):
    report(f"fit of {path.stem}", lambda p=path: er.fit_soil(er.load_sounding(p)))
report(
    "--help",
    lambda: subprocess.run([sys.executable, "-m", "earthreturn", "--help"], capture_output=True),
)
