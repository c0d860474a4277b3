"""The packaged cases and readings. The first line of each file says what it is."""

from pathlib import Path

from earthreturn.model.errors import InputError, unknown


def _files(suffix: str | None) -> dict[str, Path]:
    files = sorted(Path(__file__).parent.iterdir(), key=lambda file: file.stem)
    return {
        file.stem: file
        for file in files
        if file.suffix in ((suffix,) if suffix else (".toml", ".csv"))
    }


def path(name: str, suffix: str | None = None) -> Path:
    """The file of an example."""
    if name not in (files := _files(suffix)):
        raise InputError(unknown("example", name, files))
    return files[name]


def titles() -> dict[str, str]:
    """What each example is, by name."""
    firsts = {
        name: file.read_text("utf-8").partition("\n")[0] for name, file in _files(None).items()
    }
    return {name: line.removeprefix("title = ").strip('"# ') for name, line in firsts.items()}
