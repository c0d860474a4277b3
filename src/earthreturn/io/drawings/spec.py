"""What to take from a drawing or a table, and the paths that were found in it."""

import os
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator

from earthreturn.model.arrays import RealArray
from earthreturn.model.base import Name
from earthreturn.model.network import Conductor
from earthreturn.model.units import (
    CoatingCapacitance,
    CoatingResistance,
    Depth,
    Length,
    Permeability,
    Resistivity,
    WireResistance,
)


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class Drawing(Conductor):
    """Wires to read from a DXF drawing, or from a table in CSV or xlsx.

    Attributes
    ----------
    file : its path.
    radius and the keys of its material : as for a `Wire`. A table may have its own radii instead.
    depth : m, of all the wires and of the rods' tops. Without it, they come from the file.
    layers : the names of the layers to read. They may be left out if there is only one.
    rod_length, rod_radius : m, of the rod that each block stands for.
    blocks : the names of those blocks; by default all on the layers.
    units : of the coordinates, such as "ft", in place of those that the file states.
    join : m. Wires that come this near are joined, and those that run this near are one.
    """

    file: Annotated[str, BeforeValidator(_as_text)]
    radius: Length | None = None
    depth: Depth | None = None
    layers: Annotated[tuple[str, ...], BeforeValidator(_as_list)] | None = None
    rod_length: Length | None = None
    rod_radius: Length | None = None
    blocks: Annotated[tuple[str, ...], BeforeValidator(_as_list)] | None = None
    units: Name | None = None
    join: Depth = 0.05
    resistance: WireResistance = 0.0
    coating: CoatingResistance = 0.0
    wall: Length | None = None
    resistivity: Resistivity | None = None
    mu_r: Permeability = 1.0
    coating_capacitance: CoatingCapacitance = 0.0
    metal_radius: Length | None = None


@dataclass(frozen=True)
class Trace:
    """One path of a file: its `points` [point, (x, y, depth)] and `radius` in m, and its `name`."""

    points: RealArray
    radius: float
    name: str
    source: Drawing
