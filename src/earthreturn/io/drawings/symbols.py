"""Which of a drawing's blocks, small circles and points stand for rods."""

from collections import Counter

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.io.drawings.contents import Contents, Line, Symbol
from earthreturn.io.drawings.heights import nearest_on, runs_of
from earthreturn.io.drawings.spec import DrawingAccount

# A closed curve is a circle if it has this many corners, and its radius varies by this share at
# most. That takes in doughnuts, and the polygons that other programs write for circles.
_LEAST_CORNERS, _ROUNDNESS = 8, 0.02
# Places and widths are alike if they agree to this many decimals of a metre.
_DECIMALS = 3
# In m. A wider circle could as well be a grading ring around a pole.
_WIDEST_PLAIN_SYMBOL = 1.0
_MAY_LACK_RODS = "rods of {} may have been left out"


def _as_circle(line: Line, widest: float) -> Symbol | None:
    points = line.points
    if len(points) <= _LEAST_CORNERS:
        return None
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    radii = np.hypot(*(points - centre)[:, :2].T)
    is_closed = np.abs(points[0] - points[-1]).max() <= _ROUNDNESS * radii.max()
    is_round = np.ptp(radii) < _ROUNDNESS * radii.max()
    width = float(np.ptp(points[:, :2], axis=0).max())
    if not (is_closed and is_round and round(width, _DECIMALS) <= widest):
        return None
    return Symbol(line.name, centre, width, f"circles of {width:.2g} m")


def _gap(symbol: Symbol, runs: RealArray) -> float:
    """From a symbol's place to the nearest run, in plan and in m."""
    if not len(runs):
        return np.inf
    return float(np.hypot(*(nearest_on(runs, symbol.place) - symbol.place)[:2]))


def _block_rods(found: Contents, account: DrawingAccount) -> list[Symbol]:
    spec = account.spec
    named = {name.lower() for name in spec.blocks or ()}
    rods = []
    for block in found.blocks:
        if spec.rod_length and (spec.blocks is None or block.kind.lower() in named):
            rods.append(block)
        else:
            found.ignored[f"of the block {block.kind!r}"] += 1
    for name in spec.blocks or ():
        if name.lower() not in {rod.kind.lower() for rod in rods}:
            account.add_reservation(
                _MAY_LACK_RODS, f"the block {name!r} is on none of the `layers`"
            )
    if found.blocks and spec.blocks is None and not spec.rod_length:
        kinds = ", ".join(sorted({repr(block.kind) for block in found.blocks}))
        account.add_reservation(
            _MAY_LACK_RODS,
            f"its blocks {kinds} are symbols. Give `rod_length` if they are rods, or "
            "blocks = [] if they are not",
        )
    return rods


def _circle_rods(found: Contents, has_rods: bool, account: DrawingAccount) -> list[Symbol]:
    """Those that are rods. All that are no rings are taken out of the lines."""
    spec = account.spec
    shapes = [(line, _as_circle(line, spec.symbol_size)) for line in found.lines]
    circles = [circle for _, circle in shapes if circle]
    others = [line for line, circle in shapes if not circle]
    if spec.circles and not circles:
        account.unused("circles", f"none is within `symbol_size`, {spec.symbol_size:g} m")
    role = spec.circles or ("rods" if spec.rod_length and not has_rods else "rings")
    if role == "rings" and spec.circles is None:
        runs = runs_of([line.points for line in others])
        on_wires = sum(_gap(x, runs) <= x.width / 2 + spec.join for x in circles)
        if on_wires:
            account.add_reservation(
                "small circles of {} are taken as rings of wire",
                f'{on_wires} lie on its wires. Give circles = "rings" if they are, or else '
                '"ignored", or "rods" with a `rod_length`',
            )
    if role != "rings":
        found.lines = others
    if role == "ignored" and circles:
        found.ignored["small circles"] += len(circles)
    return circles if role == "rods" else []


def _one_at_each_place(symbols: list[Symbol]) -> list[Symbol]:
    """Of concentric symbols, the widest."""
    by_width = sorted(symbols, key=lambda x: x.width)
    widest = {tuple(x.place[:2].round(_DECIMALS)): x.name for x in by_width}
    names = set(widest.values())
    return [x for x in symbols if x.name in names]


def _by_kind(rods: list[Symbol]) -> str:
    kinds = Counter(rod.kind for rod in rods)
    return ", ".join(f"{count} from {kind}" for kind, count in kinds.items())


def _question_guesses(blocks: list[Symbol], circles: list[Symbol], account: DrawingAccount) -> None:
    """Question rods that no key chose. Welds and labels, also symbols, would flatter a grid."""
    if len({rod.kind.lower() for rod in blocks + circles}) > 1:
        reason = "they are of several kinds"
    elif any(not block.has_lines for block in blocks):
        reason = "the block has no lines to show what it is"
    elif any(round(circle.width, _DECIMALS) > _WIDEST_PLAIN_SYMBOL for circle in circles):
        reason = "they are wide enough to be rings"
    else:
        return
    account.add_reservation(
        "symbols of {} are taken as rods, and may be none",
        f"{_by_kind(blocks + circles)}, but {reason}. Choose with `blocks`, or with `circles` and "
        "`symbol_size`",
    )


def take_rods(found: Contents, account: DrawingAccount) -> list[Symbol]:
    """The symbols that are rods: the blocks, or else the small circles, or else the points."""
    spec = account.spec
    blocks = _one_at_each_place(_block_rods(found, account))
    circles = _one_at_each_place(_circle_rods(found, bool(blocks), account))
    rods = blocks + circles
    if spec.rod_length and not rods:
        rods = _one_at_each_place(found.points)
    elif found.points:
        found.unread["POINT"] += len(found.points)

    if spec.rod_length and not rods:
        account.unused(
            "rod_length",
            f"no block or circle within `symbol_size`, {spec.symbol_size:g} m, is taken as a rod. "
            "Raise that, or name the `blocks`",
        )
    if rods:
        runs = runs_of([line.points for line in found.lines])
        apart = sum(_gap(rod, runs) > rod.width / 2 + spec.join for rod in rods)
        alone = f", and {apart} lie on none of its lines" if apart and found.lines else ""
        account.clauses.append(f"of the rods, {_by_kind(rods)}{alone}")
    _question_guesses(
        blocks if spec.blocks is None else [], [] if spec.circles else circles, account
    )
    return rods


def leads(rods: list[Symbol], lines: list[Line], join: float) -> list[Line]:
    """A line to each rod from the wires that were drawn only as far as its symbol's edge."""
    if not lines:
        return []
    runs = runs_of([line.points for line in lines])
    ends = np.vstack([line.points[[0, -1]] for line in lines])
    added = []
    for rod in rods:
        distance = np.hypot(*(ends - rod.place)[:, :2].T)
        at_edge = (distance > join) & (distance <= rod.width / 2 + join)
        if at_edge.any() and _gap(rod, runs) > join:
            for number, end in enumerate(ends[at_edge], start=1):
                points = np.array([end, np.r_[rod.place[:2], end[2]]])
                added.append(Line(f"{rod.name} lead {number}", points))
    return added
