"""The flags of `fields`."""

from earthreturn.analyses.command import Flag

CURRENT = Flag[list[str]](
    "--current",
    "RMS current of one conductor (default: the bonding's load, or 1 A in the first)",
    "LABEL=A[@DEGREES]",
    repeated=True,
)
POINT = Flag[list[str]](
    "--point",
    "where the field is wanted; write --point=-1,0 if x is negative",
    "X,DEPTH",
    repeated=True,
)
