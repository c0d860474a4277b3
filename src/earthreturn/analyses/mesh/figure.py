"""The figure of a mesh."""

from itertools import cycle

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.display.plots.canvas import literal, panels
from earthreturn.display.plots.section import frame, metal_parts
from earthreturn.model.case import Case

_SOIL_COLOURS = ("wheat", "darkkhaki", "lightsteelblue", "rosybrown", "darkseagreen", "thistle")
# Two rows of the legend.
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
    figure, axes = panels(1, 3, f"{case.title or 'Mesh'}: {len(mesh.triangles):,} triangles", 4.6)
    kinds = _kinds(mesh)
    colours = dict(zip(dict.fromkeys(kinds), cycle(_SOIL_COLOURS)))
    colours |= {"metal": "chocolate", "air or insulation": "white"}
    faces = [colours[kinds[region]] for region in mesh.region]
    outlines = mesh.outlines() + mesh.origin
    shapes = np.stack([outlines.real, outlines.imag], axis=-1).tolist()
    for panel in axes:
        panel.add_collection(
            PolyCollection(shapes, facecolors=faces, edgecolors="0.25", linewidths=0.3)
        )

    is_first = np.array([part.conductor == 0 for part in mesh.parts])
    metal = outlines[metal_parts(mesh)[mesh.region]].ravel()
    surface_above = metal.real
    frame(axes[0], outlines[is_first[mesh.region]].ravel(), margin=0.8)
    frame(axes[1], metal, margin=0.3)
    frame(axes[2], np.r_[metal, surface_above], margin=2)

    shown = list(colours.items())[:_MOST_KINDS]
    handles = [Patch(facecolor=fill, edgecolor="0.25", label=literal(kind)) for kind, fill in shown]
    figure.legend(handles=handles, loc="outside lower center", ncols=8)
    return figure
