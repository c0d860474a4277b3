"""The folder of a comparison."""

from pathlib import Path
from typing import Any

from earthreturn.analyses import impedance, leakage
from earthreturn.analyses.compare.figure import difference_chart, method_charts
from earthreturn.analyses.compare.network import NetworkComparison
from earthreturn.analyses.compare.result import Comparison
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.impedance.calculation import ImpedanceResult
from earthreturn.analyses.impedance.handler import ImpedanceHandler
from earthreturn.analyses.leakage.handler import LeakageHandler
from earthreturn.core.files import make_directory, replacing
from earthreturn.display.plots.canvas import save_figure
from earthreturn.display.plots.figures import new_figure
from earthreturn.io.tables import write_csv

_DATA_FORMATS = (".json", ".csv")
_FIGURES = {"Z": "impedance.png", "Y": "admittance.png"}


def write_folder(
    handler: Handler[Any], result: Comparison | NetworkComparison, folder: Path
) -> None:
    """The data of the comparison and of each method, and the figures."""
    make_directory(folder)
    for suffix in _DATA_FORMATS:
        handler.save(result, folder / f"comparison{suffix}")
    if isinstance(result, NetworkComparison):
        for name, solved in result.results.items():
            for suffix in _DATA_FORMATS:
                LeakageHandler(leakage.COMMAND).save(solved, folder / f"{name}{suffix}")
        handler.save(result, folder / "comparison.png")
        return
    for name, part in result.results.items():
        if isinstance(part, ImpedanceResult):
            for suffix in _DATA_FORMATS:
                ImpedanceHandler(impedance.COMMAND).save(part, folder / f"{name}{suffix}")
        else:
            with replacing(folder / f"{name}.csv") as target:
                write_csv(part._table(), target)
    with replacing(folder / _FIGURES[result.quantity]) as target:
        save_figure(new_figure({"": method_charts(result)}, result.case.title), target, ".png")
    with replacing(folder / "difference.png") as target:
        save_figure(new_figure({"": [difference_chart(result)]}, result.case.title), target, ".png")
