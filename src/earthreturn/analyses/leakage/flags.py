"""The flags of `leakage`."""

from earthreturn.analyses.command import Flag

CHECK = Flag[bool]("--check", "exit with 1 if the site fails the case's [safety]", is_switch=True)
