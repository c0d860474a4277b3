"""From six Wenner readings to the impedance of a cable system, with its 95 % band."""

import numpy as np
from common import QUICK, finish

import earthreturn as er

fit = er.fit_soil(er.load_sounding("example:two-layer-readings"))
frequencies = {"from": 1, "to": 1e7, "per_decade": 0.3 if QUICK else 4}
case = er.load_case("example:flat").replace(
    frequencies=frequencies, title="Flat formation in the soil fitted to six Wenner readings"
)
result = er.layering(case, fit)
found = result.cables
own = [z[:, 0, 0] * 1e3 for z in (found.Z, found.Z_low, found.Z_high)]
columns = [
    found.frequencies,
    *np.real(own),
    *np.imag(own),
    found.resistivity,
    100 * found.error,
    100 * found.top_layer_error,
]
headings = [
    "frequency (Hz)",
    "R11 (ohm/km)",
    "R11 low",
    "R11 high",
    "X11 (ohm/km)",
    "X11 low",
    "X11 high",
]
headings += ["equivalent resistivity (ohm m)", "error left (%)", "error of the top layer alone (%)"]
finish(er.plot(result), headings, np.transpose(columns).tolist())
