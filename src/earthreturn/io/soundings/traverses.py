"""Telling sites and traverses apart, and choosing among them."""

from dataclasses import dataclass

from earthreturn.core.errors import InputError
from earthreturn.io.sheets.headings import names_summary
from earthreturn.io.sheets.numbers import is_number
from earthreturn.io.sheets.rows import NumberedRows, cell_at, folded, label_key, listed, text_of
from earthreturn.io.soundings.account import SoundingAccount
from earthreturn.io.soundings.layout import words
from earthreturn.io.soundings.layout.headings import READINGS, SI_UNITS, Column
from earthreturn.io.soundings.layout.tables import ReadingTable

# A title is cut to this length when it names a traverse.
_LONGEST_NAME = 60
# Traverses that stand side by side never share these columns.
_OWN_READINGS = ("resistivity", "resistance", "voltage")


@dataclass(frozen=True)
class Traverse:
    """One line of readings: some rows of a table, and the columns of numbers that go with them.

    `site` and `direction` hold the labels, from sheet, title, cells and heading, that place it.
    """

    table: ReadingTable
    rows: NumberedRows
    columns: list[Column]
    site: tuple[str, ...]
    direction: tuple[str, ...]

    @property
    def name(self) -> str:
        """Its labels as one text; empty if the file holds nothing else."""
        return " ".join(self.site + self.direction)

    def having(self, *roles: str) -> list[Column]:
        """The columns that have one of the roles."""
        return [column for column in self.columns if column.role in roles]


def _title_labels(table: ReadingTable, earlier_site: str, count: int) -> tuple[str, str]:
    """The site and the direction that a table's titles give. A traverse keeps the site above."""
    texts = [text_of(row).lstrip("# ") for _, row in table.titles]
    texts = [text for text in texts if not names_summary(text)]
    site = direction = ""
    for text in texts:
        rest, phrase = words.site_and_traverse(text)
        direction = phrase or direction
        if words.names_site(rest) or (phrase and rest and not site):
            site = rest
    if direction:
        return site or earlier_site, direction
    if site:
        return site, ""
    return texts[-1] if texts else f"table {count}", ""


def _table_labels(tables: list[ReadingTable]) -> list[tuple[list[str], list[str]]]:
    """The site and the direction of each table, from its sheet's name and its titles."""
    labels: list[tuple[list[str], list[str]]] = []
    site = ""
    for count, table in enumerate(tables, start=1):
        sheet_site, sheet_direction = words.site_and_traverse(table.sheet.name)
        site, direction = _title_labels(table, site, count)
        is_alone = sum(other.sheet is table.sheet for other in tables) == 1
        if is_alone and not words.names_site(site):
            site = ""
        label = ([sheet_site, site], [sheet_direction, direction])
        if label in labels:
            label = ([sheet_site, f"{site} table {count}".strip()], label[1])
        labels.append(label)
    return labels


def _is_serial(table: ReadingTable, column: Column) -> bool:
    """Whether a column such as "Point" only numbers the readings, each at its own spacing."""
    first = table.having("spacing", "AB/2", "AB", "A")[0]
    pairs = {(cell_at(row, column.index), cell_at(row, first.index)) for _, row in table.rows}
    labels = {label for label, _ in pairs}
    spacings = {spacing for _, spacing in pairs}
    if column.chosen or "" in labels or len(pairs) > len(labels) or len(spacings) < 2:
        return False
    # Many stations at a few spacings are a profile.
    return len(labels) <= 2 * len(spacings)


def _rows_by_label(table: ReadingTable) -> dict[tuple[str, str, str], NumberedRows]:
    """The rows of each site, array and direction. An empty label repeats the one above."""
    columns = [c for c in table.having("site", "array", "traverse") if not _is_serial(table, c)]
    current = dict.fromkeys(columns, "")
    spellings: dict[str, str] = {}
    groups: dict[tuple[str, str, str], NumberedRows] = {}
    for number, row in table.rows:
        for column in columns:
            label = str(cell_at(row, column.index)) or current[column]
            current[column] = spellings.setdefault(label_key(label), label)
        site, array, direction = (
            " ".join(current[column] for column in columns if column.role == role)
            for role in ("site", "array", "traverse")
        )
        groups.setdefault((site, array, direction), []).append((number, row))
    return groups


def _columns_by_label(table: ReadingTable) -> dict[str, list[Column]]:
    """The columns of each reading that stands side by side with others."""
    numeric = table.having(*SI_UNITS)
    groups = {}
    for label in dict.fromkeys(column.label for column in table.having(*READINGS)):
        own = [column for column in numeric if column.label == label]
        roles = {column.role for column in own}
        # The spacing is common to all of them, and the current may be.
        common = [
            column
            for column in numeric
            if column.role not in roles and column.role not in _OWN_READINGS
        ]
        if roles & set(_OWN_READINGS):
            groups[label] = sorted(own + common, key=lambda column: column.index)
    return groups


def _distinctive(labels: list[list[str]]) -> list[tuple[str, ...]]:
    """The labels without the parts that are empty, or the same in all."""
    varies = [len(set(map(folded, part))) > 1 for part in zip(*labels, strict=True)]
    return [
        tuple(
            part[:_LONGEST_NAME] for part, kept in zip(label, varies, strict=True) if kept and part
        )
        for label in labels
    ]


def find_traverses(tables: list[ReadingTable]) -> list[Traverse]:
    """Every traverse of every site in the tables."""
    parts, sites, directions = [], [], []
    for table, (table_site, table_direction) in zip(tables, _table_labels(tables), strict=True):
        side_by_side = _columns_by_label(table)
        for (site, array, direction), rows in _rows_by_label(table).items():
            for label, columns in side_by_side.items():
                column_site, column_direction = words.site_and_traverse(label)
                if not label and len(side_by_side) > 1:
                    column_site = next(c.text for c in columns if c.role in READINGS)
                parts.append((table, rows, columns))
                sites.append([*table_site, site, array, column_site])
                directions.append([*table_direction, direction, column_direction])
    return [
        Traverse(*part, site, direction)
        for part, site, direction in zip(
            parts, _distinctive(sites), _distinctive(directions), strict=True
        )
    ]


def _matching(traverses: list[Traverse], wanted: str) -> list[Traverse]:
    """Those with this name; else with it as a label; else as a label's end; else the nth."""
    name = folded(wanted)
    whole, by_label, by_ending = [], [], []
    for traverse in traverses:
        labels = [folded(label) for label in traverse.site + traverse.direction]
        if name == " ".join(labels):
            whole.append(traverse)
        if name in labels or name == folded(" ".join(traverse.site)):
            by_label.append(traverse)
        if any(label.endswith(f" {name}") for label in labels):
            by_ending.append(traverse)
    by_number = [traverse for n, traverse in enumerate(traverses, start=1) if str(n) == name]
    if any(is_number(label) for traverse in traverses for label in traverse.site):
        by_number = []  # A number that is no site's must not pick another site.
    return whole or by_label or by_ending or by_number


def choose(
    traverses: list[Traverse], wanted: str | None, account: SoundingAccount
) -> list[Traverse]:
    """The traverses to pool: those of one site, unless the user asks for all."""
    if wanted == "all":
        if len(traverses) == 1:
            account.notes.append("There is one traverse, so --traverse all has no effect.")
        return traverses
    chosen = traverses if wanted is None else _matching(traverses, wanted)
    if not chosen and len(traverses) == 1:
        raise InputError(f"holds one traverse only; leave out --traverse {wanted!r}")
    if not chosen:
        names = listed(repr(traverse.name) for traverse in traverses)
        raise InputError(f"has no traverse {wanted!r}; give --traverse one of: {names}")
    sites = list(dict.fromkeys(" ".join(traverse.site) or traverse.name for traverse in chosen))
    if len({folded(traverse.site) for traverse in chosen}) > 1:
        verb = "both hold" if len(sites) == 2 else "all hold"
        raise InputError(
            f"{listed(map(repr, sites[:-1]))} and {sites[-1]!r} {verb} readings, and may be "
            f"different sites; choose one, as in --traverse {sites[0]!r}, or pool them with "
            "--traverse all"
        )
    taken = {id(traverse) for traverse in chosen}
    others = [repr(traverse.name) for traverse in traverses if id(traverse) not in taken]
    if others:
        account.left_out.append(f"the readings of {listed(others)}")
    return chosen
