"""The command `mesh`."""

from earthreturn.commands.command import Command, Runner
from earthreturn.commands.flags import CASE, FREQUENCY, TOLERANCE, output
from earthreturn.io.formats import MESH_FORMATS


def _load() -> Runner:
    from earthreturn.commands.mesh.handler import MeshRunner

    return MeshRunner(COMMAND)


COMMAND = Command(
    name="mesh",
    purpose="write the finite-element mesh",
    flags=(CASE, TOLERANCE, FREQUENCY, output(*MESH_FORMATS, required=True)),
    formats=MESH_FORMATS,
    package=__name__,
    load=_load,
)
