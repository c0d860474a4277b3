"""The triangles of a Gmsh file, in format 2.2 or 4.1, as text or binary.

meshio cannot read the files that Gmsh saves with SaveAll, SaveParametric or partitions. The
sections are those of "MSH file format" in Gmsh's manual.
"""

import codecs
import re
from dataclasses import dataclass, field

import numpy as np

from earthreturn.core.arrays import Array, IndexArray, RealArray
from earthreturn.core.errors import InputError

_SAVE_AGAIN = "save it as .msh, version 2.2 or 4.1"
_SECTION = re.compile(rb"\$(\w+)[ \t]*\r?\n")
_NAME = re.compile(rb'^\s*2\s+(\d+)\s+"?(.*?)"?\s*$', re.MULTILINE)
# The number of nodes by Gmsh's element type. Points and lines, up to order 5, are passed over.
_TRIANGLES = {2: 3, 9: 6}
_POINTS_AND_LINES = {15: 1, 1: 2, 8: 3, 26: 4, 27: 5, 28: 6}
_OTHER_CELLS = {
    "quadrangles": (3, 10, 16, 36, 37, 38),
    "triangles of third or higher order": (20, 21, 22, 23, 24, 25),
    "solid cells": (4, 5, 6, 7, 11, 12, 13, 14, 17, 18, 19),
}
# Whole numbers up to this size are exact as floats.
_LARGEST_WHOLE = 2.0**53


@dataclass
class MshFile:
    """What a file says of its surfaces.

    `triangles` holds the nodes' tags by (physical tag, nodes in a triangle), where physical tag 0
    is none. A triangle is listed once for each physical surface that it is in.
    """

    version: int
    names: dict[int, str]
    node_tags: IndexArray
    points: RealArray
    triangles: dict[tuple[int, int], list[list[int]]] = field(default_factory=dict)
    partitions: set[int] = field(default_factory=set)

    def rows_of(self, tags: IndexArray) -> IndexArray:
        """Where the nodes with these tags are in `points`."""
        if not np.isin(tags, self.node_tags).all():
            raise InputError("is damaged: a triangle names a node that the file does not hold")
        order = np.argsort(self.node_tags)
        return order[np.searchsorted(self.node_tags, tags, sorter=order)]


def _as_whole(values: RealArray) -> IndexArray:
    if not ((np.abs(values) < _LARGEST_WHOLE) & (values == np.floor(values))).all():
        raise ValueError("not a whole number")
    return values.astype(np.int64)


class _Numbers:
    """The numbers of one section, taken in order. `size_bytes` is None for a text file."""

    def __init__(self, body: bytes, size_bytes: int | None) -> None:
        self._body = body
        self._size_bytes = size_bytes
        self._text = np.array(body.split() if size_bytes is None else [], dtype=float)
        self._place = 0

    def _take(self, count: int, kind: str) -> Array:
        if count < 0:
            raise ValueError("a negative count")
        if self._size_bytes is not None:
            values = np.frombuffer(self._body, kind, count, self._place)
            self._place += values.nbytes
            return values
        values = self._text[self._place : self._place + count]
        self._place += count
        if len(values) < count:
            raise ValueError("too few numbers")
        return values

    def _whole(self, count: int, kind: str) -> IndexArray:
        values = self._take(count, kind)
        return _as_whole(values) if self._size_bytes is None else values.astype(np.int64)

    def reals(self, count: int) -> RealArray:
        """Values of C's double."""
        return self._take(count, "<f8")

    def ints(self, count: int) -> list[int]:
        """Values of C's int."""
        return self._whole(count, "<i4").tolist()

    def sizes(self, count: int) -> IndexArray:
        """Values of C's size_t."""
        return self._whole(count, f"<u{self._size_bytes}")

    def size(self) -> int:
        """One size_t."""
        return int(self.sizes(1)[0])

    def counted_ints(self) -> list[int]:
        """A count, and then that many ints."""
        return self.ints(self.size())

    def tagged_points(self, count: int) -> tuple[IndexArray, RealArray]:
        """Rows of an int and three doubles."""
        if self._size_bytes is not None:
            rows = self._take(count, "<i4, (3,)<f8")
            return rows["f0"].astype(np.int64), rows["f1"]
        rows = self.reals(4 * count).reshape(count, 4)
        return _as_whole(rows[:, 0]), rows[:, 1:]

    def all_ints(self) -> list[int]:
        """A section that holds nothing but ints."""
        is_text = self._size_bytes is None
        return self.ints(len(self._text) if is_text else len(self._body) // 4)


def parse(data: bytes) -> MshFile:
    """The contents of a file. Anything else is refused with its cause."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    if b"\n" not in data:
        data = data.replace(b"\r", b"\n")
    if b"$MeshFormat" not in data:
        raise InputError(f"is not a Gmsh mesh; {_SAVE_AGAIN}")
    sections = _sections(data)
    try:
        version, size_bytes = _format(sections["MeshFormat"])
        read = _read_version_2 if version == 2 else _read_version_4
        file = read(sections, size_bytes)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(
            f"has no ${error.args[0]} section; mesh it in two dimensions, and save it again"
        ) from None
    except (ValueError, IndexError, OverflowError):
        raise InputError(f"is damaged: its numbers do not fit its format; {_SAVE_AGAIN}") from None
    if len(np.unique(file.node_tags)) < len(file.node_tags):
        raise InputError("is damaged: two nodes have one number")
    if len(file.partitions) == 1:
        raise InputError(
            f"holds only partition {min(file.partitions)} of a mesh; save the whole mesh in one "
            "file, with Mesh.PartitionSplitMeshFiles = 0 or with no partitions"
        )
    return file


def _sections(data: bytes) -> dict[str, bytes]:
    sections: dict[str, bytes] = {}
    start = _SECTION.search(data)
    while start is not None:
        name = start[1].decode()
        end = data.find(b"$End" + start[1], start.end())
        if end < 0:
            raise InputError(f"is cut short: its ${name} section has no end")
        if name in sections and name in ("Nodes", "Elements"):
            raise InputError(f"has two ${name} sections; open it in Gmsh and save it again")
        sections[name] = data[start.end() : end]
        start = _SECTION.search(data, end + 1)
    return sections


def _format(body: bytes) -> tuple[int, int | None]:
    """The major version, and the bytes in a size_t if the file is binary."""
    header, _, mark = body.strip(b"\r\n").partition(b"\n")
    number, binary, size = map(float, header.split())
    if not (2 <= number < 3 or number == 4.1):
        raise InputError(f"is in Gmsh's format {number:g}; {_SAVE_AGAIN}")
    if not binary:
        return int(number), None
    if not mark.startswith(b"\1\0\0\0") or size not in (4, 8):
        raise InputError("is binary, from another kind of computer; save it as text")
    return int(number), int(size)


def _names(sections: dict[str, bytes]) -> dict[int, str]:
    """The names of the physical surfaces, by tag."""
    names = {}
    for tag, name in _NAME.findall(sections.get("PhysicalNames", b"")):
        try:
            names[int(tag)] = name.decode()
        except UnicodeDecodeError:
            names[int(tag)] = name.decode("cp1252", "replace")
    return names


def _node_count(element_type: int) -> int:
    count = _TRIANGLES.get(element_type) or _POINTS_AND_LINES.get(element_type)
    if count is None:
        known = (name for name, types in _OTHER_CELLS.items() if element_type in types)
        cells = next(known, f"cells of Gmsh's type {element_type}")
        raise InputError(f"holds {cells}; use triangles of first or second order")
    return count


def _counted_section(body: bytes, size_bytes: int | None) -> tuple[int, _Numbers]:
    """A section of format 2, whose first line is a count as text even in a binary file."""
    count, _, rest = body.lstrip().partition(b"\n")
    return int(count), _Numbers(rest, size_bytes)


def _nodes_2(sections: dict[str, bytes], size_bytes: int | None) -> tuple[IndexArray, RealArray]:
    if "ParametricNodes" not in sections:
        count, numbers = _counted_section(sections["Nodes"], size_bytes)
        return numbers.tagged_points(count)
    count, numbers = _counted_section(sections["ParametricNodes"], size_bytes)
    tags, points = [], []
    for _ in range(count):
        tags += numbers.ints(1)
        points.append(numbers.reals(3))
        dimension, _ = numbers.ints(2)
        if dimension in (1, 2):
            numbers.reals(dimension)  # Its place along its curve or surface.
    return np.array(tags, int), np.reshape(points, (-1, 3))


def _read_version_2(sections: dict[str, bytes], size_bytes: int | None) -> MshFile:
    file = MshFile(2, _names(sections), *_nodes_2(sections, size_bytes))
    count, numbers = _counted_section(sections["Elements"], size_bytes)
    values = numbers.all_ints()
    place = 0
    left_in_block = 0
    for _ in range(count):
        # As text each element has its own heading; in binary, a block of them shares one.
        if size_bytes is None:
            _, element_type, tag_count = values[place : place + 3]
            place += 3
        else:
            if left_in_block == 0:
                element_type, left_in_block, tag_count = values[place : place + 3]
                place += 3
            left_in_block -= 1
            place += 1
        node_count = _node_count(element_type)
        end = place + tag_count + node_count
        if tag_count < 0 or end > len(values):
            raise ValueError("too few numbers")
        tags, nodes = values[place : place + tag_count], values[place + tag_count : end]
        place = end
        if element_type in _TRIANGLES:
            # The tags are the physical surface, the entity, a count and then the partitions.
            physical = abs(tags[0]) if tags else 0
            file.triangles.setdefault((physical, node_count), []).append(nodes)
            file.partitions.update(partition for partition in tags[3:4] if partition > 0)
    if place != len(values):
        raise ValueError("too many numbers")
    return file


@dataclass(frozen=True)
class _Surface:
    physicals: list[int]
    partitions: list[int]


def _surfaces(numbers: _Numbers, partitioned: bool) -> dict[int, _Surface]:
    """The surfaces of $Entities or of $PartitionedEntities, by tag."""
    if partitioned:
        numbers.size()  # The count of partitions.
        numbers.ints(2 * numbers.size())  # The ghost entities.
    surfaces = {}
    for dimension, count in enumerate(numbers.sizes(4)[:3]):
        for _ in range(count):
            (tag,) = numbers.ints(1)
            partitions = []
            if partitioned:
                numbers.ints(2)  # The entity that this is a part of.
                partitions = numbers.counted_ints()
            numbers.reals(3 if dimension == 0 else 6)  # Its place, or its bounding box.
            physicals = [abs(physical) for physical in numbers.counted_ints()]
            if dimension > 0:
                numbers.counted_ints()  # The entities that bound it.
            if dimension == 2:
                surfaces[tag] = _Surface(physicals, partitions)
    return surfaces


def _nodes_4(numbers: _Numbers) -> tuple[IndexArray, RealArray]:
    tags: list[IndexArray] = [np.empty(0, int)]
    points: list[RealArray] = [np.empty((0, 3))]
    for _ in range(numbers.sizes(4)[0]):
        dimension, _, parametric = numbers.ints(3)
        count = numbers.size()
        columns = 3 + dimension if parametric else 3
        tags.append(numbers.sizes(count))
        points.append(numbers.reals(count * columns).reshape(count, columns)[:, :3])
    return np.concatenate(tags), np.concatenate(points)


def _read_version_4(sections: dict[str, bytes], size_bytes: int | None) -> MshFile:
    file = MshFile(4, _names(sections), *_nodes_4(_Numbers(sections["Nodes"], size_bytes)))
    surfaces: dict[int, _Surface] = {}
    for name in ("Entities", "PartitionedEntities"):
        if name in sections:
            surfaces |= _surfaces(_Numbers(sections[name], size_bytes), name != "Entities")
    numbers = _Numbers(sections["Elements"], size_bytes)
    for _ in range(numbers.sizes(4)[0]):
        _, entity, element_type = numbers.ints(3)
        count = numbers.size()
        node_count = _node_count(element_type)
        nodes = numbers.sizes(count * (1 + node_count)).reshape(count, 1 + node_count)[:, 1:]
        if element_type in _TRIANGLES and count:
            surface = surfaces.get(entity, _Surface([], []))
            file.partitions.update(surface.partitions)
            for physical in surface.physicals or [0]:
                file.triangles.setdefault((physical, node_count), []).extend(nodes.tolist())
    return file
