"""The flags of `sweep`."""

from earthreturn.analyses.command import Flag

VARY = Flag[list[str]](
    "--vary",
    "a value of the case or an option, such as soil[0].resistivity=10,100 or formula=exact,saad; "
    "1..1000:7 is seven values in equal ratios",
    "KEY=V1,V2,...",
    required=True,
    repeated=True,
)
METHOD = Flag[str | None](
    "--method",
    "integral, fem, multipole, leakage or ac-leakage (default: the first that can serve)",
)
CALCULATION = Flag[str | None](
    "--calculation",
    "impedance, compare, fields, line, transient, wideband, leakage, ac-leakage, layering or "
    "sensitivity (default: by the case)",
    "NAME",
)
METHODS = Flag[list[str] | None]("--methods", "those of compare", "M", nargs="+")
OPTION = Flag[list[str]](
    "--option", "an argument of the calculation, such as length=2km", "NAME=VALUE", repeated=True
)
JOBS = Flag[int]("--jobs", "local processes (default: 1)", "N", convert=int, default=1)
