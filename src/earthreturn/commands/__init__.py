"""One package for each command, with all that belongs to its kind of result."""

from earthreturn.commands import (
    ac_leakage,
    compare,
    draw,
    example,
    fields,
    fit_soil,
    impedance,
    layering,
    leakage,
    line,
    mesh,
    sweep,
    transient,
    wideband,
)
from earthreturn.commands.command import Command

# In the order in which `--help` lists them.
COMMANDS: tuple[Command, ...] = (
    example.COMMAND,
    draw.COMMAND,
    impedance.COMMAND,
    compare.COMMAND,
    mesh.COMMAND,
    fields.COMMAND,
    leakage.COMMAND,
    ac_leakage.COMMAND,
    fit_soil.COMMAND,
    layering.COMMAND,
    sweep.COMMAND,
    line.COMMAND,
    transient.COMMAND,
    wideband.COMMAND,
)
