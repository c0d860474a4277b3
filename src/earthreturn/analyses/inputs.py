"""From the text of flags to what a calculation takes."""

from typing import Any

from earthreturn.analyses.command import Arguments, Flag
from earthreturn.analyses.flags import CASE, FREQUENCY
from earthreturn.core.errors import InputError
from earthreturn.core.units import checked_number
from earthreturn.io.cases import load_case
from earthreturn.model.case import Case


def read_case(given: Arguments) -> Case:
    """The case, at the frequencies of --frequency if the command has it and it is given."""
    case = load_case(given[CASE])
    if not given.has(FREQUENCY):
        return case
    frequencies = [checked_number(FREQUENCY.name, text, "Hz") for text in given[FREQUENCY]]
    return case.replace(frequencies=list(dict.fromkeys(frequencies)))


def read_formula(text: str) -> Any:
    """A formula's name; or for FILE.py:FUNCTION, the name that stands for that function."""
    file, colon, name = text.rpartition(":")
    if not colon and not text.endswith(".py"):
        return text
    from earthreturn.cables.integral.formulas.own import FunctionInFile, OwnFormula

    if not file.endswith(".py"):
        raise InputError(f"{text!r} must be FILE.py:FUNCTION, or a formula's name", ("formula",))
    return OwnFormula(FunctionInFile(file, name))


def as_typed(value: object) -> object:
    """A result's value as a flag takes it. That of a user's function says where it is."""
    if isinstance(value, tuple):
        return tuple(map(as_typed, value))
    return getattr(value, "place", value)


def read_pairs(given: Arguments, flag: Flag[list[str]]) -> dict[str, str]:
    """The NAME=VALUE arguments of a repeated flag; a name may itself hold an equals sign."""
    pairs = {}
    for text in given[flag]:
        name, _, value = text.rpartition("=")
        if not name or not value or name in pairs:
            raise InputError(f"{text!r} must be NAME=VALUE, with each name once", (flag.name,))
        pairs[name] = value
    return pairs
