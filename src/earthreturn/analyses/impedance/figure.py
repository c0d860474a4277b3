"""The figure of an impedance."""

from earthreturn.analyses.impedance.calculation import ImpedanceResult
from earthreturn.display.plots.panels import Panel
from earthreturn.display.plots.spectra import row_charts


def panels(result: ImpedanceResult) -> list[Panel]:
    """R and L of the first row."""
    return [*row_charts(result.frequencies, result.conductors, {"": result.Z})]
