"""Time and memory for one frequency at which the field is a wave that runs 200 wavelengths."""

import warnings

from timing import best_of, peak_gigabytes

import earthreturn as er
from earthreturn.core.conventions import impedance_error

warnings.filterwarnings("ignore", "the air's displacement current")
wire = er.Design([er.Ring(0.01, resistivity=2e-8), er.Ring(0.02)])
cables = [er.Cable("A", wire, 0, 1), er.Cable("B", wire, 2000, 1)]
case = er.Case([er.Layer(1e5, eps_r=10)], 1e7, cables)

exact = er.impedance(case, "multipole").Z
seconds, result = best_of(2, lambda: er.impedance(case, "fem"))
error = impedance_error(result.Z, exact)[0]
print(
    f"{seconds:.1f} s, {peak_gigabytes():.2f} GB; error {error:.0e}, "
    f"estimate {result.error_estimate[0]:.0e}"
)
