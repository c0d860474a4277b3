"""From six Wenner readings to the impedance of a cable system, with its 95 % band."""

import pandas as pd
from common import QUICK, finish

import earthreturn as er

fit = er.fit_soil(er.load_sounding("example:two-layer-readings"))
frequencies = {"from": 1, "to": 1e7, "per_decade": 0.3 if QUICK else 4}
case = er.load_case("example:flat").replace(
    frequencies=frequencies, title="Flat formation in the soil fitted to six Wenner readings"
)
result = er.layering(case, fit)
found = result.to_xarray().sel(row="A.core", column="A.core")
table = pd.DataFrame({"frequency (Hz)": found.frequency})
for name, part in (("R11", found.real), ("X11", found.imag)):
    table[f"{name} (ohm/km)"] = 1e3 * part.Z
    table[f"{name} low"] = 1e3 * part.Z_low
    table[f"{name} high"] = 1e3 * part.Z_high
table["equivalent resistivity (ohm m)"] = found.equivalent_resistivity
table["error left (%)"] = 100 * found.error
table["error of the top layer alone (%)"] = 100 * found.top_layer_error
finish(er.plot(result), table)
