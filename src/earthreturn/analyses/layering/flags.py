"""The flags of `layering`."""

from earthreturn.analyses.command import Flag

SOUNDING = Flag[str | None](
    "--sounding",
    "readings whose fit replaces the case's soil, and gives a 95 %% band",
    "FILE",
    is_input=True,
)
