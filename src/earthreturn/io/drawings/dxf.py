"""Wires and rods from the model space of a DXF drawing."""

from collections import Counter

import numpy as np

from earthreturn.core.errors import InputError, unknown
from earthreturn.io.drawings.contents import Contents, EntityWalk, Line
from earthreturn.io.drawings.document import open_dxf, refusing_damage
from earthreturn.io.drawings.heights import parted, upright_runs, with_depths
from earthreturn.io.drawings.spec import Drawing, DrawingAccount, Trace, Unit, check_finite
from earthreturn.io.drawings.symbols import leads, take_rods

# A remark lists no more names than this.
_MOST_NAMES = 12


def _check_names(kind: str, wanted: tuple[str, ...] | None, present: list[str]) -> None:
    """CAD programs compare names without regard to case."""
    for name in wanted or ():
        if name.lower() not in map(str.lower, present):
            raise InputError(unknown(kind, name, present))


def _contents(spec: Drawing) -> tuple[Contents, Unit]:
    document, unit = open_dxf(spec)
    survey = EntityWalk(document, spec)
    with refusing_damage():
        layers, blocks = survey.names()
        _check_names("layer", spec.layers, layers)
        _check_names("block", spec.blocks, blocks)
        found = survey.contents(unit.metres)
    if spec.layers is None and len(found.layers) > 1:
        names = ", ".join(sorted(found.layers.values()))
        raise InputError(f"has several layers; choose `layers` from: {names}")
    for points in [x.points for x in found.lines] + [x.place for x in found.blocks + found.points]:
        check_finite(points)
    return found, unit


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {what}" for what, count in counts.items())


def _listed(names: set[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(sorted(names)[:_MOST_NAMES]) + more


def _left_out(found: Contents) -> Counter[str]:
    elsewhere = Counter({f"on other layers ({_listed(found.other_layers)})": found.elsewhere})
    return found.ignored + found.unread + elsewhere


def _note_the_rest(found: Contents, account: DrawingAccount) -> None:
    if found.opened:
        account.clauses.append(f"read within the blocks {_listed(found.opened)}")
    if _left_out(found):
        account.clauses.append(f"ignored {_counted(_left_out(found))}")
    if found.unread:
        account.add_reservation(
            "metal of {} may have been left out",
            f"{_counted(found.unread)} could not be taken as wires. Redraw or explode what is "
            "metal, and move the rest to a layer that is not read",
        )


def read_dxf(account: DrawingAccount) -> tuple[list[Trace], Unit]:
    """The paths on the chosen layers, and the unit in which they were drawn."""
    spec = account.spec
    if spec.radius is None:
        raise InputError("needs the wires' radius")
    if not spec.rod_length and (spec.blocks or spec.circles == "rods"):
        raise InputError("is missing; rods from `blocks` or `circles` need it", ("rod_length",))
    found, unit = _contents(spec)
    rods = take_rods(found, account)
    if not found.lines and not rods:
        holds = f"; it has {_counted(_left_out(found))}" if _left_out(found) else ""
        raise InputError(
            "has no lines on those layers of its model space, and no blocks with a rod_length"
            + holds
        )

    added = leads(rods, found.lines, spec.join)
    if added:
        account.clauses.append(f"led {len(added)} lines on from a symbol's edge to its rod")
    lines = [Line(x.name, part) for x in found.lines + added for part in parted(x.points)]
    is_rod = [bool(upright_runs(line.points).any()) for line in lines]
    if spec.rod_radius and not spec.rod_length and not any(is_rod):
        account.unused("rod_radius", "it has no upright lines, and there is no `rod_length`")
    count = len(lines) - len(added) - sum(is_rod)
    account.clauses.insert(
        0, f"read {count} lines and {len(rods) + sum(is_rod)} rods, in {unit.name}"
    )

    paths = with_depths([x.points for x in lines] + [x.place[None] for x in rods], account)
    rod_radius = spec.rod_radius or spec.radius
    traces = [
        Trace(points, rod_radius if upright else spec.radius, line.name, spec)
        for line, upright, points in zip(lines, is_rod, paths[: len(lines)], strict=True)
    ]
    for rod, top in zip(rods, paths[len(lines) :], strict=True):
        points = np.vstack([top, top + np.array([0, 0, spec.rod_length])])
        traces.append(Trace(points, rod_radius, rod.name, spec))
    _note_the_rest(found, account)
    return traces, unit
