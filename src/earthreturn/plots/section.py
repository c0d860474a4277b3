"""The cross-section: its mesh, and the field in it."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from earthreturn.fem.mesh import Mesh
from earthreturn.model.arrays import Array
from earthreturn.model.case import Case
from earthreturn.model.units import frequency_text
from earthreturn.plots.canvas import literal, panels

_SOIL_COLOURS = ("wheat", "darkkhaki", "lightsteelblue", "rosybrown", "darkseagreen", "thistle")


def _metal(mesh: Mesh) -> Array:
    return np.array([part.conductor is not None for part in mesh.parts])


def _view(axes: Any, points: Array, margin: float) -> Array:
    """Frame the points, with depth downward, and return the frame's two corners."""
    low, high = (complex(end(points.real), end(points.imag)) for end in (np.min, np.max))
    width, height = (high - low).real, (high - low).imag
    half = complex(max(width, height), max(height, width / 2)) * (0.5 + margin)
    low, high = (low + high) / 2 - half, (low + high) / 2 + half
    axes.set(
        xlim=(low.real, high.real),
        ylim=(high.imag, low.imag),
        aspect="equal",
        xlabel="x (m)",
        ylabel="Depth (m)",
    )
    axes.locator_params(nbins=5)
    return np.array([low, high])


def plot_mesh(mesh: Mesh, case: Case) -> Figure:
    """The mesh at three scales: the first conductor's cable, all the cables, and their soil."""
    figure, axes = panels(1, 3, f"{case.title or 'Mesh'}: {len(mesh.triangles):,} triangles", 4.6)
    outlines = mesh.outlines() + mesh.origin
    kinds = [
        "metal"
        if part.conductor is not None
        else part.name
        if part.material
        else "air or insulation"
        for part in mesh.parts
    ]
    colours = dict(zip(dict.fromkeys(kinds), cycle(_SOIL_COLOURS)))
    colours |= {"metal": "chocolate", "air or insulation": "white"}
    metal = outlines[_metal(mesh)[mesh.region]].ravel()
    first = outlines[np.array([part.conductor == 0 for part in mesh.parts])[mesh.region]].ravel()
    for panel, points, margin in zip(
        axes, (first, metal, np.r_[metal, metal.real]), (0.8, 0.3, 2), strict=True
    ):
        faces = [colours[kinds[region]] for region in mesh.region]
        shapes = np.stack([outlines.real, outlines.imag], axis=-1).tolist()
        panel.add_collection(
            PolyCollection(shapes, facecolors=faces, edgecolors="0.25", linewidths=0.3)
        )
        _view(panel, points, margin)
    shown = list(colours.items())[:16]
    handles = [Patch(facecolor=fill, edgecolor="0.25", label=literal(kind)) for kind, fill in shown]
    figure.legend(handles=handles, loc="outside lower center", ncols=8)
    return figure


def plot_field(result: Any) -> Figure:
    """The current density in the metal, and the flux density around it."""
    solved = result._field
    points, cells, region, density, flux = solved.sampled(8)
    title = f"{literal(result.case.title, 100) or 'Field'} at {frequency_text(result.frequency)}"
    figure, axes = panels(1, 2, title.replace(r"\$", "$"), 4.2)
    in_metal = _metal(solved.mesh)[region]
    pictures = (
        ("Current density (A/mm²)", np.abs(density) / 1e6, in_metal, 0.08, "inferno"),
        (
            "Flux density (mT)",
            np.linalg.norm(flux, axis=1) * 1e3,
            np.ones_like(in_metal),
            0.4,
            "viridis",
        ),
    )
    for panel, (label, values, chosen, margin, colours) in zip(axes, pictures, strict=True):
        low, high = _view(panel, points[cells[in_metal]].ravel(), margin)
        x, y = points.real[cells], points.imag[cells]
        seen = (
            (x.max(axis=1) > low.real)
            & (x.min(axis=1) < high.real)
            & (y.max(axis=1) > low.imag)
            & (y.min(axis=1) < high.imag)
        )
        shown = cells[chosen & seen]
        most = values[shown].max()
        least = max(values[shown].min(), most / 300)
        scale = {"norm": LogNorm(least, most)} if most > 30 * least else {"vmin": 0, "vmax": most}
        image = panel.tripcolor(
            points.real,
            points.imag,
            shown,
            values.clip(least),
            shading="gouraud",
            cmap=colours,
            rasterized=True,
            **scale,
        )
        figure.colorbar(image, label=label, shrink=0.85)
    return figure
