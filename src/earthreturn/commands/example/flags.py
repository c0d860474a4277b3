"""The flags of `example`."""

from earthreturn.commands.command import Flag

NAME = Flag[str | None](
    "name", "the case to print (default: list them all)", metavar="NAME", nargs="?"
)
