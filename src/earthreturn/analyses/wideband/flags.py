"""The flags of `wideband`."""

from earthreturn.analyses.command import Flag
from earthreturn.analyses.flags import fraction
from earthreturn.core.choices import EarthAdmittance

EARTH_ADMITTANCE = Flag[EarthAdmittance](
    "--earth-admittance", "exact (default), ideal, or as for `line`", "NAME", default="exact"
)
TOLERANCE = Flag[float | None](
    "--tolerance", "error allowed in Yc and H (default: 0.002)", "T", convert=fraction
)
HIGHEST = Flag[str | None](
    "--highest", "the top of the band (default: 1 MHz, or the case's top frequency if higher)", "F"
)
# The extensions of its own formats.
SPICE, ULM_ATP = ".cir", ".txt"
