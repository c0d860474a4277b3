"""Opening a DXF file with ezdxf, and finding its unit of length."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ezdxf
from ezdxf.filemanagement import dxf_stream_info
from ezdxf.units import METER_FACTOR, unit_name

from earthreturn.core.errors import InputError
from earthreturn.core.units import unit_factor
from earthreturn.io.drawings.spec import Drawing, Unit
from earthreturn.io.text import read_bytes

_MOST_MEGABYTES = 300
_BINARY_MARK = b"AutoCAD Binary DXF"
_LONGEST_CAUSE = 200
# By $INSUNITS, the units that sites are drawn in. Inches are not among them, since that is what
# CAD programs write when nobody chose.
_SITE_UNITS = {
    2: Unit("feet", 0.3048, "stated"),
    4: Unit("millimeters", 1e-3, "stated"),
    5: Unit("centimeters", 1e-2, "stated"),
    6: Unit("meters", 1.0, "stated"),
    21: Unit("US survey feet", 1200 / 3937, "stated"),
}
_INCHES = 1


@contextmanager
def refusing_damage() -> Iterator[None]:
    """A damaged file may fail anywhere within the library, with any kind of error."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        # The library may quote a line of the file, with its line break and any byte.
        cause = "".join(filter(str.isprintable, str(error))) or type(error).__name__
        raise InputError(f"is no DXF drawing, or is damaged: {cause[:_LONGEST_CAUSE]}") from None


def _as_text(data: bytes) -> io.StringIO:
    """The lines of a text drawing: in UTF-8 if they can be, or else in the code page it names."""
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        header = dxf_stream_info(io.StringIO(data.decode("latin-1"), newline=None))
        # The newer versions must be UTF-8, and one that is not was saved again by an editor.
        encoding = "cp1252" if header.encoding == "utf-8" else header.encoding
        text = data.decode(encoding, errors="replace")
    return io.StringIO("".join(line.rstrip() + "\n" for line in io.StringIO(text, newline=None)))


def _parsed(path: Path, data: bytes) -> Any:
    if data.startswith(b"AC10"):
        raise InputError("is a DWG drawing; save it as DXF")
    if not data.strip():
        raise InputError("is empty")
    if b"SECTION" not in data:
        raise InputError("is no DXF drawing")
    logging.getLogger("ezdxf").addHandler(logging.NullHandler())
    with refusing_damage():
        if data.startswith(_BINARY_MARK):
            return ezdxf.readfile(path)
        return ezdxf.read(_as_text(data))


def _stated_unit(code: int) -> Unit:
    if code in _SITE_UNITS:
        return _SITE_UNITS[code]
    if code == _INCHES:
        return Unit("inches", 0.0254, "unlikely")
    per_metre = METER_FACTOR[code] if 0 < code < len(METER_FACTOR) else None
    if not per_metre:
        raise InputError('states no units; give them, such as units = "m"')
    return Unit(unit_name(code).lower(), 1 / per_metre, "unlikely")


def open_dxf(spec: Drawing) -> tuple[Any, Unit]:
    """The ezdxf document, and the unit of its coordinates."""
    path = Path(spec.file)
    data = read_bytes(path, _MOST_MEGABYTES)
    document = _parsed(path, data)
    if spec.units is not None:
        return document, Unit(spec.units, unit_factor(spec.units, "m"), "given")
    # For a file without a header, ezdxf makes one up that says metres.
    with refusing_damage():
        return document, _stated_unit(int(document.units) if b"$INSUNITS" in data else 0)
