"""The flags of `sensitivity`."""

from earthreturn.analyses.command import Flag

QUANTITY = Flag[str | None](
    "--quantity",
    "such as Z0, Z[A.core,B.core], resistance or touch (default: what the case is about)",
    "Q",
)
SAMPLES = Flag[int](
    "--samples", "the most solves for the band (default: 4096)", "N", convert=int, default=4096
)
SEED = Flag[int]("--seed", "of the samples (default: 0)", "N", convert=int, default=0)
