"""The packaged cases and readings. The first line of each file says what it is."""

from pathlib import Path

from earthreturn.core.errors import InputError, unknown


def _files(suffix: str | None) -> dict[str, Path]:
    suffixes = (suffix,) if suffix else (".toml", ".csv")
    files = sorted(Path(__file__).parent.iterdir(), key=lambda file: file.stem)
    return {file.stem: file for file in files if file.suffix in suffixes}


def path(name: str, suffix: str | None = None) -> Path:
    """The file of an example."""
    files = _files(suffix)
    if name not in files and name in _files(None):
        wanted = "a case" if suffix == ".toml" else "readings"
        raise InputError(f"is not {wanted}; use one of: {', '.join(files)}")
    if name not in files:
        raise InputError(unknown("example", name, files))
    return files[name]


def titles() -> dict[str, str]:
    """What each example is, by name."""
    return {name: _title(file) for name, file in _files(None).items()}


def _title(file: Path) -> str:
    """The first line's text, which is a case's title or a comment above readings."""
    first_line = file.read_text("utf-8").partition("\n")[0]
    return first_line.removeprefix("title = ").strip('"# ')
