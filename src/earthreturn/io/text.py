"""Files as people save them: any common encoding and line ending."""

import codecs
from pathlib import Path

from earthreturn.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The whole file, if it is within the size."""
    try:
        with path.open("rb") as file:
            data = b"".join(
                piece
                for _, piece in zip(
                    range(megabytes + 1), iter(lambda: file.read(10**6), b""), strict=False
                )
            )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > megabytes * 10**6:
        raise InputError(f"is past the limit of {megabytes} MB")
    return data


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or Windows-1252 as text whose lines end in a line feed."""
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:200]:
        encodings = ["utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("is not text in UTF-8, UTF-16 or Windows-1252")
