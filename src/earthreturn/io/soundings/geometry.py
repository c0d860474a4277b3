"""Where the four electrodes stood: from spacings, or from their positions."""

import re
from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError
from earthreturn.io.sheets.numbers import decimal_mark, is_number, to_number
from earthreturn.io.sheets.rows import cell_at
from earthreturn.io.sheets.units import factor, spelled
from earthreturn.io.soundings.account import SoundingAccount
from earthreturn.io.soundings.choices import ARRAYS, Choices
from earthreturn.io.soundings.layout.headings import POSITIONS, heading
from earthreturn.io.soundings.layout.tables import ReadingTable
from earthreturn.io.soundings.stated import stated_arrays
from earthreturn.io.soundings.traverses import Traverse
from earthreturn.io.soundings.values import Values
from earthreturn.model.sounding import ArrayName

# Lengths that should be equal may differ by this share, as written down.
_ROUNDING = 0.02
# Positions that are equally spaced to this share make a Wenner array.
_EXACT = 1e-6
# The midpoint of a sounding may wander by this share of its widest AB.
_DRIFT = 0.05
# No coordinate on earth is larger, in m.
_FARTHEST = 1e9
_BARE_DISTANCE = re.compile(r"(?i)dist[aâ]nc(?:e|ia) ?(?:[(\[]\w+[)\]])?")
_ONLY = "only Wenner and Schlumberger soundings are read"


@dataclass(frozen=True)
class ElectrodeArray:
    """The array, spacing and MN of a `Sounding`, and the `reason` for taking that array."""

    array: ArrayName
    spacing: RealArray
    mn: RealArray | None
    reason: str


def _equal(first: RealArray, second: RealArray, share: float = _ROUNDING) -> bool:
    return bool(np.allclose(first, second, rtol=share, atol=0))


def _check_one_midpoint(midpoints: RealArray, widest: float, advice: str = "") -> None:
    if np.ptp(midpoints) > _DRIFT * widest:
        raise InputError(
            f"is a profile: the array's midpoint moves from {midpoints.min():g} to "
            f"{midpoints.max():g} m. A sounding widens about one point; keep the rows of one"
            + advice
        )


def _listed_electrodes(table: ReadingTable, default_unit: str) -> RealArray | None:
    """The distance in m along the line of each electrode listed above the readings, under "x"."""
    for start, (_, names) in enumerate(table.titles):
        columns = [heading(0, name) for name in names if name != "#"]
        if not columns or columns[0].role != "midpoint":
            continue
        cells = []
        for number, row in table.titles[start + 1 :]:
            if len(row) != len(columns) or not all(map(is_number, row)):
                break
            cells += [(number, cell_at(row, index)) for index in range(len(columns))]
        unit = spelled(columns[0].unit or default_unit)
        if cells and unit and unit[1] == "m":
            mark = decimal_mark(cells, table.sheet.delimiter)
            points = np.reshape([to_number(x, mark) for _, x in cells], (-1, len(columns)))
            if np.abs(points).max() > _FARTHEST:
                raise InputError("an electrode's listed position is out of range")
            steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
            directed = np.cumsum(np.r_[points[0, 0], steps])
            return (directed if points[:, 1:].any() else points[:, 0]) * factor(*unit)
    if any(len(row) > 1 and all(map(is_number, row)) for _, row in table.titles):
        raise InputError(
            f"has numbers above the headings in row {table.heading_row}; if they place the "
            "electrodes, head them 'x' and 'z'"
        )
    return None


def _positions(
    traverse: Traverse, values: dict[str, Values], account: SoundingAccount
) -> RealArray:
    """The positions in m along the line, as [A B M N, reading]."""
    given = np.array([values[role].si for role in POSITIONS])
    unit = values["A"].unit.split()[0]
    electrodes = _listed_electrodes(traverse.table, unit)
    if electrodes is None:
        if values["A"].assumed and given.min() >= 1 and not (given % 1).any():
            account.warnings.append(
                "A, B, M and N are taken as positions in m, but may be the electrodes' numbers; "
                "if they are positions, give --units m"
            )
        return given
    numbers = given / factor(unit, "m")
    unlisted = ~np.isin(numbers.round(6), np.arange(1, len(electrodes) + 1)).all(axis=0)
    if unlisted.any():
        raise InputError(
            f"row {traverse.rows[unlisted.argmax()][0]}: names an electrode that is not among the "
            f"{len(electrodes)} listed, as a pole array does; {_ONLY}"
        )
    account.notes.append("A, B, M and N number the electrodes that are listed above them.")
    return electrodes[numbers.round().astype(int) - 1]


def _from_positions(traverse: Traverse, positions: RealArray) -> ElectrodeArray:
    left, right = np.sort(positions[:2], axis=0)
    near, far = np.sort(positions[2:], axis=0)
    ab, mn = right - left, far - near
    centre = (left + right) / 2
    for wrong, cause in (
        ((ab == 0) | (mn == 0), "two electrodes are at one place"),
        ((near <= left) | (far >= right), "M and N are not between A and B, as in dipole-dipole"),
        (np.abs((near + far) / 2 - centre) > _ROUNDING * ab, "M and N are off the middle of AB"),
    ):
        if wrong.any():
            raise InputError(f"row {traverse.rows[wrong.argmax()][0]}: {cause}; {_ONLY}")
    _check_one_midpoint(centre, ab.max())
    if _equal(mn, ab / 3, _EXACT):
        return ElectrodeArray("wenner", ab / 3, None, "from the electrodes' positions")
    return ElectrodeArray("schlumberger", ab / 2, mn, "from the electrodes' positions")


def _whole(values: dict[str, Values], name: str) -> RealArray | None:
    """AB or MN in m, from its own column or from that of its half."""
    whole, half = values.get(name), values.get(f"{name}/2")
    if whole and half and not _equal(whole.si, 2 * half.si):
        raise InputError(
            f"{whole.column} is not twice {half.column}; choose with --columns "
            f"{name}={whole.column.index + 1} or --columns {name}/2={half.column.index + 1}"
        )
    if half:
        return 2 * half.si
    return whole.si if whole else None


def _named_arrays(traverse: Traverse, choices: Choices) -> tuple[set[str], str]:
    """The arrays that the user or else the file names, and which of the two does."""
    if choices.array:
        return {choices.array}, "from --array"
    named = stated_arrays(traverse)
    others = sorted(named - set(ARRAYS))
    if others:
        raise InputError(
            f"names the array {others[0]!r}; {_ONLY}. If it is one of those, give --array"
        )
    return named, "as the file says"


def _has_levels(values: dict[str, Values]) -> bool:
    """Whether a column n multiplies the spacing. It may also just count the rows."""
    if "level" not in values:
        return False
    levels, spacing = values["level"].si, values["spacing"].si
    counts_rows = (np.diff(levels) == 1).all() and len(set(spacing)) > 1
    return values["level"].column.chosen or not (counts_rows or (levels == 1).all())


def _from_spacing(values: dict[str, Values], named: set[str], reason: str) -> ElectrodeArray:
    spacing, mn = values["spacing"].si, _whole(values, "MN")
    if _has_levels(values):
        if "schlumberger" not in named:
            raise InputError(
                f"has a column {values['level'].column}, as dipole-dipole readings do; {_ONLY}. "
                "Give --array schlumberger if MN = a and AM = n·a, or else --columns "
                f"ignore={values['level'].column.index + 1}"
            )
        return ElectrodeArray("schlumberger", (values["level"].si + 0.5) * spacing, spacing, reason)
    if len(named) > 1:
        raise InputError("names two arrays; give --array wenner or --array schlumberger")
    if named == {"schlumberger"}:
        return ElectrodeArray("schlumberger", spacing, mn, f"{reason}, with the spacing as AB/2")
    if mn is not None and not _equal(mn, spacing):
        raise InputError(
            "has MN, so its spacing may be AB/2; head it 'AB/2', or give --array schlumberger"
        )
    return ElectrodeArray("wenner", spacing, None, reason if named else "assumed from the spacing")


def _from_ab(
    values: dict[str, Values], ab: RealArray, named: set[str], reason: str, choices: Choices
) -> ElectrodeArray:
    mn = _whole(values, "MN")
    if "spacing" in values:
        spacing = values["spacing"]
        if _equal(spacing.si, ab / 3):
            if mn is not None and not _equal(mn, spacing.si):
                return ElectrodeArray("schlumberger", ab / 2, mn, "from AB and MN")
            return ElectrodeArray("wenner", spacing.si, None, "as the spacing is a third of AB")
        other = values.get("AB/2") or values["AB"]
        raise InputError(
            f"{spacing.column} and {other.column} could both be the spacing; choose with --columns "
            f"spacing={spacing.column.index + 1} or --columns "
            f"{other.column.role}={other.column.index + 1}"
        )
    if named != {"wenner"}:
        return ElectrodeArray("schlumberger", ab / 2, mn, reason if named else "from the headings")
    if mn is None and not choices.array:
        raise InputError(
            "says Wenner, but gives AB as a Schlumberger sounding does; give --array wenner or "
            "--array schlumberger"
        )
    if mn is not None and not _equal(mn, ab / 3):
        raise InputError(
            "has an MN that is not a third of AB, so it is no Wenner sounding; give --array "
            "schlumberger"
        )
    return ElectrodeArray("wenner", ab / 3, None, f"{reason}, with the spacing as AB/3")


def find_geometry(
    traverse: Traverse, values: dict[str, Values], choices: Choices, account: SoundingAccount
) -> ElectrodeArray:
    """The array and its spacings. A profile, or another array, is refused by name."""
    if all(role in values for role in POSITIONS):
        geometry = _from_positions(traverse, _positions(traverse, values, account))
        if choices.array == "wenner" and geometry.array != "wenner":
            raise InputError("its electrodes are not equally spaced; leave out --array wenner")
        if choices.array and choices.array != geometry.array:
            account.notes.append("The electrodes are equally spaced, so --array has no effect.")
        return geometry
    named, reason = _named_arrays(traverse, choices)
    ab = _whole(values, "AB")
    if ab is None:
        geometry = _from_spacing(values, named, reason)
        column = values["spacing"].column
        if not named and not column.chosen and _BARE_DISTANCE.fullmatch(column.text):
            account.warnings.append(
                f"the column {column} is taken as a Wenner spacing, and not as the distance along "
                "a profile; confirm it with --array wenner"
            )
    else:
        geometry = _from_ab(values, ab, named, reason, choices)
    if "midpoint" in values:
        column = values["midpoint"].column
        widest = float(geometry.spacing.max()) * (3 if geometry.array == "wenner" else 2)
        advice = f", or give --columns ignore={column.index + 1} if {column} is no midpoint"
        _check_one_midpoint(values["midpoint"].si, widest, advice)
    return geometry
