"""The commands and their flags. Nothing here imports NumPy, so `--help` is quick."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from earthreturn._version import __version__

_FORMULAS = (
    "exact (default), uribe, papagiannis, trapezoid, gauss-kronrod, series, series-closed, "
    "hybrid, wedepohl, saad, ametani"
)
_USUAL = ".json, .csv, .npz, .mat, .png, .svg, .pdf"


def _repeated(metavar: str, text: str) -> dict[str, Any]:
    return {
        "action": "append",
        "default": [],
        "metavar": metavar,
        "help": text + "; may be repeated",
    }


_FLAGS: dict[str, dict[str, Any]] = {
    "--method": {"default": "integral", "help": "integral (default), fem or multipole"},
    "--formula": {
        "default": "exact",
        "metavar": "NAME",
        "help": f"for the integral method: {_FORMULAS}",
    },
    "--tolerance": {
        "type": float,
        "metavar": "T",
        "help": "relative error allowed (default: fem 1e-4, multipole 1e-8, leakage 1e-3)",
    },
    "--frequency": {
        "metavar": "F",
        "help": "one frequency in place of the case's, such as 50 or '2 kHz'",
    },
    "--methods": {
        "nargs": "+",
        "default": ["integral", "fem"],
        "metavar": "M",
        "help": "methods or formulas, each set against the first (default: integral fem)",
    },
    "--max-difference": {
        "type": float,
        "metavar": "D",
        "help": "exit with 1 if a relative difference is above this",
    },
    "--current": _repeated(
        "LABEL=A[@DEGREES]",
        "RMS current of one conductor (default: the bonding's load, or 1 A in the first)",
    ),
    "--point": _repeated(
        "X,DEPTH", "where the field is wanted; write --point=-1,0 if x is negative"
    ),
    "--layers": {
        "type": int,
        "metavar": "N",
        "help": "how many layers to fit (default: chosen from the readings)",
    },
    "--array": {"help": "wenner or schlumberger (default: from the headings)"},
    "--columns": {
        "metavar": "ROLE=COLUMN,...",
        "help": "the readings' columns by heading or number, such as spacing=1,resistance=3",
    },
    "--units": {
        "metavar": "UNIT,...",
        "help": "of columns that state none, such as ft,ohm-cm; spacing=ft overrules the file",
    },
    "--traverse": {
        "metavar": "NAME",
        "help": "the one traverse, site or sheet to read, or all (default: pool one site's)",
    },
    "--sounding": {
        "metavar": "FILE",
        "help": "readings whose fit replaces the case's soil, and gives a 95 %% band",
    },
    "--vary": _repeated("KEY=V1,V2,...", "a value of the case, such as soil[0].resistivity=10,100")
    | {"required": True},
    "--jobs": {"type": int, "default": 1, "metavar": "N", "help": "local processes (default: 1)"},
    "--length": {"metavar": "L", "help": "of the section, such as 800 or '10 km'"},
    "--duration": {"required": True, "metavar": "T", "help": "of the response, such as '200 us'"},
    "--driven": {
        "metavar": "LABEL",
        "help": "the conductor that takes the step (default: the first)",
    },
    "--sending": _repeated("LABEL=OHMS|open", "to earth at the sending end (default: 0)"),
    "--receiving": _repeated("LABEL=OHMS|open", "to earth at the receiving end (default: open)"),
    "--samples": {
        "type": int,
        "default": 1024,
        "metavar": "N",
        "help": "how many times (default: 1024)",
    },
}
# Each command: what it does, its flags, and what -o takes.
_COMMANDS = {
    "impedance": (
        "series impedance at each frequency",
        "--method --formula --tolerance --frequency",
        _USUAL,
    ),
    "compare": (
        "cross-check the impedance between methods",
        "--methods --formula --max-difference --tolerance --frequency",
        f"a directory for data and figures, or {_USUAL}",
    ),
    "mesh": (
        "write the finite-element mesh",
        "--tolerance --frequency",
        ".msh, .vtu, .png, .svg, .pdf",
    ),
    "fields": (
        "current density, flux density and losses",
        "--current --point --tolerance --frequency",
        f"{_USUAL}, .vtu",
    ),
    "leakage": ("potentials and currents of a buried network", "--tolerance", f"{_USUAL}, .vtu"),
    "fit-soil": (
        "layered soil from resistivity soundings",
        "--layers --array --columns --units --traverse",
        f"{_USUAL}, .toml",
    ),
    "layering": (
        "whether the soil's layers matter, and how sure a fit is",
        "--sounding --layers --array --columns --units --traverse --frequency",
        _USUAL,
    ),
    "sweep": (
        "one run for each combination of values",
        "--vary --method --formula --tolerance --jobs",
        "a directory for sweep.csv and the stored points",
    ),
    "line": (
        "Z and Y after bonding, sequence values, modes and exports",
        "--method --formula --tolerance --frequency --length",
        f"{_USUAL}, .dss, and with --length .s2p, .s4p, ...",
    ),
    "transient": (
        "step response of a section",
        "--length --duration --driven --sending --receiving --formula --samples",
        _USUAL,
    ),
}
_SPECIAL: dict[tuple[str, str], dict[str, Any]] = {
    ("sweep", "--method"): {
        "default": None,
        "help": "integral (default), fem, multipole or leakage (default with no cables)",
    },
    ("transient", "--length"): {"required": True},
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"earthreturn: error: {message}; see `{self.prog} --help`\n")


def build_parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    parser = _Parser(
        prog="earthreturn",
        description="What the earth does to buried cables and networks, cross-checked.",
        epilog="Exit status: 0 done, 1 computed but a tolerance was not met, "
        "2 bad input or an output that failed.",
    )
    parser.add_argument("--version", action="version", version=f"earthreturn {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    example = commands.add_parser(
        "example", help="list the packaged cases, or print one to start from"
    )
    example.add_argument("name", nargs="?", metavar="NAME")
    for name, (purpose, flags, formats) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose[0].upper() + purpose[1:] + ".",
            allow_abbrev=False,
        )
        source = (
            ("FILE", "readings in CSV, TSV or xlsx")
            if name == "fit-soil"
            else ("CASE", "a TOML file")
        )
        command.add_argument("source", metavar=source[0], help=f"{source[1]}, or example:NAME")
        for flag in flags.split():
            command.add_argument(flag, **_FLAGS[flag] | _SPECIAL.get((name, flag), {}))
        output = _repeated(
            "DIR" if name in ("compare", "sweep") else "FILE", f"also write {formats}"
        )
        command.add_argument(
            "-o", "--output", type=Path, required=name in ("mesh", "sweep"), **output
        )
    return parser
