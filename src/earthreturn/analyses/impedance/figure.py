"""The figure of an impedance."""

from matplotlib.figure import Figure

from earthreturn.analyses.impedance.calculation import ImpedanceResult
from earthreturn.display.plots.canvas import panels
from earthreturn.display.plots.spectra import draw_row


def draw(result: ImpedanceResult) -> Figure:
    """R and L of the first row."""
    figure, (left, right) = panels(1, 2, result.case.title)
    draw_row(left, right, result.frequencies, result.conductors, {result.method: result.Z})
    return figure
