"""The role of each column of a table, from its row of headings and from `--columns`."""

import re
from dataclasses import replace

from earthreturn.core.errors import InputError
from earthreturn.io.sheets.headings import names_summary
from earthreturn.io.sheets.rows import Row, folded
from earthreturn.io.sheets.units import si_unit
from earthreturn.io.soundings.choices import IGNORE, Choices
from earthreturn.io.soundings.layout.headings import POSITIONS, READINGS, SPACINGS, Column, heading

# A role that the user gives silences the headings of the others in its group.
_RIVALS = ((*SPACINGS, *POSITIONS), ("MN", "MN/2"), ("resistivity", "resistance"))
# What a, b and n mean when they stand beside m.
_AS_ELECTRODES = {"a": "A", "b": "B", "n": "N"}


def _letter(column: Column) -> str:
    """A heading without its unit, its punctuation and any word for "electrode"."""
    name = folded(column.text).split("(")[0].split("[")[0].replace("electrode", "")
    return name.strip("#%! ").split("_")[0].strip()


def _rank_as_electrode(column: Column) -> tuple[bool, ...]:
    """Meters also head the chargeability "M", in mV/V. And "xM" or "A" beats "M" or "a"."""
    is_no_length = bool(column.unit) and si_unit(column.unit) != "m"
    is_bare = re.fullmatch(r"\W*[abmn] *(?:[(\[].*)?", column.text, re.IGNORECASE) is not None
    return is_no_length, is_bare, column.text[:1].islower()


def _with_positions(columns: list[Column]) -> list[Column]:
    """A, B, M and N are electrodes if all four are there, and otherwise none of them is."""
    electrodes: dict[str, Column] = {}
    for column in sorted(columns, key=_rank_as_electrode):
        role = _AS_ELECTRODES.get(_letter(column), column.role)
        if role in POSITIONS:
            electrodes.setdefault(role, replace(column, role=role))
    if len(electrodes) < len(POSITIONS):
        return [replace(c, role="") if c.role in POSITIONS else c for c in columns]
    by_index = {column.index: column for column in electrodes.values()}
    implied = (*SPACINGS, *POSITIONS, "MN", "MN/2", "level", "midpoint")
    others = [replace(c, role="") if c.role in implied else c for c in columns]
    return [by_index.get(column.index, column) for column in others]


def _with_first_letter(columns: list[Column]) -> list[Column]:
    """Beside "Rho B", the A of "Rho A" is a label, and not that of an apparent resistivity."""
    firsts = {re.sub(r"(?<![A-Za-z])B(?![A-Za-z])", "A", c.text) for c in columns if c.label == "B"}
    return [replace(c, label="A") if c.text in firsts else c for c in columns]


def _without_means(columns: list[Column]) -> list[Column]:
    """A column of means would count the readings beside it twice."""
    measured = {column.role for column in columns if not names_summary(column.label)}
    kept = []
    for column in columns:
        if names_summary(column.label):
            column = replace(column, label="", role="" if column.role in measured else column.role)
        kept.append(column)
    return kept


def _index(name: str, columns: list[Column]) -> int | None:
    """The column with this number or heading. The heading's unit may be left off."""
    if name.isdecimal():
        return int(name) - 1
    for matches in (
        [c for c in columns if c.text == name],
        [c for c in columns if folded(c.text) == folded(name)],
        [c for c in columns if folded(c.text).split("(")[0].strip("# ") == folded(name)],
    ):
        if len(matches) > 1:
            raise InputError(f"--columns: several are headed {name!r}; give the column's number")
        if matches:
            return matches[0].index
    return None


def _with_choices(columns: list[Column], choices: Choices) -> list[Column] | None:
    roles = [role for role, _ in choices.columns]
    silenced = set(roles)
    for group in _RIVALS:
        if silenced & set(group):
            silenced |= set(group)
    if silenced & {"voltage", "current"}:
        silenced |= {"resistivity", "resistance"}
    result = [replace(c, role="") if c.role in silenced else c for c in columns]
    for role, name in choices.columns:
        index = _index(name, columns)
        if index is None:
            return None
        result += [Column(extra, "") for extra in range(len(result), index + 1)]
        column = result[index]
        if column.chosen:
            raise InputError(f"--columns: column {index + 1} is given two roles")
        label = ""
        if role in READINGS and roles.count(role) > 1:
            # Readings that the user lists together are traverses of one site.
            label = f"traverse {column.label or index + 1}"
        result[index] = replace(
            column, role="" if role == IGNORE else role, label=label, chosen=True
        )
    return result


def _without_spare_meters(columns: list[Column]) -> list[Column]:
    """Voltage and current are used together, and only where there is no other reading."""
    roles = {column.role for column in columns}
    if {"voltage", "current"} <= roles and not roles & {"resistivity", "resistance"}:
        return columns
    spare = [column for column in columns if column.role in ("voltage", "current")]
    if roles & {"resistivity", "resistance"} and any(column.chosen for column in spare):
        raise InputError(
            "--columns: a voltage and a current are not used beside another reading; give one kind"
        )
    return [replace(column, role="") if column in spare else column for column in columns]


def table_columns(row: Row, choices: Choices) -> list[Column] | None:
    """Every column under a row of headings; None unless they give a geometry and a reading."""
    headed = [heading(index, cell) for index, cell in enumerate(row)]
    columns = _with_choices(_without_means(_with_first_letter(_with_positions(headed))), choices)
    if columns is None:
        return None
    columns = _without_spare_meters(columns)
    roles = {column.role for column in columns}
    has_geometry = bool(roles & set(SPACINGS)) or roles >= set(POSITIONS)
    return columns if has_geometry and roles & set(READINGS) else None
