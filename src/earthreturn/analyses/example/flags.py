"""The flags of `example`."""

from earthreturn.analyses.command import Flag

NAME = Flag[str | None](
    "name", "the case to print (default: list them all)", metavar="NAME", nargs="?"
)
