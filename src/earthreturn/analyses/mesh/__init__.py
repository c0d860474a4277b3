"""The command `mesh`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.flags import CASE, FREQUENCY, output, tolerance
from earthreturn.io.formats import MESH_FORMATS


def _load() -> Runner:
    from earthreturn.analyses.mesh.handler import MeshRunner

    return MeshRunner(COMMAND)


COMMAND = Command(
    name="mesh",
    purpose="write the finite-element mesh",
    flags=(CASE, tolerance("1e-4"), FREQUENCY, output(*MESH_FORMATS, required=True)),
    formats=MESH_FORMATS,
    load=_load,
)
