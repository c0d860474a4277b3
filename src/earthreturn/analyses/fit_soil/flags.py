"""The flags of `fit-soil`."""

from typing import Literal

from earthreturn.analyses.command import Flag

READINGS = Flag[str](
    "source", "readings in CSV, TSV or xlsx, or example:NAME", "FILE", is_input=True
)
LAYERS = Flag[int | None](
    "--layers", "how many layers to fit (default: chosen from the readings)", "N", convert=int
)
ARRAY = Flag[Literal["wenner", "schlumberger"] | None](
    "--array", "wenner or schlumberger (default: from the headings)"
)
COLUMNS = Flag[str | None](
    "--columns",
    "the readings' columns by heading or number, such as spacing=1,resistance=3",
    "ROLE=COLUMN,...",
)
UNITS = Flag[str | None](
    "--units",
    "of columns that state none, such as ft,ohm-cm; spacing=ft overrules the file",
    "UNIT,...",
)
TRAVERSE = Flag[str | None](
    "--traverse",
    "the one traverse, site or sheet to read, or all (default: pool one site's)",
    "NAME",
)
# How readings are read and fitted, here and in `layering`.
FIT_FLAGS = (LAYERS, ARRAY, COLUMNS, UNITS, TRAVERSE)
