"""The flags of `compare`."""

from earthreturn.analyses.command import Flag
from earthreturn.analyses.flags import fraction
from earthreturn.core.choices import AdmittanceFormula, FormulaName, Method, Quantity

METHODS = Flag[list[Method | FormulaName | AdmittanceFormula]](
    "--methods",
    "methods or formulas, each set against the first (default: integral fem, or bem fem)",
    "M",
    default=["integral", "fem"],
    nargs="+",
)
MAX_DIFFERENCE = Flag[float | None](
    "--max-difference", "exit with 1 if a relative difference is above this", "D", convert=fraction
)
QUANTITY = Flag[Quantity](
    "--quantity",
    "Z (default), or Y with the earth's admittance and the formulas xue, papadopoulos and de-conti",
    "Q",
    default="Z",
)
AGAINST = Flag[str | None](
    "--against",
    "another program's matrix: .csv, .xlsx, .mat, .npz, .dss, .xml, or a result in .json",
    "FILE",
    is_input=True,
)
UNITS = Flag[str | None](
    "--units", "of that file's values where it states none, such as ohm/km (default: SI)", "U"
)
