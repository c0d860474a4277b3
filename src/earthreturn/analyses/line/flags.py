"""The flags of `line`."""

from earthreturn.analyses.command import Flag

FULL_WAVE = Flag[bool](
    "--full-wave",
    "also find the modes by the full wave, which judges the line model",
    is_switch=True,
)
RATING = Flag[str | None](
    "--rating", "the current limit that a pandapower type states, such as '600 A'", "I"
)
END_TEMPERATURE = Flag[float | None](
    "--end-temperature",
    "in Celsius after a short circuit, which a pandapower type states (default: 80)",
    "C",
    convert=float,
)
