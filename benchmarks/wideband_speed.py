"""A wideband model of six conductors, beside the package pyvectorfit on the same Z and Y.

Our time includes solving Z and Y, and choosing the order. pyvectorfit is given the matrices, and
the fewest poles that meet 0.2 %; only its last fit is timed. Both keep to one thread, on
which pyvectorfit is by far the faster.
"""

import warnings

import numpy as np
import pyvectorfit
from threadpoolctl import threadpool_limits
from timing import best_of

import earthreturn as er

LENGTH = 10e3
FREQUENCIES = np.geomspace(0.1, 1e6, 400)
CASE = er.load_case("example:sheathed-flat").replace(frequencies=FREQUENCIES.tolist())
# Passivity is judged at these frequencies, for both.
JUDGED = np.geomspace(1e-3, 1e9, 6000)

warnings.simplefilter("ignore")
threadpool_limits(1)


def least_conductance(nodal: np.ndarray) -> float:
    return float(np.linalg.eigvalsh(nodal + nodal.conj().transpose(0, 2, 1)).min() / 2)


ours, model = best_of(3, lambda: er.wideband(CASE, LENGTH))
least = least_conductance(model.terminal_admittance(JUDGED))
print(
    f"earthreturn: {ours:.1f} s, {model.Yc.order} + {model.H.order} poles, error "
    f"{model.error:.1e}, residues {model.H.residue_ratio:.0f} times, least G {least:.0e} S"
)

line = er.line(CASE, earth_admittance="exact")
true = pyvectorfit.line_functions(line.Z, line.Y, LENGTH)
s = 2j * np.pi * FREQUENCIES
for poles in (12, 16, 20, 24, 30):
    keys = {"yc_poles": poles, "h_poles": poles}
    peer, fit = best_of(
        1, lambda keys=keys: pyvectorfit.fit_line(FREQUENCIES, line.Z, line.Y, LENGTH, **keys)
    )
    error = np.linalg.norm(fit.model.h(s) - true.h, 2, axis=(1, 2)).max()
    if error < 2e-3:
        break
fitted = fit.model.yc(2j * np.pi * JUDGED), fit.model.h(2j * np.pi * JUDGED)
is_passive = least_conductance(pyvectorfit.terminal_admittance(*fitted)) >= 0
print(
    f"pyvectorfit: {peer:.1f} s, {poles} poles a group, error at its samples {error:.1e}, "
    f"{'passive' if is_passive else 'not passive'}; ratio {peer / ours:.1f}"
)
