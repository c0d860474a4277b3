"""The parser, built from the registered commands. Nothing here imports NumPy."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from earthreturn._version import __version__
from earthreturn.commands import COMMANDS
from earthreturn.commands.command import Arguments, Command, Flag


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"earthreturn: error: {message}; see `{self.prog} --help`\n")


def _add_flag(parser: argparse.ArgumentParser, flag: Flag[Any]) -> None:
    options: dict[str, Any] = {
        "help": flag.help,
        "metavar": flag.metavar,
        "type": flag.convert,
        "default": flag.default,
        "nargs": flag.nargs,
    }
    if flag.is_switch:
        options = {"help": flag.help, "action": "store_true"}
    if flag.required:
        options["required"] = True
    if flag.repeated:
        options.update(action="append", default=[], help=f"{flag.help}; may be repeated")
    if flag.short:
        parser.add_argument(flag.short, flag.name, **options)
    else:
        parser.add_argument(flag.name, **options)


def build_parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    parser = _Parser(
        prog="earthreturn",
        description="What the earth does to buried cables and networks, cross-checked.",
        epilog="Exit status: 0 done, 1 computed but a tolerance was not met, "
        "2 bad input or an output that failed.",
    )
    parser.add_argument("--version", action="version", version=f"earthreturn {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in COMMANDS:
        sentence = command.purpose[0].upper() + command.purpose[1:] + "."
        subparser = subparsers.add_parser(
            command.name, help=command.purpose, description=sentence, allow_abbrev=False
        )
        for flag in command.flags:
            _add_flag(subparser, flag)
    return parser


def parse(argv: Sequence[str] | None) -> tuple[Command, Arguments]:
    """The command that a command line names, and the values of its flags."""
    values = vars(build_parser().parse_args(argv))
    by_name = {command.name: command for command in COMMANDS}
    command = by_name[values["command"]]
    return command, Arguments(command.flags, values)
