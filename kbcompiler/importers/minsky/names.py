"""Minsky's names are LaTeX. This says when two are the same, and finds plain ones for a spec."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from kbcompiler.spec.tokens import RESERVED

_LONGEST = 40
_TOKEN = re.compile(r"\\[A-Za-z]+ ?|\\.|.", re.DOTALL)
_STYLES = {"mathrm", "mathit", "mathbf", "mathcal", "mathsf", "mathtt", "text", "rm"}
_WORDS = {
    "+": "plus",
    "-": "minus",
    "/": "per",
    "%": "percent",
    "*": "star",
    "'": "prime",
    "$": "dollars",
    "rightarrow": "to",
}
_DESCRIBED = re.compile(r"(?P<symbol>[^\s()]+)(\(t\))? +- +(?P<meaning>\S+ .*)")
# In a spec, YAML's null removes an entry.
_RESERVED = {*RESERVED, "inf", "null", "Null", "NULL"}


def _greek() -> dict[str, str]:
    letters = {}
    for code in (*range(0x391, 0x3A2), *range(0x3A3, 0x3AA), *range(0x3B1, 0x3CA)):
        *kind, word = unicodedata.name(chr(code)).replace("LAMDA", "LAMBDA").split()
        if "FINAL" not in kind:
            letters[word.capitalize() if "CAPITAL" in kind else word.lower()] = chr(code)
    return letters


_LETTERS = _greek()
_SPELLED = {letter: word for word, letter in _LETTERS.items()}


def unqualified(name: str) -> str:
    """The name without its scope."""
    return name.rpartition(":")[2].strip()


def balanced(name: str) -> str:
    """Minsky forgives a brace that is left open or closes nothing; LaTeX does not."""
    kept, depth = [], 0
    for token in _TOKEN.findall(name):
        if token != "}" or depth:
            depth += (token == "{") - (token == "}")
            kept.append(token)
    return "".join(kept) + "}" * depth


def canonical(name: str) -> str:
    r"""Equal for names that Minsky draws alike, and so takes as one: `\alpha_1` and `α_{1}`."""
    pieces: list[str] = []
    scripts: list[bool] = []
    for token in _TOKEN.findall(balanced(unqualified(name))):
        if token == "{":
            scripts.append(pieces[-1:] in (["_"], ["^"]))
            pieces += token * scripts[-1]
        elif token == "}":
            pieces += token * scripts.pop()
        elif token[1:2].isalpha():
            pieces.append(_LETTERS.get(token[1:].strip(), f"{token.strip()} "))
        else:
            pieces.append(token[1] if token[1:] in ("#", "$", "%", "&") else token)
    return re.sub(r"([_^])\{([^{}])\}", r"\1\2", "".join(pieces)).strip()


def described(name: str) -> tuple[str, str]:
    """Split a name such as "K(t) - Capital stock" into a symbol and what it means."""
    match = _DESCRIBED.fullmatch(name)
    return (match["symbol"], match["meaning"]) if match else (name, "")


def plain(name: str) -> str:
    r"""An identifier that reads like the name: `\tau_{CB}` gives `tau_CB`."""
    # Between two words a hyphen is not a minus.
    name = re.sub(r"(?<=[^\W\d_]{2}) ?- ?(?=[^\W\d_]{2})", " ", name)
    pieces = []
    for token in _TOKEN.findall(unicodedata.normalize("NFKC", name)):
        word = token.removeprefix("\\").strip()
        word = _WORDS.get(word) or _SPELLED.get(word) or word
        if word in _STYLES or word in ("{", "}"):
            continue
        if len(word) > 1:
            pieces.append(f"_{word}_")
        else:
            pieces.append(word if word.isalnum() and f"a{word}".isidentifier() else "_")
    text = re.sub("_+", "_", "".join(pieces)).strip("_")
    text = re.sub("^1_", "one_", text)[:_LONGEST].rstrip("_")
    return text if text[:1].isalpha() else f"x_{text}".rstrip("_")


def label(text: str) -> str:
    """A row's or a table's title, on one line and without LaTeX's punctuation."""
    return " ".join(re.sub(r"[\\{}]", "", text).split())[:80]


class Namer:
    """Hands out each name once."""

    def __init__(self, reserved: Iterable[str] = _RESERVED, separator: str = "_") -> None:
        self.taken = set(reserved)
        self._separator = separator
        self._counts: dict[str, int] = {}

    def claim(self, *wishes: str) -> str:
        """The first wish that is free, or else the last one with a number."""
        name = next((wish for wish in wishes if wish not in self.taken), wishes[-1])
        while name in self.taken:
            count = self._counts[wishes[-1]] = self._counts.get(wishes[-1], 1) + 1
            name = f"{wishes[-1]}{self._separator}{count}"
        self.taken.add(name)
        return name
