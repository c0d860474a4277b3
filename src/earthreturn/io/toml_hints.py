"""What to tell someone whose case file is not valid TOML."""

import re

BACKSLASH = (
    "a backslash in double quotes starts an escape, so write / in its place, or use 'single quotes'"
)
# Enough of a line to recognise it, and enough of a long one to find the cause beside the error.
_SHOWN = 80
_SEARCHED = 200

_TEXT_OR_COMMENT = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|#.*""")
_VALUE = r"[=\[,]\s*"
_NUMBER = r"[-+]?\d[\d_]*(?:\.\d+)?(?:[eE][-+]?\d+)?"

# Hints that follow from the parser's own words.
_BY_MESSAGE = (
    (r"Unescaped '\\'|Invalid hex value|not a Unicode scalar", BACKSLASH),
    (r"Cannot overwrite|Duplicate inline", "this key is given twice; keep one"),
    (
        r"Cannot declare .* twice",
        "this table is given twice; keep one, or use [[double brackets]] for each of a list",
    ),
)
# Hints that follow from the line with its texts blanked out. The first that matches is given.
_BY_LINE = (
    (r"^\s*```", "this is a Markdown fence; delete the lines with ```"),
    (r"[“”„‘’«»]", 'curly quotes are not quotes in TOML; type straight ones: "text"'),
    (r"[−–—]", "a dash is not a minus sign; type -"),
    (r"[\u00a0\u2000-\u200b\u202f\ufeff]", "it holds an invisible character; retype its spaces"),
    (r"^\s*(//|;|%|!)|\s//", "a comment starts with #"),
    (r"^\s*[\w.]+\s*:", "a key and its value are joined by =, not by a colon"),
    (r"^\s*\w+( +\w+)+\s*=", "a key has no spaces; join its words with _, or put it in quotes"),
    (r"=\s*$", "the value is missing"),
    (rf"{_VALUE}[-+]?\.\d", "a number needs a digit before its decimal point: 0.75, not .75"),
    (rf"{_VALUE}[-+]?\d+\.(?!\d)", "a number needs a digit after its decimal point: 1.0, not 1."),
    (
        r"=\s*[-+]?\d+,\d+(?![\d.]|\s*,\s*\d)",
        "numbers take a decimal point, and no commas: 1.5 or 1500",
    ),
    (rf"=\s*{_NUMBER}\s*,\s*[-+]?\d", "a list takes square brackets: [50, 60]"),
    (rf"{_VALUE}[-+]?0\d", "a number must not start with a needless 0"),
    (r"[\d.][dD][-+]?\d|\d\s*[*x×]\s*10\s*(\^|\*\*)", "a power of ten is written as in 1.7e-8"),
    (rf"{_VALUE}(True|False|TRUE|FALSE)\b", "true and false are written in lower case"),
    (
        rf"{_VALUE}(?>{_NUMBER})\s*(?:[^\W\d]++(?!\w*\s*=)|%)",
        'a value with a unit takes quotes: "25 mm"',
    ),
    (r"=\s*(?!(?:true|false|inf|nan)\b)[^\W\d]", 'text takes quotes: "text"'),
    (r"[\"']", "a quote is not closed"),
    (r"\{[^}]*$", "a table in { braces } must end on the line where it starts"),
    (r",\s*\}", "a table in { braces } takes no comma after its last value"),
    (r"=\s*[^\s,=]+\s+\w+\s*=", "keys go on lines of their own, or between commas in { braces }"),
)


def explain(text: str, message: str) -> str:
    """The parser's message, with the line that it names and a hint if one fits."""
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+), column (\d+)", message)
    if place is not None:
        line = lines[min(int(place[1]), len(lines)) - 1]
        column = int(place[2])
    elif "end of document" in message:
        line = lines[-1]
        column = len(line)
    else:
        return message
    explained = f"{message}: {line.strip()[:_SHOWN]!r}"
    hint = _hint(line[max(column - _SEARCHED, 0) : column + _SEARCHED], message)
    return f"{explained}; {hint}" if hint else explained


def _blank(match: re.Match[str]) -> str:
    """Drop a comment, and stand a sign that no hint looks for in the place of a text."""
    return "" if match[0].startswith("#") else "§"


def _hint(line: str, message: str) -> str | None:
    for pattern, hint in _BY_MESSAGE:
        if re.search(pattern, message):
            return hint
    bare = _TEXT_OR_COMMENT.sub(_blank, line)
    for pattern, hint in _BY_LINE:
        if re.search(pattern, bare):
            return hint
    if "Unclosed array" in message:
        return "a comma or a closing ] is missing, here or on the line before"
    return None
