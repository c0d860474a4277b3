"""The flags of `example`."""

from earthreturn.commands.command import Flag

NAME = Flag[str | None]("name", metavar="NAME", nargs="?")
