"""The figure of a line's parameters."""

from matplotlib.figure import Figure

from earthreturn.analyses.line.calculation import LineResult
from earthreturn.display.plots.canvas import MOST_CURVES, finish, panels
from earthreturn.display.plots.spectra import FREQUENCY, curve, draw_row


def draw(result: LineResult) -> Figure:
    """R and L after bonding, and each mode's attenuation and velocity."""
    figure, (resistance, inductance, attenuation, velocity) = panels(2, 2, result.case.title)
    f = result.frequencies
    draw_row(resistance, inductance, f, result.conductors, {result.method: result.Z})
    for mode in range(result.velocity.shape[1]):
        label = f"mode {mode + 1}" if mode < MOST_CURVES else None
        curve(attenuation, f, result.attenuation[:, mode] * 1e3, label=label)
        curve(velocity, f, result.velocity[:, mode] / 1e6)
    finish(attenuation, FREQUENCY, "Attenuation (Np/km)", "xy")
    finish(velocity, FREQUENCY, "Velocity (m/µs)", "x")
    return figure
