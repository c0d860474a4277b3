"""Files as people save them: any common encoding and line ending."""

import codecs
import re
from pathlib import Path

from earthreturn.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The whole file, if it is within the size."""
    pieces = []
    try:
        with path.open("rb") as file:
            # In pieces, because one read of the limit would reserve that much memory.
            for _ in range(megabytes + 1):
                pieces.append(file.read(10**6))
                if not pieces[-1]:
                    break
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if sum(map(len, pieces)) > megabytes * 10**6:
        raise InputError(f"is past the limit of {megabytes} MB")
    return b"".join(pieces)


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    # In UTF-16, every other byte of Latin text is zero.
    start = data[:200]
    if start.count(0) > len(start) / 5:
        zeros_come_second = start[1::2].count(0) > start[::2].count(0)
        return ["utf-16-le" if zeros_come_second else "utf-16-be"]
    return ["utf-8", "cp1252"]


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or Windows-1252 as text whose lines end in a line feed."""
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            raise InputError("is not text: it holds a zero byte")
        return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("is not text in UTF-8, UTF-16 or Windows-1252")


def plain_name(name: str) -> str:
    """A name that another program's input language cannot take for anything else."""
    return re.sub(r"[^A-Za-z0-9_-]", "_", name)
