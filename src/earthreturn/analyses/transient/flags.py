"""The flags of `transient`."""

from earthreturn.analyses.command import Flag

DURATION = Flag[str]("--duration", "of the response, such as '200 us'", "T", required=True)
DRIVEN = Flag[str | None](
    "--driven", "the conductor that takes the step (default: the first)", "LABEL"
)
SENDING = Flag[list[str]](
    "--sending", "to earth at the sending end (default: 0)", "LABEL=OHMS|open", repeated=True
)
RECEIVING = Flag[list[str]](
    "--receiving", "to earth at the receiving end (default: open)", "LABEL=OHMS|open", repeated=True
)
SAMPLES = Flag[int]("--samples", "how many times (default: 1024)", "N", convert=int, default=1024)
