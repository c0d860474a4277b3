"""The figure of a step response."""

from earthreturn.analyses.transient.calculation import StepResponse, highest_first
from earthreturn.display.plots.panels import Chart, Curve, Panel

_TIME = "Time (µs)"


def panels(result: StepResponse) -> list[Panel]:
    """The voltages at both ends, and the highest of the sheaths."""
    times = result.times * 1e6
    charts: list[Panel] = []
    for end, voltages in (("sending", result.sending), ("receiving", result.receiving)):
        curves = [
            Curve(times, v, name) for name, v in zip(result.conductors, voltages.T, strict=True)
        ]
        caption = f"The response at the {end} end to a step of 1 V"
        label = f"{end.capitalize()}-end voltage (V)"
        charts.append(Chart(caption, _TIME, label, curves, is_main=end == "receiving"))
    if result.sheaths:
        curves = [
            Curve(times, sheath.voltage, f"{sheath.conductor} at {sheath.distance:.6g} m")
            for sheath in highest_first(result.sheaths)
        ]
        caption = "The sheaths' voltages, the highest first"
        charts.append(Chart(caption, _TIME, "Sheath voltage (V)", curves))
    return charts
