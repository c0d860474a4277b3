"""The flags of `compare`."""

from earthreturn.analyses.command import Flag
from earthreturn.analyses.flags import FREQUENCY, fraction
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
    "a matrix as PSCAD, ATP, COMSOL, OpenDSS or LineCableModels.jl saves it; a table in CSV or "
    "xlsx; .mat, .npz or .npy; or a result in .json",
    "FILE",
    is_input=True,
)
UNITS = Flag[str | None](
    "--units", "of that file's values where it states none, such as ohm/km (default: SI)", "U"
)
LENGTH = Flag[str | None](
    "--length", "of the section, where that file's values are its totals, such as '2 km'", "L"
)
FREQUENCIES = FREQUENCY._replace(
    help=f"{FREQUENCY.help}; with a file, those that it lacks, or some of its own"
)
COLUMNS = Flag[list[str] | None](
    "--columns",
    "what each column of that file holds, such as f Z11 Z21 skip, or f 'R11 (ohm/km)' X11",
    "NAME",
    nargs="+",
)
SELECT = Flag[str | None](
    "--select", "which of that file's line codes, sources, sections, sheets or variables", "NAME"
)
