"""The words, numbers and signs of an expression."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from kbcompiler.diagnostics import Diagnostic, InputError, Place
from kbcompiler.spec import limits

KEYWORDS = ("and", "or", "not")
RESERVED = ("t", "dt", *KEYWORDS, "inherited")
INTERNAL_PREFIX = "_kbc_"

_SIGNS = str.maketrans(
    dict.fromkeys("−–‐‑‒—", "-") | dict.fromkeys("×·⋅∙∗", "*") | dict.fromkeys("÷∕⁄", "/")
)
_SYNONYMS = {"**": "^", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">="}
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+(?:_[0-9]{3})*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<sign>\*\*|[<>=!]=|&&|\|\||\S))"
)


class Token(NamedTuple):
    """`kind` is "number", "name", "end", or the sign or keyword itself."""

    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def plain_signs(text: str) -> str:
    """Typeset signs as their keyboard forms, one for one, so that places still hold."""
    return text.translate(_SIGNS)


def is_name(text: str) -> bool:
    return text.isidentifier() and text == plain_signs(text)


def tokenize(text: str) -> list[Token]:
    """Never fails: a character that means nothing is a token that no rule accepts."""
    text = plain_signs(text)
    tokens = []
    position = 0
    while match := _TOKEN.match(text, position):
        group = "number" if match["number"] else "sign"
        start, position = match.span(group)
        word = match[group]
        if group == "number":
            kind = "number"
        elif word.isidentifier():
            while position < len(text) and f"_{text[position]}".isidentifier():
                position += 1
            word = text[start:position]
            kind = word if word in KEYWORDS else "name"
        else:
            kind = _SYNONYMS.get(word, word)
        tokens.append(Token(kind, word, start))
    tokens.append(Token("end", "", len(text.rstrip())))
    return tokens


def respell(text: str, names: dict[str, str]) -> str:
    """`text` with some names, but not those of called functions, written another way."""
    tokens = tokenize(text)
    pieces, position = [], 0
    for token, following in pairwise(tokens):
        if token.kind == "name" and token.text in names and following.kind != "(":
            pieces += [text[position : token.start], names[token.text]]
            position = token.end
    return "".join(pieces) + text[position:]


def number(text: str, place: Place) -> Fraction:
    """The exact value of a number token."""
    mantissa, _, exponent = text.lower().replace("_", "").partition("e")
    if len(text) > limits.NUMBER_DIGITS:
        message = f"this number passes the limit of {limits.NUMBER_DIGITS} digits"
        raise InputError(Diagnostic(message, place, "round it; a run keeps about 16 digits"))
    value, power, bound = Fraction(mantissa), int(exponent or 0), limits.NUMBER_EXPONENT
    if not value:
        return value
    if abs(power) <= bound + limits.NUMBER_DIGITS:
        value *= Fraction(10) ** power
        if _SMALLEST <= value <= _LARGEST:
            return value
    message = f"`{text}` is outside the limits on a number, 1e-{bound} to 1e{bound}"
    raise InputError(Diagnostic(message, place, "measure the quantity in another unit"))


_LARGEST = Fraction(10) ** limits.NUMBER_EXPONENT
_SMALLEST = 1 / _LARGEST


def describe(character: str) -> str:
    """A character for a message; a rare one may look like a common one."""
    if character.isascii():
        return f"`{character}`"
    return f"`{character}` ({unicodedata.name(character[0], 'unnamed').lower()})"
