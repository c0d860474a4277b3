"""The flags that several commands share."""

from argparse import ArgumentTypeError
from pathlib import Path
from typing import get_args

from earthreturn.analyses.command import Flag
from earthreturn.core.choices import EarthAdmittance, FormulaName, Method

_FORMULAS = ", ".join(get_args(FormulaName)).replace("exact", "exact (default)")


def fraction(text: str) -> float:
    """A number such as 1e-3, or a percentage such as "0.1 %", as the tables print them."""
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        raise ArgumentTypeError(f"invalid float {text!r}; try 1e-3 or 0.1%") from None
    return value / 100 if text.endswith("%") else value


CASE = Flag[str]("source", "a TOML file, or example:NAME", "CASE", is_input=True)
METHOD = Flag[Method | None](
    "--method", "integral, fem or multipole (default: integral, if it can serve)"
)
FORMULA = Flag[FormulaName](
    "--formula",
    f"for the integral method: {_FORMULAS}; several as deri+lucca+saad; or your own as "
    "FILE.py:FUNCTION",
    "NAME",
    default="exact",
)
TOLERANCE = Flag[float | None](
    "--tolerance",
    "relative error allowed (default: fem 1e-4, multipole 1e-8)",
    "T",
    convert=fraction,
)
FREQUENCY = Flag[list[str]](
    "--frequency", "in place of the case's frequencies, such as 50 or '2 kHz'", "F", repeated=True
)
EARTH_ADMITTANCE = Flag[EarthAdmittance | None](
    "--earth-admittance",
    "ideal (default), exact by the chosen method, or for the integral method xue, papadopoulos or "
    "de-conti",
    "NAME",
)
SECTION_LENGTH = Flag[str]("--length", "of the section, such as 800 or '10 km'", "L", required=True)
LENGTH = Flag[str | None]("--length", f"{SECTION_LENGTH.help}, for S parameters", "L")


def tolerance(default: str) -> Flag[float | None]:
    """The flag `TOLERANCE`, for a command whose default is another."""
    return TOLERANCE._replace(help=f"relative error allowed (default: {default})")


def output(*choices: str, metavar: str = "FILE", required: bool = False) -> Flag[list[Path]]:
    """The flag -o, whose help lists these choices."""
    verb = "write" if required else "also write"
    return Flag(
        "--output",
        f"{verb} {', '.join(choices)}",
        metavar,
        convert=Path,
        required=required,
        repeated=True,
        short="-o",
    )
