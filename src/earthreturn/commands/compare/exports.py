"""The folder of a comparison."""

from pathlib import Path

from earthreturn.commands import impedance
from earthreturn.commands.compare.calculation import Comparison
from earthreturn.commands.compare.figure import differences_figure, methods_figure
from earthreturn.commands.handler import Handler
from earthreturn.commands.impedance.handler import ImpedanceHandler
from earthreturn.plots.canvas import save_figure
from earthreturn.system.files import make_directory, replacing

_DATA_FORMATS = (".json", ".csv")


def write_folder(handler: Handler[Comparison], result: Comparison, folder: Path) -> None:
    """The data of the comparison and of each method, and two figures."""
    make_directory(folder)
    for suffix in _DATA_FORMATS:
        handler.save(result, folder / f"comparison{suffix}")
    impedances = ImpedanceHandler(impedance.COMMAND)
    for name, part in result.results.items():
        for suffix in _DATA_FORMATS:
            impedances.save(part, folder / f"{name}{suffix}")
    with replacing(folder / "impedance.png") as target:
        save_figure(methods_figure(result), target, ".png")
    with replacing(folder / "difference.png") as target:
        save_figure(differences_figure(result), target, ".png")
