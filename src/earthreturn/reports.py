"""A result as it prints itself: its command's report, as text or as a notebook's HTML."""

from earthreturn.core.errors import gathered_warnings
from earthreturn.core.result import Result
from earthreturn.display.page import Page
from earthreturn.display.terminal.text import Block, as_lines, recorded, say, table
from earthreturn.display.terminal.values import MOST_ROWS
from earthreturn.results import handler_of_class


def _blocks(result: Result) -> list[Block]:
    handler = handler_of_class(type(result))
    with recorded() as blocks, gathered_warnings(silent=True):
        if handler is not None:
            handler.print_all(result)
        else:
            columns = result._table()
            rows = list(zip(*columns.values(), strict=True))
            table(list(columns), rows[:MOST_ROWS])
            say(f"{len(rows):,} rows in SI units; `to_dataframe` gives them all.")
        for warning in result.warnings:
            say(f"Warning: {warning}")
    return blocks


def as_text(result: Result) -> str:
    """What its command prints, and its warnings."""
    return "\n".join(line for block in _blocks(result) for line in as_lines(block)).strip("\n")


def as_html(result: Result) -> str:
    """The same with real tables."""
    page = Page("")
    for block in _blocks(result):
        if isinstance(block, str):
            page.paragraph(block)
        else:
            page.table(*block)
    return page.body()
