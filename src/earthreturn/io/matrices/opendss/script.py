"""Following an OpenDSS script, command by command, as far as it bears on its line codes."""

import difflib
import re
from collections.abc import Iterator
from pathlib import Path

from earthreturn.core.errors import InputError, unknown
from earthreturn.io.matrices.opendss.linecode import LineCode, frequency_in
from earthreturn.io.matrices.opendss.words import Word, expanded, quoted, words_of
from earthreturn.io.text import decode, read_bytes

# In OpenDSS's order, which decides what an abbreviation stands for.
_COMMANDS = re.findall(
    r"\S+",
    """
    new edit more m ~ select save show solve enable disable plot reset compile set dump open close
    redirect help quit ? next panel sample clear about calcvoltagebases setkvbase buildy get init
    export fileedit voltages currents powers seqvoltages seqcurrents seqpowers losses phaselosses
    cktlosses allocateloads formedit totals capacity classes userclasses zsc zsc10 zscrefresh ysc
    puvoltages varvalues varnames buscoords makebuslist makeposseq reduce interpolate alignfile top
    rotate vdiff summary distribute di_plot comparecases yearlycurves cd visualize closedi doscmd
    estimate reconductor _initsnap _solvenocontrol _samplecontrols _docontrolactions
    _showcontrolqueue _solvedirect _solvepflow addbusmarker uuids setloadandgenkv cvrtloadshapes
    nodediff rephase setbusxy updatestorage obfuscate latlongcoords batchedit pstcalc variable
    reprocessbuses clearbusmarkers relcalc var cleanup finishtimestep nodelist connect disconnect
    remove calcincmatrix calcincmatrix_o refine_buslevels calclaplacian exportoverloads
    exportvviolations zsc012 allpceatbus allpdeatbus totalpowers giscoords clearall comhelp
    newactor wait solveall abort clone
    """,
)
# The options of Set that bear on line codes, each with its shortest abbreviation.
_OPTIONS = {
    "basefrequency": "b",
    "defaultbasefrequency": "defaultb",
    "datapath": "da",
    "object": "o",
    "element": "e",
}
# A word that is this like one that matters is a misspelling, and not another word of the language.
_ALIKE = 0.85
_BASE_FREQUENCY = 60.0
_MOST_MEGABYTES = 200
_MOST_FILES = 1000


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """With their numbers. A block comment takes in the whole of its first and last lines."""
    in_comment = False
    for number, line in enumerate(text.split("\n"), start=1):
        if in_comment or line.lstrip().startswith("/*"):
            in_comment = "*/" not in line
        else:
            yield number, re.sub(r"\s/\*.*?\*/", " ", line)


def _refuse_misspelling(kind: str, word: str, names: list[str]) -> None:
    if difflib.get_close_matches(word, names, cutoff=_ALIKE):
        raise InputError(unknown(kind, word, names))


def _found_in(folder: Path, name: str) -> Path:
    """A path as Windows would find it, with either slash and in any case."""
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        alike = [] if (path / part).exists() else list(path.glob("*"))
        path = next((x for x in alike if x.name.lower() == part.lower()), path / part)
    return path


class Script:
    """The state that a script builds up.

    Attributes
    ----------
    codes : the line codes, by their names in lower case.
    other_classes : those of the objects that were passed over, such as "line".
    """

    def __init__(self) -> None:
        self.codes: dict[str, LineCode] = {}
        self.other_classes: set[str] = set()
        self._default_frequency = self._frequency = _BASE_FREQUENCY
        self._variables: dict[str, str] = {}
        # The class and the name of the object that a continuation line changes.
        self._active: tuple[str, str] | None = None
        self._folder = Path()
        self._running: list[Path] = []
        self._files = 0

    def run(self, path: Path, text: str) -> None:
        """Follow the script that a file holds."""
        self._folder = path.parent
        self._running.append(path.resolve())
        for number, line in _lines(text):
            try:
                self._follow(words_of(line))
            except InputError as error:
                raise InputError(f"line {number}: {error.reason}") from None
        self._running.pop()

    def _follow(self, words: list[Word]) -> None:
        if not words:
            return
        words = [(key, self._variables.get(value.lower(), value)) for key, value in words]
        (key, first), *rest = words
        if key:
            # As in "LineCode.a.r1=2", where the class, or the whole object, may be left out.
            target, _, own_key = key.rpartition(".")
            if target:
                self._select(target)
            self._edit([(own_key, first), *rest])
            return
        command = expanded("command", first, _COMMANDS)
        if command in ("more", "m", "~"):
            self._edit(rest)
        elif command in ("set", "solve"):
            self._set(rest)
        elif command == "var":
            self._variables |= dict(rest)
        elif command in ("clear", "clearall"):
            self.codes, self._active, self._frequency = {}, None, self._default_frequency
        elif command in ("new", "edit", "select", "batchedit", "redirect", "compile", "cd"):
            if not rest:
                raise InputError(f"{command} lacks what it is to act on")
            self._act_on(command, rest[0][1], rest[1:])
        else:
            self._active = None  # Many of the other commands change it.

    def _act_on(self, command: str, target: str, words: list[Word]) -> None:
        if command in ("redirect", "compile"):
            self._include(target, stays_there=command == "compile")
        elif command == "cd":
            self._folder = _found_in(self._folder, target)
        elif command == "batchedit":
            self._edit_all(target, words)
        else:
            self._select(target, is_new=command == "new")
            if command != "select":
                self._edit(words)

    def _select(self, target: str, is_new: bool = False) -> None:
        kind, dot, name = target.lower().partition(".")
        if not dot:
            if self._active is None:
                raise InputError(f"{quoted(target)} lacks its class, as in LineCode.name")
            kind, name = self._active[0], kind
        if kind != "linecode":
            if kind not in self.other_classes:
                _refuse_misspelling("class", kind, ["linecode"])
            self.other_classes.add(kind)
        elif is_new:
            self.codes.setdefault(name, LineCode(self._frequency))
        elif name not in self.codes:
            raise InputError(unknown("line code", name, self.codes))
        self._active = kind, name

    def _edit(self, words: list[Word]) -> None:
        if self._active is None:
            raise InputError("continues no New or Edit")
        kind, name = self._active
        if kind == "linecode":
            self.codes[name].edit(words, self.codes)

    def _edit_all(self, target: str, words: list[Word]) -> None:
        kind, _, pattern = target.partition(".")
        self._active = None
        if kind.lower() != "linecode":
            _refuse_misspelling("class", kind.lower(), ["linecode"])
            return
        try:
            chosen = [name for name in self.codes if re.search(pattern, name, re.IGNORECASE)]
        except re.error:
            raise InputError(f"{quoted(pattern)} is no regular expression") from None
        for name in chosen:
            self.codes[name].edit(words, self.codes)

    def _set(self, words: list[Word]) -> None:
        for key, value in words:
            abbreviated = (x for x in _OPTIONS if x.startswith(key))
            option = next((x for x in abbreviated if key.startswith(_OPTIONS[x])), None)
            if option is None:
                _refuse_misspelling("option", key, ["basefrequency", "defaultbasefrequency"])
            elif option == "datapath":
                self._folder = _found_in(self._folder, value)
            elif option in ("object", "element"):
                self._select(value)
            else:
                self._frequency = frequency_in(value)
                if option == "defaultbasefrequency":
                    self._default_frequency = self._frequency

    def _include(self, name: str, stays_there: bool) -> None:
        before, path = self._folder, _found_in(self._folder, name)
        if not path.suffix and not path.is_file():
            path = _found_in(before, f"{name}.dss")
        self._files += 1
        try:
            if path.resolve() in self._running or self._files > _MOST_FILES:
                raise InputError(f"redirects to itself, or is past {_MOST_FILES} files")
            self.run(path, decode(read_bytes(path, _MOST_MEGABYTES)))
        except InputError as error:
            raise InputError(f"{name}: {error.reason}") from None
        self._folder = path.parent if stays_there else before
