"""Running text in LaTeX, and the characters that pdfLaTeX has no glyph for."""

from __future__ import annotations

import unicodedata

from kbcompiler.render.latex import escape
from kbcompiler.report.document import Code, Math, Span, Text

_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_NATIVE = "ßæÆœŒøØłŁı¡¿–—‘’“”§¶†‡…•°£€¥©®™"
_SIGNS = {
    "−": "-",
    "×": r"\times",
    "·": r"\cdot",
    "÷": r"\div",
    "±": r"\pm",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "≈": r"\approx",
    "∞": r"\infty",
    "→": r"\to",
    "←": r"\leftarrow",
    "∂": r"\partial",
    "√": r"\surd",
    "∈": r"\in",
    "«": r"\ll",
    "»": r"\gg",
    "′": "{}'",
    "²": "{}^2",
    "³": "{}^3",
}


def latex_text(text: Text) -> str:
    return "".join(map(_span, text))


def _span(span: Span) -> str:
    if isinstance(span, Math):
        return rf"\({span.latex}\)"
    words = escape(span.text if isinstance(span, Code) else span).replace("--", "-{}-")
    return rf"\texttt{{{words}}}" if isinstance(span, Code) else words


def character_fallbacks(latex: str) -> str:
    """The files keep the user's own letters, which XeLaTeX or LuaLaTeX can set as they are."""
    foreign = sorted(c for c in set(latex) if not c.isascii() and c not in _NATIVE)
    if not foreign:
        return ""
    lines = [rf"\DeclareUnicodeCharacter{{{ord(c):04X}}}{{{_stand_in(c)}}}" for c in foreign]
    return "\n".join((r"\ifdefined\DeclareUnicodeCharacter", *lines, r"\fi"))


def _stand_in(character: str) -> str:
    """The letter with its accent, or without it, or at worst its code."""
    if character in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[character]}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    parts = unicodedata.normalize("NFKD", character)
    bare = escape("".join(part for part in parts if not unicodedata.combining(part)))
    return bare if bare.isascii() else rf"\allowbreak{{\tiny[U+{ord(character):04X}]}}"
