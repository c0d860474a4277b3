"""The flags of `leakage`."""

from earthreturn.analyses.command import Flag
from earthreturn.core.choices import NetworkMethod

METHOD = Flag[NetworkMethod | None]("--method", "bem or fem (default: bem, or fem for volumes)")
CHECK = Flag[bool]("--check", "exit with 1 if the site fails the case's [safety]", is_switch=True)
