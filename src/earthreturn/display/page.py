"""A report as one HTML file that needs no network. All text is escaped as it is added."""

import base64
import re
from collections.abc import Sequence
from html import escape

# The policy lets the page load nothing and run nothing, whatever its text holds.
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: white;
  max-width: 62em; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
h1 { font-size: 1.6em; margin-bottom: 0.2em; }
h2 { font-size: 1.15em; margin-top: 1.6em; border-bottom: 1px solid #bbb; break-after: avoid; }
.verdict, .warning { padding: 0.5em 0.8em; border-left: 4px solid #2a6496; background: #eef4f9; }
.warning { border-color: #b35900; background: #fdf3e7; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; margin: 0.6em 0 1em; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15em 0.6em; text-align: right; border-bottom: 1px solid #ddd;
  overflow-wrap: normal; }
th { border-bottom: 1px solid #555; vertical-align: bottom; }
pre { font-size: 0.85em; white-space: pre-wrap; background: #f5f5f5; padding: 0.6em 0.8em; }
figure { margin: 1.2em 0; }
figcaption { margin-top: 0.3em; }
tr, figure, .verdict, .warning { break-inside: avoid; }
@page { margin: 16mm; }
@media print {
  body { font-size: 9pt; margin: 0; max-width: none; }
  .scroll { overflow: visible; }
  th, td { font-size: 8pt; padding: 0.1em 0.4em; }
  img { max-width: 100%; }
}
</style>
"""  # noqa: E501
# A picture is shown at so many pixels to the inch, where type of 8 points is 13 pixels high.
# One that is wider than the window scrolls, since it could not be read if it shrank.
_PIXELS_PER_INCH = 120


def _text(text: str) -> str:
    return escape("".join(c if c.isprintable() or c == "\n" else " " for c in text))


def _prose(text: str) -> str:
    """Messages put keys and commands between backticks, which a page shows as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", _text(text))


class Page:
    """A page with a title, which grows from the top down."""

    def __init__(self, title: str) -> None:
        self._parts = [f"{_HEAD}<title>{_text(title)}</title>\n</head>\n<body>"]
        self._figures = 0
        self._parts.append(f"<h1>{_text(title)}</h1>")

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(f"<h2>{_text(text)}</h2>")

    def paragraph(self, text: str, kind: str = "plain") -> None:
        """Add text, which stands out if its kind is "verdict" or "warning"."""
        if text.strip():
            self._parts.append(f'<p class="{kind}">{_prose(text)}</p>')

    def code(self, text: str) -> None:
        """Add text that keeps its lines."""
        self._parts.append(f"<pre>{_text(text)}</pre>")

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """Add a table."""
        head = "".join(f"<th>{_text(cell)}</th>" for cell in headings)
        cells = ["".join(f"<td>{_text(cell)}</td>" for cell in row) for row in rows]
        body = "\n".join(f"<tr>{row}</tr>" for row in cells)
        table = f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>"
        self._parts.append(f'<div class="scroll">{table}</div>')

    def picture(self, png: bytes, inches: float, caption: str) -> None:
        """Add a picture that is so many inches wide, held within the page, and its caption."""
        self._figures += 1
        source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
        width = round(inches * _PIXELS_PER_INCH)
        self._parts.append(
            f'<figure><div class="scroll"><img alt="{_text(caption)}" width="{width}" '
            f'src="{source}"></div>\n'
            f"<figcaption>Figure {self._figures}. {_text(caption)}</figcaption></figure>"
        )

    def body(self) -> str:
        """All below the title, to stand within another page."""
        return "\n".join(self._parts[2:])

    def html(self) -> str:
        """The whole file."""
        return "\n".join([*self._parts, "</body>\n</html>\n"])
