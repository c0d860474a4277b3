"""The CSV file of a tidy table."""

import csv
from pathlib import Path

from earthreturn.core.view import Columns


def _as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell


def write_csv(table: Columns, path: Path) -> None:
    """Comma-separated UTF-8, with every digit."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_as_text, table))
        writer.writerows(map(_as_text, row) for row in zip(*table.values(), strict=True))
