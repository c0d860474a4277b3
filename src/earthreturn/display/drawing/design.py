"""The panel of one design: to scale in mm, with a column of labels on its right."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import linear_sum_assignment

from earthreturn.core.arrays import ComplexArray
from earthreturn.core.errors import key_text
from earthreturn.display.drawing.lettering import (
    FONT_SIZE,
    LINE_HEIGHT,
    draw_leader,
    enlargement,
    text_size,
    write_name,
)
from earthreturn.display.drawing.parts import (
    RingPart,
    cores_of,
    listed,
    material_text,
    metal_text,
    millimetres,
    rings_of,
)
from earthreturn.display.drawing.shapes import paint, sector_outlines
from earthreturn.display.plots.canvas import literal
from earthreturn.model.section.resolve import Resolved
from earthreturn.model.section.section import Core, Section, around

# The side of the square drawing, and the height of a label of two lines with a gap, in inches.
SIDE = 2.85
_LABEL_HEIGHT = 2.5 * LINE_HEIGHT
# The room for a label's text, in inches.
LABEL_WIDTH = 3.1
_MM = 1e-3
# In radii of the cable: the frame, the bend of the leaders, and the start of the labels.
_FRAME, _BEND, _TEXT = 1.06, 1.1, 1.2
# A leader ends at the nearest of so many places around a ring, which is one for each degree.
_PLACES = 360


@dataclass(frozen=True)
class Label:
    """Two lines of text, and the places in m from the axis at which their leader may end."""

    what: str
    size: str
    tips: ComplexArray


def _clear_of_contents(section: Section) -> ComplexArray:
    """Places in the first ring that no core or sector covers."""
    wall = section.bands[0].outer
    if section.sectors is not None:
        return (section.sectors.shape.radius + wall) / 2 * around(_PLACES)
    if not section.cores:
        return 0.6 * wall * around(_PLACES)
    places = 0.9 * wall * around(_PLACES)
    clearances = [np.abs(places - core.offset) - core.section.radius for core in section.cores]
    clearance = np.min(clearances, axis=0)
    if clearance.max() <= 0:
        filled = max(abs(core.offset) + core.section.radius for core in section.cores)
        return (wall + filled) / 2 * around(_PLACES)
    return places[clearance >= clearance.max() / 3]


def _ring_label(part: RingPart, section: Section) -> Label:
    band = part.band
    what = material_text(part)
    if part.conductor is not None:
        what = f"{part.conductor}: {what}"
    diameter = f"Ø {millimetres(2 * band.outer)} mm"
    thickness = millimetres(band.outer - band.inner)
    if not band.inner:
        return Label(what, diameter, _clear_of_contents(section))
    if band.wires:
        wires = "wire" if band.wires == 1 else "wires"
        kind = wires if band.twisted else f"straight {wires}"
        size = f"{band.wires} {kind} of Ø {thickness} mm, to {diameter}"
        return Label(what, size, band.middle * around(band.wires))
    return Label(what, f"{thickness} mm thick, to {diameter}", band.middle * around(_PLACES))


def _core_labels(resolved: Resolved) -> list[Label]:
    """One for all the cores of each design, whose own panel labels their rings."""
    by_design: dict[str, list[Core]] = {}
    for core, inner in cores_of(resolved):
        by_design.setdefault(key_text(inner.place), []).append(core)
    labels = []
    for design, cores in by_design.items():
        first = cores[0]
        what = f"{listed([core.name for core in cores])}: {design}"
        size = f"Ø {millimetres(2 * first.section.radius)} mm"
        rows = [f"{first.name}.{name}" for name in first.section.conductors]
        if rows:
            size += f"; rows {listed(rows)}"
        if rows and len(cores) > 1:
            size += ", …"
        edge = first.section.bands[-1].middle * around(_PLACES)
        labels.append(Label(what, size, np.concatenate([core.offset + edge for core in cores])))
    return labels


def _named_places(resolved: Resolved) -> list[tuple[str, complex, float]]:
    """Each core's or sector's name, its middle, and the radius that is free there, in m."""
    typed, sectors = resolved.design.sectors, resolved.section.sectors
    if typed is None or sectors is None:
        return [(core.name, core.offset, core.section.radius) for core in resolved.section.cores]
    room = sectors.shape.largest_corner_radius
    middles = (sectors.shape.radius - room) * around(sectors.shape.count)
    return [(name, middle, room) for name, middle in zip(typed.names, middles, strict=True)]


def labels_of(resolved: Resolved) -> list[Label]:
    """The labels of a design, from the axis outward."""
    labels = _core_labels(resolved)
    typed, sectors = resolved.design.sectors, resolved.section.sectors
    if typed is not None and sectors is not None:
        shape = sectors.shape
        outlines = sector_outlines(shape)
        tips = 0.8 * outlines + 0.2 * outlines.mean(axis=1, keepdims=True)
        size = (
            f"{shape.count} sectors within Ø {millimetres(2 * shape.radius)} mm, "
            f"{millimetres(shape.gap)} mm apart"
        )
        labels.append(Label(f"{listed(typed.names)}: {metal_text(typed)}", size, tips.ravel()))
    return labels + [_ring_label(part, resolved.section) for part in rings_of(resolved)]


def height_for(resolved: Resolved) -> float:
    """The height in inches at which the labels do not overlap."""
    return max(SIDE, len(labels_of(resolved)) * _LABEL_HEIGHT)


def _fitted(text: str) -> str:
    """Users' text, cut to the width of the column."""
    length = len(text)
    while text_size(literal(text, length)).real > LABEL_WIDTH:
        length = int(0.9 * length)
    return literal(text, length)


def _untangled(labels: list[Label], bends: ComplexArray) -> list[Label]:
    """The labels in the order that makes their leaders shortest, in which no two cross."""
    lengths = [[np.abs(label.tips - bend).min() for label in labels] for bend in bends]
    _, order = linear_sum_assignment(lengths)
    return [labels[index] for index in order]


def draw_design(axes: Axes, resolved: Resolved) -> None:
    """Fill axes that are `SIDE` wide, and as high as `height_for` says."""
    radius = resolved.section.radius / _MM
    half_width = _FRAME * radius
    half_height = half_width * height_for(resolved) / SIDE
    axes.set(xlim=(-half_width, half_width), ylim=(half_height, -half_height))
    axes.set(xlabel="x from the axis (mm)", ylabel="Depth from the axis (mm)")
    axes.spines[["top", "right"]].set_visible(False)
    paint(axes, [(resolved.section, 0j)], _MM)

    inches_per_m = SIDE / (2 * half_width * _MM)
    for name, middle, room in _named_places(resolved):
        text = literal(name, 12)
        if abs(text_size(text)) < 2 * room * inches_per_m:
            write_name(axes, text, middle / _MM)

    labels = labels_of(resolved)
    depths = (np.arange(len(labels)) + 0.5) * 2 * half_height / len(labels) - half_height
    bends = np.array([complex(_BEND * radius, depth) for depth in depths])
    in_first_ring = len(labels) - len(resolved.section.bands) + 1
    labels[:in_first_ring] = _untangled(labels[:in_first_ring], bends[:in_first_ring] * _MM)
    for label, bend in zip(labels, bends, strict=True):
        depth = bend.imag
        # The nearest place on a ring is on the ray to the bend, and rays do not cross.
        tips = label.tips / _MM
        tip = tips[np.abs(tips - bend).argmin()]
        draw_leader(axes, tip, bend, complex((_TEXT - 0.02) * radius, depth))
        text = f"{_fitted(label.what)}\n{_fitted(label.size)}"
        axes.text(_TEXT * radius, depth, text, fontsize=FONT_SIZE * enlargement(), va="center")
