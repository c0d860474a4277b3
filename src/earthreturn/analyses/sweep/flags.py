"""The flags of `sweep`."""

from earthreturn.analyses.command import Flag

VARY = Flag[list[str]](
    "--vary",
    "a value of the case, such as soil[0].resistivity=10,100",
    "KEY=V1,V2,...",
    required=True,
    repeated=True,
)
METHOD = Flag[str | None](
    "--method",
    "integral, fem, multipole, leakage or ac-leakage (default: the first that can serve)",
)
JOBS = Flag[int]("--jobs", "local processes (default: 1)", "N", convert=int, default=1)
