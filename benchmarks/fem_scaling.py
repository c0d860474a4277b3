"""Time and memory of the 141-frequency FEM sweep as cables are added, each in a new process."""

import subprocess
import sys

import numpy as np
from timing import best_of, peak_gigabytes

import earthreturn as er

if len(sys.argv) == 1:
    for count in (3, 10, 30):
        subprocess.run([sys.executable, __file__, str(count)], check=True)
else:
    count, base = int(sys.argv[1]), er.load_case("example:sheathed-flat")
    er.impedance(base.replace(frequencies=50), "fem", 0.01)  # Loads the libraries.
    case = base.replace(
        soil=[er.Layer(125.526, 2.713), er.Layer(1093.08)],
        frequencies={"from": 1, "to": 1e7, "per_decade": 20},
        cables=[
            er.Cable(f"C{n}", "lead", 0.15 * (n % 10), 0.75 + 0.3 * (n // 10)) for n in range(count)
        ],
    )
    seconds, result = best_of(1, lambda: er.impedance(case, "fem"))
    memory = peak_gigabytes()
    exact = er.impedance(case.replace(frequencies=case.frequencies[::20]), "multipole").Z
    print(
        f"{count} cables: {seconds:.1f} s ({seconds / count:.2f} s a cable), {memory:.2f} GB, "
        f"error {np.abs(result.Z[::20] / exact - 1).max():.0e}"
    )
