"""The tables of a file: each row is a heading, a title, a reading, or left out by name."""

import re
from dataclasses import dataclass, field, replace

from earthreturn.core.errors import InputError
from earthreturn.io.sheets.files import sheets, visible_first
from earthreturn.io.sheets.headings import is_comment, is_summary
from earthreturn.io.sheets.numbers import is_error, is_number
from earthreturn.io.sheets.rows import (
    Formula,
    NumberedRows,
    Row,
    Sheet,
    cell_at,
    folded,
    listed,
    rows_text,
    text_of,
)
from earthreturn.io.soundings.account import SoundingAccount
from earthreturn.io.soundings.choices import Choices
from earthreturn.io.soundings.layout import words
from earthreturn.io.soundings.layout.across import SWAPPED, turned
from earthreturn.io.soundings.layout.header import (
    Header,
    first_header,
    fitness,
    header_at,
)
from earthreturn.io.soundings.layout.headings import (
    LABELS,
    POSITIONS,
    SI_UNITS,
    SPACINGS,
    Column,
    is_value,
)

_PAGE = re.compile(r"(?i)\b(?:page|p[aá]gina|seite|continued)\b")
# A sheet with more rows of text than this among its readings is no sounding.
_MOST_TEXT_ROWS = 5000


@dataclass
class ReadingTable:
    """Rows of readings under one header, with the `titles` above them.

    `shared` holds the text that speaks for the whole sheet: its first titles, and its footnotes.
    """

    sheet: Sheet
    header: Header
    titles: NumberedRows
    rows: NumberedRows = field(default_factory=list)
    shared: NumberedRows = field(default_factory=list)

    @property
    def heading_row(self) -> int:
        """The number of the row of headings."""
        return self.sheet.rows[self.header.start][0]

    @property
    def where(self) -> str:
        """What follows the number of one of its rows, in a message."""
        return f" of the sheet {self.sheet.name!r}" if self.sheet.name else ""

    def having(self, *roles: str) -> list[Column]:
        """The columns that have one of the roles."""
        return [column for column in self.header.columns if column.role in roles]

    def places(self) -> set[tuple[object, ...]]:
        """Where the readings were taken: the labels and the spacings, as written."""
        columns = self.having(*LABELS, *SPACINGS, *POSITIONS, "MN", "MN/2")
        return {tuple(cell_at(row, c.index) for c in columns) for _, row in self.rows}


def _no_header_error(candidates: list[Sheet], choices: Choices) -> InputError:
    for sheet in candidates:
        for index, (_, row) in enumerate(sheet.rows):
            if sum(map(is_number, row)) < 2:
                continue
            above = sheet.rows[index - 1][1] if index else []
            shown = above if len(above) > 1 else row
            cells = listed(f"{n} {str(cell)[:40]!r}" for n, cell in enumerate(shown, start=1))
            cause = "no row names both a spacing and a reading"
            if choices.columns:
                cause += ", with the --columns given"
            return InputError(
                f"{cause}; say which columns they are, as in --columns spacing=1,resistivity=2 "
                f"(other roles are resistance, AB/2 and MN). The columns start: {cells}"
            )
    return InputError(
        "no row names both a spacing and a reading, and no row holds two numbers; head the "
        "columns with, say, 'spacing (m)' and 'apparent resistivity (ohm m)'"
    )


def _headed_across(sheet: Sheet, choices: Choices) -> tuple[Sheet, Header] | None:
    across = turned(sheet)
    header = across and header_at(across[0], 0, choices)
    return (across[0], replace(header, around=across[1])) if across and header else None


def _headed_sheets(
    data: bytes, choices: Choices, account: SoundingAccount
) -> list[tuple[Sheet, Header]]:
    """Each worksheet that has a header, or the text as split at the delimiter that suits it."""
    candidates = sheets(data)
    headers = [first_header(sheet, choices) for sheet in candidates]
    found = []
    for sheet, header in zip(candidates, headers, strict=True):
        if header:
            found.append((sheet, header))
        elif (sheet.name or not any(headers)) and (across := _headed_across(sheet, choices)):
            found.append(across)
        elif sheet.name:
            account.left_out.append(f"the sheet {sheet.name!r}, which has no known headings")
    if not found:
        raise _no_header_error(candidates, choices)
    if found[0][0].delimiter is not None:
        return [max(found, key=lambda pair: fitness(*pair))]
    shown = visible_first([sheet for sheet, _ in found])
    kept = []
    for sheet, header in found:
        if sheet in shown or folded(sheet.name) == folded(choices.traverse):
            kept.append((sheet, header))
        else:
            account.left_out.append(f"the hidden sheet {sheet.name!r}")
    return kept


def _is_reading(row: Row, table: ReadingTable) -> bool:
    """Whether a row is meant as a reading, even if a faulty one."""
    numeric = [column.index for column in table.having(*SI_UNITS)]
    cells = [cell_at(row, index) for index in numeric]
    first = str(row[0])
    if is_comment(row, numeric):
        return False
    if any(isinstance(c, Formula) or is_error(c) for c in cells):
        return True
    if table.sheet.is_spaced and not is_value(row[0]) and len(row) != table.header.width:
        return all(map(is_value, cells))
    if table.having(*POSITIONS) and len(row) == 1:
        return False  # The count that ends a file of numbered electrodes.
    if cells[0] == row[0] and not is_value(first) and words.names_place(first):
        return False  # A title such as "Traverse, 2".
    return any(map(is_value, cells)) or all(str(cell)[:1].isdigit() for cell in cells)


def _is_summary(row: Row, table: ReadingTable) -> bool:
    """Whether a row sums up others, as "Mean" does at its start or in place of a traverse."""
    directions = [cell_at(row, column.index) for column in table.having("traverse")]
    sites = [column.index for column in table.having("site")]
    return is_summary(row, sites) or is_summary(directions, range(len(directions)))


def _continues(table: ReadingTable, earlier: ReadingTable) -> bool:
    """Whether a table is only the rest of an earlier one, after a page break or a remark."""
    texts = [text_of(row) for _, row in table.titles]
    if any(words.names_place(text) or words.arrays_named(text) for text in texts):
        return False
    if table.header.columns != earlier.header.columns:
        return False
    has_own_headings = table.heading_row > earlier.rows[-1][0]
    if has_own_headings and not all(map(_PAGE.search, texts)):
        return False
    places, before = table.places(), earlier.places()
    return 2 * len(places & before) < min(len(places), len(before))


def _check_nothing_above(table: ReadingTable) -> None:
    if table.having(*POSITIONS):
        return  # The numbers above may list the electrodes.
    for number, row in table.titles:
        if all(is_number(cell_at(row, column.index)) for column in table.having(*SI_UNITS)):
            raise InputError(
                f"row {number}: holds numbers above the headings in row {table.heading_row}; "
                "move or remove it"
            )


def _split(
    sheet: Sheet, header: Header, choices: Choices
) -> tuple[list[ReadingTable], NumberedRows]:
    """A table for each run of readings, and the rows that hold none after the last."""
    titles = [(number, row) for number, row in sheet.rows[: header.start] if row]
    tables = [ReadingTable(sheet, header, titles)]
    _check_nothing_above(tables[0])
    pending: NumberedRows = []
    text_rows = 0
    for index in range(header.stop, len(sheet.rows)):
        number, row = sheet.rows[index]
        if not row or index < header.stop:
            continue
        if _is_reading(row, tables[-1]) and not _is_summary(row, tables[-1]):
            if pending:
                tables.append(ReadingTable(sheet, header, pending))
                pending = []
            tables[-1].rows.append((number, row))
            continue
        text_rows += 1
        if text_rows > _MOST_TEXT_ROWS:
            raise InputError(f"has more than {_MOST_TEXT_ROWS:,} rows that hold no reading")
        later = header_at(sheet, index, choices)
        if later is None:
            pending.append((number, row))
            continue
        header = later
        tables.append(ReadingTable(sheet, header, pending))
        pending = []
    return tables, pending


def _report_rows(
    sheet: Sheet, tables: list[ReadingTable], others: NumberedRows, account: SoundingAccount
) -> None:
    """Name every row that is not read, and warn of those that lie among or after the readings."""
    where = tables[0].where
    titles = [entry for table in tables for entry in table.titles]
    below = [entry for entry in titles if entry[0] > tables[0].heading_row]
    commented = [
        (number, row)
        for number, row in titles
        if number > tables[0].heading_row and any(map(is_number, row))
    ]
    summaries = {number for number, row in [*below, *others] if _is_summary(row, tables[0])}
    skipped = {number for number, _ in [*commented, *others]} - summaries
    plain = {number for number, _ in titles} - summaries - skipped
    hidden = sheet.hidden_rows & {number for table in tables for number, _ in table.rows}
    if hidden:
        account.warnings.append(f"read the hidden {rows_text(hidden)}{where}; delete what is void")
    if plain:
        account.left_out.append(f"{rows_text(plain)}{where}: titles")
    for numbers, reason in (
        (summaries, "a mean or another summary"),
        (skipped, "a comment, or no spacing and no reading"),
    ):
        if numbers:
            account.leave_out(f"{rows_text(numbers)}{where}: {reason}")


def _sheet_tables(
    sheet: Sheet, header: Header, choices: Choices, account: SoundingAccount
) -> list[ReadingTable]:
    parts, footnotes = _split(sheet, header, choices)
    tables: list[ReadingTable] = []
    remarks: NumberedRows = []
    carried: NumberedRows = []
    for part, following in zip(parts, [*parts[1:], None], strict=True):
        part.titles = carried + part.titles
        carried = []
        if not part.rows:
            carried = part.titles
            if following and following.header is not part.header:
                # What looked like headings was a title.
                carried = carried + sheet.rows[part.header.start : part.header.stop]
        elif tables and _continues(part, tables[-1]):
            tables[-1].rows += part.rows
            remarks += part.titles
        else:
            tables.append(part)
    others = remarks + carried + footnotes
    if tables:
        _report_rows(sheet, tables, others, account)
    elif sheet.name:
        account.left_out.append(f"the sheet {sheet.name!r}, which has no readings")
    if tables and header.around is not None:
        account.notes.append(f"In the table{tables[0].where}, {SWAPPED}.")
        account.runs_across = True
        if header.around:
            numbers = rows_text(number for number, _ in header.around)
            account.left_out.append(f"the file's own {numbers}{tables[0].where}: titles")
    for table in tables:
        table.shared = tables[0].titles + others + (header.around or [])
    return tables


def find_tables(data: bytes, choices: Choices, account: SoundingAccount) -> list[ReadingTable]:
    """Every table of readings in a file."""
    headed = _headed_sheets(data, choices, account)
    tables = []
    for sheet, header in headed:
        tables += _sheet_tables(sheet, header, choices, account)
    if not tables:
        sheet, header = headed[0]
        raise InputError(f"has no readings under the headings in row {sheet.rows[header.start][0]}")
    return tables
