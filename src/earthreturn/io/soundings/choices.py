"""What the user says of a file: `--columns`, `--units`, `--traverse` and `--array`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from earthreturn.core.errors import InputError, unknown
from earthreturn.io.sheets.units import spelled
from earthreturn.io.soundings.layout.headings import LABELS, SI_UNITS, heading

ARRAYS = ("wenner", "schlumberger")
IGNORE = "ignore"
_ROLES = (*SI_UNITS, *LABELS, IGNORE)

Pairs = str | Sequence[str] | Mapping[str, str | int] | None


@dataclass(frozen=True)
class Choices:
    """The flags, checked.

    Attributes
    ----------
    columns : pairs of a role and a column, which is a heading or a number that counts from 1.
    units : plain spellings, by role.
    default_units : plain spellings by SI unit, for the columns that state none.
    """

    array: str | None
    columns: list[tuple[str, str]]
    units: dict[str, str]
    default_units: dict[str, str]
    traverse: str | None


def _items(given: Pairs, key: str) -> list[str]:
    """The items of a list that is typed with commas, or given as a sequence or a mapping."""
    if given is None:
        return []
    if isinstance(given, Mapping):
        return [f"{name}={value}" for name, value in given.items()]
    if isinstance(given, str):
        # A heading may hold a comma: only one that comes before the next ROLE= ends it.
        in_pairs = key == "columns" and "=" in given
        return re.split(r",(?=[^,=]*=)" if in_pairs else ",", given)
    if isinstance(given, Sequence) and all(isinstance(item, str) for item in given):
        return list(given)
    raise InputError("must be text, a list of texts or a dictionary", (key,))


def _role(name: str, key: str) -> str:
    """The role of this name, or of this heading: "rho" does for "resistivity"."""
    name = name.strip()
    if name in ("", "-"):
        return IGNORE
    if name in _ROLES:
        return name
    if name.lower() in _ROLES:
        return name.lower()
    column = heading(0, name)
    if not column.role or column.unit or column.label:
        raise InputError(unknown("role", name, _ROLES), (key,))
    return column.role


def _columns(given: Pairs) -> list[tuple[str, str]]:
    pairs = []
    for number, item in enumerate(_items(given, "columns"), start=1):
        name, equals, column = item.partition("=")
        column = column.strip() if equals else str(number)
        if not column or (column.isdecimal() and not re.fullmatch(r"[1-9]\d{0,2}", column)):
            raise InputError(f"{item!r} needs a heading, or a number from 1 to 999", ("columns",))
        pairs.append((_role(name, "columns"), column))
    return pairs


def _units(given: Pairs) -> tuple[dict[str, str], dict[str, str]]:
    by_role: dict[str, str] = {}
    defaults: dict[str, str] = {}
    for item in _items(given, "units"):
        name, _, written = item.rpartition("=")
        unit = spelled(written)
        if unit is None:
            raise InputError(
                f"{written!r} is not a known unit; use one like ft, ohm-cm, kohm or mV", ("units",)
            )
        plain, si = unit
        role = _role(name, "units") if name else None
        if role and SI_UNITS.get(role) != si:
            raise InputError(f"{written!r} is no unit of the {role}", ("units",))
        earlier = by_role.setdefault(role, plain) if role else defaults.setdefault(si, plain)
        if earlier != plain:
            raise InputError(
                f"{earlier} and {plain} are for the same columns; name a role for each, as in "
                "spacing=ft,depth=in",
                ("units",),
            )
    return by_role, defaults


def checked_choices(
    array: str | None, columns: Pairs, units: Pairs, traverse: str | int | None
) -> Choices:
    """The arguments of `load_sounding`, checked before the file is opened."""
    if array is not None and array not in ARRAYS:
        raise InputError(unknown("array", array, ARRAYS))
    name = None if traverse is None else str(traverse).strip()
    return Choices(array, _columns(columns), *_units(units), name)
