"""The words and numbers of OpenDSS's language."""

import math
import operator
import re
from collections.abc import Callable, Sequence

from earthreturn.core.errors import InputError, unknown

# A word: its key, which is "" if it is given by position, and its value without the brackets.
Word = tuple[str, str]

_BRACKETED = r"""\[[^\]]*\]|\([^)]*\)|\{[^}]*\}|"[^"]*"|'[^']*'"""
_BARE = r"""(?![\[({"'])(?:(?!//)[^\s,=!])+"""
_WORD = re.compile(rf"(?:({_BARE})\s*=\s*)?(?:({_BRACKETED})|({_BARE}))[\s,]*")
_BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_UNARY: dict[str, Callable[[float], float]] = {
    "sqr": lambda x: x * x,
    "sqrt": math.sqrt,
    "inv": lambda x: 1 / x,
    "ln": math.log,
    "exp": math.exp,
    "log10": math.log10,
}
_LONGEST_QUOTE = 40


def quoted(text: str) -> str:
    """The start of some text, for a message."""
    return repr(text[:_LONGEST_QUOTE])


def words_of(line: str) -> list[Word]:
    """Those before any comment."""
    rest, words = re.sub(r"^\s*([~?])", r"\1 ", line).strip(), []
    while rest and not rest.startswith(("!", "//")):
        word = _WORD.match(rest)
        if word is None:
            raise InputError(f"{quoted(rest)} lacks a value, or a closing bracket or quote")
        words.append(((word[1] or "").lower(), word[3] or word[2][1:-1].strip()))
        rest = rest[word.end() :]
    return words


def expanded(kind: str, word: str, names: Sequence[str]) -> str:
    """The name that a word is, or else the first that it abbreviates."""
    word = word.lower()
    found = word if word in names else next((x for x in names if x.startswith(word)), None)
    if not word or found is None:
        raise InputError(unknown(kind, word[:_LONGEST_QUOTE], names))
    return found


def number(text: str) -> float:
    """A number, or a formula in reverse Polish notation such as "1 3 /"."""
    stack: list[float] = []
    try:
        for token in text.lower().split():
            if token in _BINARY:
                right = stack.pop()
                stack.append(_BINARY[token](stack.pop(), right))
            elif token in _UNARY:
                stack.append(_UNARY[token](stack.pop()))
            else:
                stack.append(math.pi if token == "pi" else float(token))
    except (ValueError, IndexError, ArithmeticError):
        stack = []
    if len(stack) != 1 or not math.isfinite(stack[0]):
        raise InputError(f"{quoted(text)} is no number")
    return stack[0]
