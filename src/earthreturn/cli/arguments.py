"""The parser, built from the registered commands. Nothing here imports NumPy."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from earthreturn._version import __version__
from earthreturn.analyses import COMMANDS, JOBS
from earthreturn.analyses.command import Arguments, Command, Flag

_PURPOSE = "What the earth does to buried cables and networks, cross-checked."
_CLOSING = """\
Try `earthreturn compare example:flat`, and `earthreturn COMMAND --help`.
Exit status: 0 done, 1 computed but a tolerance or a check was not met,
2 bad input or an output that failed."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"earthreturn: error: {message}; see `{self.prog} --help`\n")


class _StoreOnce(argparse.Action):
    """argparse would keep the last of two values in silence, and pass on an empty one."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        if values == "":
            raise argparse.ArgumentError(self, "is empty")
        earlier = vars(namespace).setdefault("typed", {}).setdefault(self.dest, values)
        if earlier is not values and earlier != values:
            raise argparse.ArgumentError(
                self, "is given twice, with different values; give it once"
            )
        setattr(namespace, self.dest, values)


def _add_flag(parser: argparse.ArgumentParser, flag: Flag[Any]) -> None:
    options: dict[str, Any] = {
        "action": _StoreOnce,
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


def _overview() -> str:
    """Each job with its commands. argparse can only list them all in one group."""
    width = max(len(command.name) for command in COMMANDS)
    lines = [_PURPOSE]
    for job, commands in JOBS.items():
        lines += ["", f"{job}:"]
        lines += [f"  {command.name:{width}}  {command.purpose}" for command in commands]
    return "\n".join(lines)


def build_parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    parser = _Parser(
        prog="earthreturn",
        usage="earthreturn [-h] [--version] COMMAND ...",
        description=_overview(),
        epilog=_CLOSING,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"earthreturn {__version__}")
    subparsers = parser.add_subparsers(
        prog="earthreturn", dest="command", required=True, metavar="COMMAND", help=argparse.SUPPRESS
    )
    for command in COMMANDS:
        sentence = command.purpose[0].upper() + command.purpose[1:] + "."
        subparser = subparsers.add_parser(command.name, description=sentence, allow_abbrev=False)
        for flag in command.flags:
            _add_flag(subparser, flag)
    return parser


def _meant(typed: str, command: Command) -> str:
    """A clause on the flag that was probably meant, if any is close."""
    from difflib import get_close_matches

    close = get_close_matches(typed, [flag.name for flag in command.flags], n=1, cutoff=0.8)
    return f" (did you mean {close[0]}?)" if close else ""


def parse(argv: Sequence[str] | None) -> tuple[Command, Arguments]:
    """The command that a command line names, and the values of its flags."""
    parser = build_parser()
    values, unknown = parser.parse_known_args(argv)
    by_name = {command.name: command for command in COMMANDS}
    command = by_name[values.command]
    if unknown:
        # argparse would point to the general help, which lists no command's flags.
        parser.prog += f" {command.name}"
        parser.error(f"unrecognized arguments: {' '.join(unknown)}{_meant(unknown[0], command)}")
    return command, Arguments(command.flags, vars(values))
