"""Figures of results. They are made without pyplot, so they need no screen."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from earthreturn.model.errors import InputError
from earthreturn.plots import network, section, soil, spectra
from earthreturn.plots.section import plot_mesh
from earthreturn.plots.spectra import plot_differences, plot_methods

__all__ = ["plot", "plot_differences", "plot_mesh", "plot_methods", "save_figure"]

_PLOTS: dict[str, Callable[[Any], Figure]] = {
    "ImpedanceResult": lambda result: plot_methods({result.method: result}),
    "Comparison": spectra.plot_comparison,
    "LineResult": spectra.plot_line,
    "StepResponse": spectra.plot_step,
    "LeakageResult": network.plot_network,
    "FieldResult": section.plot_field,
    "SoilFit": soil.plot_fit,
    "LayeringResult": soil.plot_layering,
}


def plot(result: Any) -> Figure:
    """A Matplotlib figure of a result, with units on its axes. Save it with ``savefig``."""
    if type(result).__name__ not in _PLOTS:
        raise InputError(f"a {type(result).__name__} has no figure", ("result",))
    return _PLOTS[type(result).__name__](result)


def save_figure(figure: Figure, path: Path, suffix: str) -> None:
    """Write a figure in the format of a file extension."""
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which is warning enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, format=suffix[1:], dpi=130)
