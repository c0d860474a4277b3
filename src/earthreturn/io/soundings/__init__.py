"""A resistivity sounding from CSV, TSV, text or xlsx. Nothing is dropped in silence.

The steps, a module each: find the `tables`, split them into `traverses` and choose among those,
leave out what is `unused`, read their `values`, work out the `geometry` and the `resistivity`,
and do the `pooling`. Each writes what it did into the `account`.
"""

from __future__ import annotations

import os

from earthreturn.core.errors import InputError, in_file, warn
from earthreturn.io.cases import source_path
from earthreturn.io.sheets.rows import counted, rows_text
from earthreturn.io.soundings.account import SoundingAccount
from earthreturn.io.soundings.choices import Choices, Pairs, checked_choices
from earthreturn.io.soundings.geometry import find_geometry
from earthreturn.io.soundings.layout.across import SWAPPED
from earthreturn.io.soundings.layout.tables import find_tables
from earthreturn.io.soundings.pooling import pooled, report_spread
from earthreturn.io.soundings.resistivity import apparent_resistivities
from earthreturn.io.soundings.traverses import Traverse, choose, find_traverses
from earthreturn.io.soundings.unused import unfilled_rows, usable
from earthreturn.io.soundings.values import (
    Values,
    check_units_were_used,
    read_values,
    table_mark,
)
from earthreturn.io.text import read_bytes
from earthreturn.model.base import check_size
from earthreturn.model.sounding import MAX_READINGS, ArrayName, Sounding

_MOST_MEGABYTES = 20


def _sounding(
    traverse: Traverse, values: dict[str, Values], choices: Choices, account: SoundingAccount
) -> Sounding:
    """One traverse as a sounding. A value that the model refuses is named by its row."""
    geometry = find_geometry(traverse, values, choices, account)
    account.notes.append(f"Array: {geometry.array.title()} ({geometry.reason}).")
    try:
        layout = Sounding(geometry.spacing, geometry.spacing, geometry.array, geometry.mn)
        readings = apparent_resistivities(traverse, values, layout, account)
        return layout.replace(apparent_resistivity=readings)
    except InputError as error:
        if len(error.location) != 2:
            raise
        key, index = error.location
        raise InputError(f"row {traverse.rows[int(index)][0]}: {key} {error.reason}") from None


def _extent(traverses: list[Traverse]) -> str:
    """How many readings were read, and from which rows."""
    rows: dict[str, list[int]] = {}
    for traverse in traverses:
        rows.setdefault(traverse.table.sheet.name, []).extend(n for n, _ in traverse.rows)
    places = [
        f"{rows_text(numbers)} of the sheet {sheet!r}" if sheet else rows_text(numbers)
        for sheet, numbers in rows.items()
    ]
    text = f"Read {counted(sum(map(len, rows.values())), 'reading')} from {' and '.join(places)}"
    if len(traverses) == 1 and traverses[0].name:
        text += f": {traverses[0].name!r}"
    return text + "."


def _chosen(data: bytes, choices: Choices, account: SoundingAccount) -> list[Traverse]:
    """The traverses to read, with only the rows and the columns that are of use."""
    found = find_traverses(find_tables(data, choices, account))
    if choices.traverse is None and len(found) > 1:
        # A blank form is no second site.
        blank = [x for x in found if len(unfilled_rows(x)) == len(x.rows)]
        account.left_out += [f"{x.name!r}, which has no readings" for x in blank]
        found = [x for x in found if x not in blank] or found[:1]
    chosen = [usable(x, choices, account) for x in choose(found, choices.traverse, account)]
    if not any(traverse.rows for traverse in chosen):
        which = f"for --traverse {choices.traverse!r}" if choices.traverse else "in any row"
        raise InputError(f"has no readings {which}")
    return [traverse for traverse in chosen if traverse.rows]


def _read(data: bytes, choices: Choices, account: SoundingAccount) -> Sounding:
    traverses = _chosen(data, choices, account)
    check_size(sum(len(traverse.rows) for traverse in traverses), MAX_READINGS, "readings")

    tables = {id(traverse.table): traverse.table for traverse in traverses}
    marks = {key: table_mark(table) for key, table in tables.items()}
    read = [read_values(t, marks[id(t.table)], choices, account) for t in traverses]
    check_units_were_used(read, choices)

    parts = [_sounding(*pair, choices, account) for pair in zip(traverses, read, strict=True)]
    names = [traverse.name for traverse in traverses]
    sounding = pooled(parts, names)
    report_spread(parts, names, sounding, account)
    return sounding.replace(
        notes=[_extent(traverses), *account.lines()], warnings=list(dict.fromkeys(account.warnings))
    )


def load_sounding(
    source: str | os.PathLike[str],
    array: ArrayName | None = None,
    columns: Pairs = None,
    units: Pairs = None,
    traverse: str | int | None = None,
) -> Sounding:
    """Read a resistivity sounding from a CSV, TSV, text or xlsx file.

    The optional arguments settle what the file leaves open; each also takes the text of the flag of
    its name.

    Parameters
    ----------
    source : path-like
        The file, or ``"example:two-layer-readings"``.
    array : {"wenner", "schlumberger"}, optional
        By default the headings or a title decide.
    columns : mapping, sequence or str, optional
        Roles with their headings or numbers from 1, as in ``{"spacing": 1, "resistance":
        "Meter"}``, or the roles in the file's order, as in ``["spacing", "resistivity"]``.
    units : mapping, sequence or str, optional
        By role, as in ``{"spacing": "ft"}``, which overrules the file; or a list such as ``["ft",
        "ohm-cm"]``, for the columns that state none. Otherwise those are in m, Ω·m and Ω.
    traverse : str or int, optional
        The name or number of the one traverse, site or sheet to read, or "all". By default the
        traverses of one site are pooled, and several sites are refused.

    Returns
    -------
    Sounding
        The readings in m and Ω·m. Its `notes` say what was read and what was left out.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in more than one way.

    Warns
    -----
    AccuracyWarning
        If readings were left out, or look implausible.

    Examples
    --------
    >>> import earthreturn as er
    >>> er.load_sounding("example:two-layer-readings").array
    'wenner'
    """
    choices = checked_choices(array, columns, units, traverse)
    account = SoundingAccount()
    with in_file(source):
        data = read_bytes(source_path(source, ".csv"), _MOST_MEGABYTES)
        try:
            sounding = _read(data, choices, account)
        except InputError as error:
            if account.runs_across:
                raise InputError(f"{error.reason} ({SWAPPED})") from None
            raise
    for message in sounding.warnings:
        warn(message)
    return sounding
