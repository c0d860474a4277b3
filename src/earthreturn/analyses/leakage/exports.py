"""A network for ParaView, where z points up."""

from pathlib import Path
from typing import TYPE_CHECKING

import meshio
import numpy as np

from earthreturn.analyses.leakage.calculation import LeakageResult
from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.model.terrain import cross

if TYPE_CHECKING:
    from earthreturn.networks.fem.potential import ElementField

_UPWARD = np.array([1, 1, -1])
# The soil is written out to this many sizes of the site from its middle, and as deep.
_SITE_SIZES = 3.0
# A node within this distance of a source, in m, has no finite potential.
_ON_A_SOURCE = 1e-5


def _wedges(field: "ElementField") -> tuple[RealArray, IndexArray]:
    """The nodes [node, xyz], from the field's origin, and the cells [cell, 6] around the site."""
    mesh = field.elements.mesh
    reach = _SITE_SIZES * mesh.ground.size
    plan, triangles = mesh.plan.p.T, mesh.plan.t.T
    is_near = np.hypot(*(plan - mesh.ground.centre).T) <= reach
    used, triangles = np.unique(triangles[is_near[triangles].any(axis=1)], return_inverse=True)
    plan, triangles = plan[used], triangles.reshape(-1, 3)
    # A wedge lists its lower triangle first, anticlockwise from above.
    a, b, c = (plan @ [1, 1j])[triangles].T
    triangles = np.where((cross(b - a, c - a) > 0)[:, None], triangles, triangles[:, ::-1])
    depths = mesh.depth.p[0]
    depths = depths[: np.searchsorted(depths, reach) + 1]
    nodes = np.c_[np.tile(plan, (len(depths), 1)), np.repeat(depths, len(plan))]
    upper = (triangles + len(plan) * np.arange(len(depths) - 1)[:, None, None]).reshape(-1, 3)
    return nodes, np.c_[upper + len(plan), upper]


def _with_soil(wires: meshio.Mesh, result: LeakageResult, field: "ElementField") -> meshio.Mesh:
    """The wires and the soil's wedges. A value that a cell does not have is NaN, or network −1."""
    nodes, wedges = _wedges(field)
    is_finite = np.ones(len(nodes), bool)
    for source in field.sources:
        is_finite &= np.linalg.norm(nodes - source, axis=1) > _ON_A_SOURCE
    potential = np.full(len(nodes), np.nan)
    potential[is_finite] = result._potential(nodes[is_finite] + field.origin)
    resistivity = field.elements.mesh.ground.resistivity(nodes[wedges].mean(axis=1))

    segments = result.segments
    of_soil = {"potential": potential[wedges].mean(axis=1), "network": np.full(len(wedges), -1)}
    values = {
        name: [of_wires, of_soil.get(name, np.full(len(wedges), np.nan))]
        for name, (of_wires,) in wires.cell_data.items()
    }
    values["resistivity"] = [np.full(len(segments.wire), np.nan), resistivity]
    at_ends = np.c_[segments.start_potential, segments.end_potential].ravel()
    return meshio.Mesh(
        np.vstack([wires.points, (nodes + field.origin) * _UPWARD]),
        [*wires.cells, ("wedge", len(wires.points) + wedges)],
        point_data={"potential": np.r_[at_ends, potential]},
        cell_data=values,
    )


def write_vtu(result: LeakageResult, path: Path) -> None:
    """One line cell for each segment, and the finite elements' cells around the site."""
    segments = result.segments
    points = np.stack([segments.start, segments.end], axis=1).reshape(-1, 3) * _UPWARD
    lines = np.arange(len(points)).reshape(-1, 2)
    values = {
        "potential": [segments.potential],
        "leakage": [segments.leakage],
        "current": [segments.current],
        "source_potential": [segments.source_potential],
        "radius": [segments.radius],
        "network": [segments.network],
        "coating_voltage": [segments.coating_voltage],
    }
    mesh = meshio.Mesh(points, [("line", lines)], cell_data=values)
    if result._field is not None:
        mesh = _with_soil(mesh, result, result._field)
    meshio.vtu.write(path, mesh)
