"""Writing the mesh of a case to each output."""

from pathlib import Path

from earthreturn.analyses.command import Arguments, Runner
from earthreturn.analyses.flags import FREQUENCY, TOLERANCE
from earthreturn.analyses.inputs import read_case
from earthreturn.analyses.mesh.save import check_mesh_file, save_mesh
from earthreturn.analyses.outputs import check_not_an_input, write_each
from earthreturn.display.terminal.text import say


class MeshRunner(Runner):
    """Runs `mesh`, which makes files and no result."""

    def run(self, given: Arguments) -> int:
        for path in given.outputs:
            check_not_an_input(path, given)
            check_mesh_file(path)
        case = read_case(given)

        def write(path: Path) -> None:
            triangles = save_mesh(case, path, given[TOLERANCE])
            say(f"{path}: {triangles:,} triangles")

        write_each(given.outputs, write)
        for flag in (TOLERANCE, FREQUENCY):
            if case.mesh is not None and given.values[flag.key]:
                say(f"{flag.name} changes nothing here: the case's own mesh is never redrawn.")
        return 0
