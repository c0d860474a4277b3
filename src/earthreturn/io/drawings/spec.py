"""What to take from a drawing or a table, and the paths that were found in it."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.units import (
    Coerced,
    Depth,
    Length,
)
from earthreturn.model.base import Name
from earthreturn.model.network.conductor import Conductor
from earthreturn.model.network.remarks import reservation

# In m, as for any coordinate of a case.
_FARTHEST = 1e9


def check_finite(points: RealArray) -> None:
    """Refuse coordinates that no case could hold."""
    if not (np.abs(points) < _FARTHEST).all():
        raise InputError("has a coordinate that is not a finite number, or is beyond 1e9 m")


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class Drawing(Conductor):
    """Wires to read from a DXF drawing, or from a table in CSV or xlsx.

    Parameters
    ----------
    file : path-like
        The file.
    radius : float or str, optional
        The wires' radius in m. A table may give radii instead.
    depth : float or str, optional
        The depth in m of all the wires and of the rods' tops. Without it, they come from the file.
    layers : str or sequence of str, optional
        The names of the layers to read. They may be left out if there is only one.
    rod_length : float or str, optional
        The length in m of the rod that each symbol stands for.
    rod_radius : float or str, optional
        The radius in m of those rods and of upright lines.
    blocks : str or sequence of str, optional
        The names of the blocks that are rods; by default all that are symbols.
    units : str, optional
        The unit of the coordinates, such as "ft", in place of the one that the file states.
    join : float or str, default 0.05
        Wires that come this near in m are joined, and those that run this near are one.
    resistance, coating, wall, resistivity, mu_r, coating_capacitance, metal_radius : float or str
        Optional, and as for a `Wire`.
    touchable : bool, default True
        As for a `Wire`.
    circles : {"rods", "rings", "ignored"}, optional
        What the circles that are symbols stand for.
    symbol_size : float or str, default 3
        Blocks and circles that are no wider than this in m are symbols.
    strip, concrete : dict, optional
        As for a `Wire`.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    _LEADING = "file radius depth layers rod_length rod_radius blocks units join"

    file: Annotated[Coerced[str], BeforeValidator(_as_text)]
    radius: Length | None = None
    depth: Depth | None = None
    layers: Annotated[Coerced[tuple[str, ...]], BeforeValidator(_as_list)] | None = None
    rod_length: Length | None = None
    rod_radius: Length | None = None
    blocks: Annotated[Coerced[tuple[str, ...]], BeforeValidator(_as_list)] | None = None
    units: Name | None = None
    join: Depth = 0.05
    circles: Literal["rods", "rings", "ignored"] | None = None
    symbol_size: Depth = 3.0


@dataclass(frozen=True)
class Trace:
    """One path of a file: its `points` [point, (x, y, depth)] and `radius` in m, and its `name`."""

    points: RealArray
    radius: float
    name: str
    source: Drawing


@dataclass(frozen=True)
class Unit:
    """A drawing's unit of length: "given" by the user, or "stated" or "unlikely" in the file."""

    name: str
    metres: float
    standing: Literal["given", "stated", "unlikely"]


@dataclass
class DrawingAccount:
    """What is to be said of one file: clauses on what was read, and reservations about it."""

    spec: Drawing
    clauses: list[str] = field(default_factory=list)
    reservations: list[str] = field(default_factory=list)

    def add_reservation(self, clause: str, detail: str) -> None:
        """Note a reservation. In its `clause`, {} stands for the file's name."""
        self.reservations.append(reservation(clause.format(Path(self.spec.file).name), detail))

    def unused(self, key: str, reason: str) -> None:
        """Note a key that had no effect."""
        self.add_reservation(f"`{key}` had no effect on {{}}", reason)
