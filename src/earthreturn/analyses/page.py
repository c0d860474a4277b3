"""The HTML report of any result: its verdict, tables, figures and inputs, and how to repeat it."""

import io
import platform
import re
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from importlib import metadata
from typing import Any

from matplotlib.figure import Figure

from earthreturn.analyses.command import Command
from earthreturn.core.result import Result
from earthreturn.display.drawing.figure import draw_apart
from earthreturn.display.page import Page
from earthreturn.display.plots.canvas import save_figure
from earthreturn.display.plots.figures import captioned_figures
from earthreturn.display.plots.panels import Panel
from earthreturn.display.terminal.text import Block
from earthreturn.io.cases import case_text
from earthreturn.model.case import Case

_LIBRARIES = ("numpy", "scipy", "scikit-fem", "gmsh", "matplotlib")
# A longer case is cut here, since a page of it would only hide the rest.
_LONGEST_CASE = 40_000
_PLAIN = re.compile(r"[\w+=:./-]+")
# What one of the shells would still act on between double quotes.
_SPECIAL_IN_QUOTES = re.compile(r'["$`!]|%.*%|\\\\|\\$')


def _quoted(word: str) -> str:
    """The word as sh, cmd.exe and PowerShell all read it; failing that, as this system's does."""
    if _PLAIN.fullmatch(word):
        return word
    if not _SPECIAL_IN_QUOTES.search(word):
        return f'"{word}"'
    if sys.platform == "win32":
        # The space makes Python put the word in quotes, where cmd.exe leaves & and | alone.
        return '"' + subprocess.list2cmdline([f" {word}"]).removeprefix('" ')
    return shlex.quote(word)


def command_line(command: Command, values: Mapping[str, Any]) -> str:
    """The command with each of its flags that has a value other than its default."""
    words = ["earthreturn", command.name]
    for flag in command.flags:
        value = values.get(flag.key)
        items = list(value) if isinstance(value, list | tuple) else [value]
        if value is None or value is False or flag.default in (value, items):
            continue
        if flag.is_switch:
            words.append(flag.name)
        elif flag.repeated:
            for item in map(str, items):
                # On its own, a value that starts with a minus would be read as a flag.
                if item.startswith("-"):
                    words.append(f"{flag.name}={item}")
                else:
                    words += [flag.short or flag.name, item]
        elif flag.name.startswith("-"):
            words += [flag.name, *map(str, items)]
        else:
            words += map(str, items)
    return " ".join(map(_quoted, words))


def _add_figure(page: Page, figure: Figure, caption: str) -> None:
    picture = io.BytesIO()
    save_figure(figure, picture, ".png")
    page.picture(picture.getvalue(), figure.get_figwidth(), caption)


def _versions(result: Result) -> str:
    found = [f"Python {platform.python_version()}"]
    for name in _LIBRARIES:
        try:
            found.append(f"{name} {metadata.version(name)}")
        except metadata.PackageNotFoundError:
            continue
    return f"Computed by earthreturn {result.version}. Written with {', '.join(found)}."


def _inputs(page: Page, case: Case) -> None:
    page.heading("Inputs")
    if case.all_cables:
        for figure, caption in draw_apart(case):
            _add_figure(page, figure, caption)
    page.paragraph("The case in SI units. It can be saved as a case file.")
    text = case_text(case)
    page.code(text[:_LONGEST_CASE])
    if len(text) > _LONGEST_CASE:
        page.paragraph("The case is cut short here; a JSON result holds all of it.", "warning")


def report_page(
    command: Command,
    result: Result,
    printed: Sequence[Block],
    panels: Sequence[Panel],
    repeat: str,
    was_typed: bool,
) -> str:
    """The page, from what the command `printed`, and the line that will `repeat` it.

    Unless that line `was_typed`, it is only the nearest to a call from Python.
    """
    case: Case | None = getattr(result, "case", None)
    page = Page(
        " ".join(case.title.split()) if case and case.title else f"earthreturn {command.name}"
    )
    page.paragraph(f"A report of `earthreturn {command.name}`.")
    page.heading("Verdict")
    verdicts = getattr(result, "verdict", "").splitlines()
    for verdict in verdicts:
        page.paragraph(verdict, "warning" if verdict.startswith("NOT SAFE") else "verdict")
    if result.converged:
        page.paragraph("The solvers met their tolerances.", "plain" if verdicts else "verdict")
    else:
        page.paragraph("A tolerance or a limit was NOT met.", "warning")
    for warning in result.warnings:
        page.paragraph(f"Warning: {warning}", "warning")

    page.heading("Results")
    for block in printed:
        if not isinstance(block, str):
            page.table(*block)
        elif " ".join(block.split()) not in verdicts:
            page.paragraph(block)
    for note in result.notes:
        page.paragraph(note)
    for figure, caption in captioned_figures(panels):
        _add_figure(page, figure, caption)
    if case is not None:
        _inputs(page, case)
    page.heading("To repeat it")
    if not was_typed:
        page.paragraph("It was computed from Python. This is the nearest command:")
    page.code(repeat)
    page.paragraph(_versions(result))
    return page.html()
