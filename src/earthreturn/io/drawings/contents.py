"""What lies on the chosen layers of a drawing's model space, and within its blocks."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError
from earthreturn.io.drawings.entities import (
    ANNOTATIONS,
    block_name,
    is_curve,
    is_invisible,
    layer_of,
    points_of,
)
from earthreturn.io.drawings.heights import upright_runs
from earthreturn.io.drawings.spec import Drawing
from earthreturn.model.base import check_size

# Arrays within arrays multiply, so a small file can hold any number of entities.
_MOST_ENTITIES = 500_000
_DEEPEST_NESTING = 50


@dataclass(frozen=True)
class Line:
    """A curve, with its `points` [point, xyz] in m."""

    name: str
    points: RealArray


@dataclass(frozen=True)
class Symbol:
    """What may stand for a rod: its `place` (x, y, z) and `width` in m, and its `kind` in words."""

    name: str
    place: RealArray
    width: float
    kind: str
    has_lines: bool = True


@dataclass
class Contents:
    """The entities, sorted by what they may be.

    Attributes
    ----------
    lines, blocks, points : the curves, the blocks that are symbols, and the lone points.
    ignored, unread : how many there are of each kind that is no metal, and of each that may be.
    opened : the names of the blocks whose entities were read.
    layers, other_layers : the names of those that hold such things, and of those not chosen.
    elsewhere : how many entities lie on the layers not chosen.
    """

    lines: list[Line] = field(default_factory=list)
    blocks: list[Symbol] = field(default_factory=list)
    points: list[Symbol] = field(default_factory=list)
    ignored: Counter[str] = field(default_factory=Counter)
    unread: Counter[str] = field(default_factory=Counter)
    opened: set[str] = field(default_factory=set)
    layers: dict[str, str] = field(default_factory=dict)
    other_layers: set[str] = field(default_factory=set)
    elsewhere: int = 0


@dataclass(frozen=True)
class _Frame:
    """Where a block's entities go: the `matrix` to the site in m, the layer, and the inserts."""

    matrix: Matrix44
    layer: str = "0"
    handles: tuple[str, ...] = ()

    def within(self, insert: Any, handle: str) -> "_Frame":
        if len(self.handles) > _DEEPEST_NESTING:
            raise InputError(f"the block {block_name(insert)!r} holds itself")
        matrix = insert.matrix44() @ self.matrix
        return _Frame(matrix, layer_of(insert, self.layer), (*self.handles, handle))

    def name(self, entity: Any, handle: str) -> str:
        return f"{layer_of(entity, self.layer)} {'/'.join([*self.handles, handle])}"


def _copies(insert: Any) -> Iterator[tuple[Any, str]]:
    """An insert, or each one of an array, with a handle of its own."""
    check_size(insert.mcount, _MOST_ENTITIES, "blocks in an array")
    for number, copy in enumerate(insert.multi_insert() if insert.mcount > 1 else [insert], 1):
        yield copy, insert.dxf.handle + (f".{number}" if number > 1 else "")


def _entities_in(insert: Any) -> list[Any]:
    return [x for x in insert.block() or () if not is_invisible(x)]


def _is_external(insert: Any) -> bool:
    """Whether the block's entities are in another file."""
    block = insert.block()
    return block is not None and not len(block) and block.block_record.is_xref


class EntityWalk:
    """A walk through the model space, and into each block that is no symbol."""

    def __init__(self, document: Any, spec: Drawing) -> None:
        self._space, self._spec = document.modelspace(), spec
        self._layers = None if spec.layers is None else {x.lower() for x in spec.layers}
        self._rod_blocks = {x.lower() for x in spec.blocks or ()}
        self._found = Contents()
        self._visited = 0
        self._names_within: dict[str, tuple[set[str], set[str]]] = {}

    def names(self) -> tuple[list[str], list[str]]:
        """Those of all the layers that are drawn on, and of all the blocks that are inserted."""
        layers, blocks = self._names(self._space)
        return sorted(layers), sorted(blocks)

    def contents(self, metres: float) -> Contents:
        """What is found, for a drawing whose unit is so many `metres`."""
        self._visit(self._space, _Frame(Matrix44.scale(metres)))
        return self._found

    def _names(self, entities: Iterable[Any]) -> tuple[set[str], set[str]]:
        layers, blocks = set(), set()
        for entity in entities:
            layers.add(layer_of(entity))
            if entity.dxftype() == "INSERT":
                inner_layers, inner_blocks = self._names_in(entity)
                layers |= inner_layers - {"0"}
                blocks |= {block_name(entity), *inner_blocks}
        return layers, blocks

    def _names_in(self, insert: Any) -> tuple[set[str], set[str]]:
        key = insert.dxf.name
        if key not in self._names_within:
            self._names_within[key] = set(), set()  # In case the block holds itself.
            self._names_within[key] = self._names(_entities_in(insert))
        return self._names_within[key]

    def _is_chosen(self, entity: Any, frame: _Frame) -> bool:
        """Whether it is on a chosen layer, or holds something that is."""
        layers = {layer_of(entity, frame.layer)}
        if entity.dxftype() == "INSERT":
            layers |= self._names_in(entity)[0] - {"0"}
        return self._layers is None or any(x.lower() in self._layers for x in layers)

    def _count(self) -> None:
        self._visited += 1
        check_size(self._visited, _MOST_ENTITIES, "entities on its layers and in their blocks")

    def _visit(self, entities: Iterable[Any], frame: _Frame) -> None:
        found = self._found
        for entity in entities:
            if not self._is_chosen(entity, frame):
                found.elsewhere += 1
                found.other_layers.add(layer_of(entity, frame.layer))
            elif is_invisible(entity):
                found.ignored["invisible"] += 1
            elif entity.dxftype() == "INSERT":
                for copy, handle in _copies(entity):
                    self._take_block(copy, handle, frame)
            else:
                self._take(entity, frame)

    def _note_layer(self, entity: Any, frame: _Frame) -> None:
        layer = layer_of(entity, frame.layer)
        self._found.layers.setdefault(layer.lower(), layer)

    def _take(self, entity: Any, frame: _Frame) -> None:
        self._count()
        found, kind, name = self._found, entity.dxftype(), frame.name(entity, entity.dxf.handle)
        if is_curve(entity):
            points = points_of(entity, frame.matrix)
            if len(points):
                found.lines.append(Line(name, points))
                self._note_layer(entity, frame)
            else:
                found.ignored[f"empty {kind}"] += 1
        # A dimension leaves its points on the layer Defpoints.
        elif kind in ANNOTATIONS or layer_of(entity).lower() == "defpoints":
            found.ignored[kind] += 1
        elif kind == "POINT":
            place = np.array(frame.matrix.transform(entity.dxf.location).xyz)
            found.points.append(Symbol(name, place, 0.0, "POINT"))
        else:
            found.unread[kind] += 1

    def _take_block(self, insert: Any, handle: str, frame: _Frame) -> None:
        self._count()
        found, block, inner = self._found, block_name(insert), frame.within(insert, handle)
        is_named = block.lower() in self._rod_blocks
        if _is_external(insert) and not is_named:
            found.unread[f"of the external reference {block!r}"] += 1
        elif is_named or self._is_symbol(insert, inner):
            point = frame.matrix.transform(insert.ocs().to_wcs(insert.dxf.insert))
            curves = list(self._curves(insert, inner))
            place, width = _place_and_width(np.array(point.xyz), curves)
            name = frame.name(insert, handle)
            found.blocks.append(Symbol(name, place, width, block, has_lines=bool(curves)))
            self._note_layer(insert, frame)
        elif XClip(insert).has_clipping_path and XClip(insert).is_clipping_enabled:
            raise InputError(f"the block {block!r} is clipped; explode it, and trim its lines")
        else:
            before = len(found.lines) + len(found.blocks) + len(found.points)
            self._visit(_entities_in(insert), inner)
            if len(found.lines) + len(found.blocks) + len(found.points) > before:
                found.opened.add(block)
            elif self._spec.blocks is None:
                found.unread[f"of the block {block!r}, with no line on these layers"] += 1

    def _curves(self, insert: Any, frame: _Frame) -> Iterator[RealArray]:
        """All those of a block, on any layer."""
        for entity in _entities_in(insert):
            self._count()
            if entity.dxftype() == "INSERT":
                for copy, handle in _copies(entity):
                    yield from self._curves(copy, frame.within(copy, handle))
            elif is_curve(entity) and len(points := points_of(entity, frame.matrix)):
                yield points

    def _is_symbol(self, insert: Any, frame: _Frame) -> bool:
        """Whether a block is small, and is no picture of the metal itself."""
        inner = [x for x in _entities_in(insert) if x.dxftype() == "INSERT"]
        places = {copy.dxf.insert.vec2 for x in inner for copy, _ in _copies(x)}
        if len(places) > 1 or self._rod_blocks & {x.lower() for x in self._names_in(insert)[1]}:
            return False
        curves, corners = [], np.empty((0, 2))
        for points in self._curves(insert, frame):
            curves.append(points)
            corners = np.vstack([corners, points[:, :2]])
            if np.ptp(corners, axis=0).max() > self._spec.symbol_size:
                return False
        if any(upright_runs(points).any() for points in curves):
            return self._spec.rod_length is not None
        is_one_straight_wire = len(corners) == 2
        return not is_one_straight_wire


def _place_and_width(point: RealArray, curves: list[RealArray]) -> tuple[RealArray, float]:
    """A symbol is at its insertion `point`, unless it is drawn well away from there."""
    if not curves:
        return point, 0.0
    corners = np.vstack(curves)[:, :2]
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    width = float(np.ptp(corners, axis=0).max())
    is_away = np.abs(point[:2] - middle).max() > width
    return (np.r_[middle, point[2]] if is_away else point), width
