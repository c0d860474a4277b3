"""The figure of a mesh."""

from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.core.arrays import ComplexArray
from earthreturn.display.plots.canvas import legend_columns, legend_style, literal
from earthreturn.display.plots.figures import new_figure
from earthreturn.display.plots.panels import Picture
from earthreturn.display.plots.section import frame, metal_parts, shape_around
from earthreturn.model.case import Case

_SOIL_COLOURS = ("wheat", "darkkhaki", "lightsteelblue", "rosybrown", "darkseagreen", "thistle")
# More would crowd the legend.
_MOST_KINDS = 16


def _kinds(mesh: CurvedMesh) -> list[str]:
    """What the legend calls each part."""
    kinds = []
    for part in mesh.parts:
        if part.conductor is not None:
            kinds.append("metal")
        elif part.material:
            kinds.append(part.name)
        else:
            kinds.append("air or insulation")
    return kinds


def draw(mesh: CurvedMesh, case: Case) -> Figure:
    """The mesh at three scales: the first conductor's cable, all the cables, and their soil."""
    kinds = _kinds(mesh)
    colours = dict(zip(dict.fromkeys(kinds), cycle(_SOIL_COLOURS)))
    colours |= {"metal": "chocolate", "air or insulation": "white"}
    faces = [colours[kinds[region]] for region in mesh.region]
    outlines = mesh.outlines() + mesh.origin
    shapes = np.stack([outlines.real, outlines.imag], axis=-1).tolist()

    def draw_view(title: str, points: ComplexArray, margin: float, axes: Axes) -> None:
        axes.add_collection(
            PolyCollection(shapes, facecolors=faces, edgecolors="0.25", linewidths=0.2)
        )
        frame(axes, points, margin)
        axes.set_title(title)

    is_first = np.array([part.conductor == 0 for part in mesh.parts])
    metal = outlines[metal_parts(mesh)[mesh.region]].ravel()
    surface_above = metal.real
    views = [
        ("The first conductor", outlines[is_first[mesh.region]].ravel(), 0.8),
        ("All the cables", metal, 0.3),
        ("The soil around them", np.r_[metal, surface_above], 2),
    ]
    pictures = [
        Picture(title, partial(draw_view, title, points, margin), shape_around(points))
        for title, points, margin in views
    ]
    figure = new_figure(
        {"": pictures}, f"{case.title or 'Mesh'}: {len(mesh.triangles):,} triangles"
    )

    shown = list(colours.items())[:_MOST_KINDS]
    handles = [Patch(facecolor=fill, edgecolor="0.25", label=literal(kind)) for kind, fill in shown]
    columns = legend_columns([kind for kind, _ in shown], figure.get_figwidth())
    figure.legend(
        handles=handles, loc="outside lower center", ncols=columns, frameon=False, **legend_style()
    )
    return figure
