"""The named metals and insulations, with the values of IEC 60287-1-1."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

from earthreturn.core.errors import InputError, unknown
from earthreturn.model.section.section import Dielectric

# In °C: that of the table, and of any resistance that is given beside a temperature.
REFERENCE_TEMPERATURE = 20.0


@dataclass(frozen=True)
class MetalProperties:
    """A resistivity in Ω·m and its temperature coefficient in 1/K, both at 20 °C."""

    resistivity: float
    temperature_coefficient: float
    mu_r: float = 1.0


METALS = {
    "copper": MetalProperties(1.7241e-8, 3.93e-3),
    "aluminium": MetalProperties(2.8264e-8, 4.03e-3),
    "lead": MetalProperties(21.4e-8, 4.0e-3),
    "steel": MetalProperties(13.8e-8, 4.5e-3, mu_r=300.0),
    "bronze": MetalProperties(3.5e-8, 3.0e-3),
    "stainless steel": MetalProperties(70e-8, 0.0),
}
# Where the standard gives values by rated voltage, these are for cables above 36 kV.
INSULATIONS = {
    "xlpe": Dielectric(2.5, 0.001),
    "pe": Dielectric(2.3, 0.001),
    "epr": Dielectric(3.0, 0.005),
    "pvc": Dielectric(8.0, 0.1),
    "paper": Dielectric(4.0, 0.01),
    "ppl": Dielectric(2.8, 0.0014),
    "air": Dielectric(1.0),
}
_OTHER_NAMES = {
    "cu": "copper",
    "al": "aluminium",
    "aluminum": "aluminium",
    "pb": "lead",
    "hdpe": "pe",
    "mdpe": "pe",
    "ldpe": "pe",
    "polyethylene": "pe",
}


def _table_name(written: str) -> str:
    name = " ".join(written.lower().replace("-", " ").replace("_", " ").split())
    name = _OTHER_NAMES.get(name, name)
    if name not in METALS and name not in INSULATIONS:
        raise InputError(unknown("material", written, [*METALS, *INSULATIONS]))
    return name


Material = Annotated[str, AfterValidator(_table_name)]
