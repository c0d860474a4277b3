"""One package for each command, with all that belongs to its kind of result."""

from earthreturn.analyses import (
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
    sensitivity,
    sweep,
    transient,
    wideband,
)
from earthreturn.analyses.command import Command

# The commands by the job that they serve, in the order in which `--help` lists them.
JOBS: dict[str, tuple[Command, ...]] = {
    "start a case": (example.COMMAND, draw.COMMAND),
    "impedance and fields of cables": (
        impedance.COMMAND,
        compare.COMMAND,
        fields.COMMAND,
        mesh.COMMAND,
    ),
    "line models for other programs": (line.COMMAND, transient.COMMAND, wideband.COMMAND),
    "earthing grids and pipelines": (leakage.COMMAND, ac_leakage.COMMAND),
    "soil": (fit_soil.COMMAND, layering.COMMAND, sensitivity.COMMAND),
    "many cases": (sweep.COMMAND,),
}
COMMANDS = tuple(command for commands in JOBS.values() for command in commands)
