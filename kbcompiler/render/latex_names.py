"""Names and prose in LaTeX. Whatever a spec says, the result compiles and runs nothing."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩϵϑϕϱςℓ",
        """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
        tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
        epsilon vartheta phi varrho varsigma ell""".split(),  # noqa: SIM905
        strict=True,
    )
) | {"µ": "mu"}
_SIGNS = """star ast prime circ bullet dagger infty partial nabla pm mp times cdot sim hbar varpi
    min max log exp top to uparrow downarrow , ; ! % $ # _"""
_DECORATIONS = """bar hat tilde dot ddot vec check breve overline widehat widetilde
    mathrm mathit mathbf mathcal mathsf mathtt mathbb mathfrak boldsymbol operatorname"""
_ARGUMENTS = {
    **dict.fromkeys([*_GREEK.values(), *_SIGNS.split(), " "], 0),
    **dict.fromkeys(_DECORATIONS.split(), 1),
    "frac": 2,
    "sqrt": 1,
}
"""The commands that a name may use, with how many arguments each takes."""
_PLAIN_TEXT = re.compile(r"\\text(?:rm|it)?\{[\w .,'()/+-]*\}")
_TOKEN = re.compile(rf"{_PLAIN_TEXT.pattern}|\\[A-Za-z]+|\\.|\S", re.DOTALL)
_CAPTIONED = re.compile(r"\S +- +[A-Za-z]+ +\w")
"""A symbol followed by prose, which would be set as a difference."""
_WORD_GAP = re.compile(r"((?<![\\\w])[A-Za-z]{2,}) +(?=[A-Za-z]{2})(?![^{}]*\})")
_LONGEST_NAME = 200
_TEXT_ESCAPES = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # After `\\`, these would be read as its options.
    **{letter: rf"\ensuremath{{\{command}}}" for letter, command in _GREEK.items()},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
}


def escape(text: str) -> str:
    """Prose for text mode, on one line."""
    return "".join(_TEXT_ESCAPES.get(c, c) if c.isprintable() else " " for c in text)


def typeset(name: str, latex: str = "") -> str:
    """A name for maths mode: the spec's own `latex` if that is usable, else from its spelling."""
    if latex and is_usable(latex) and not _CAPTIONED.search(latex):
        written = "".join(_spaced(latex))
        return f"({written})" if _is_sum(latex) else written
    head, *subscripts = parts = name.split("_")
    if not all(parts):
        return _word(name, "mathit")
    below = ",".join(_word(part, "mathrm") for part in subscripts)
    return _word(head, "mathit") + (f"_{{{below}}}" if below else "")


def _is_sum(latex: str) -> bool:
    """Whether a name such as `1-s` would read wrongly as a factor."""
    depth = 0
    for before, token in pairwise(["", *_TOKEN.findall(latex)]):
        depth += (token in "{([") - (token in "})]")
        if token in "+-/=<>" and depth == 0 and before not in ("^", "_"):
            return True
    return False


def is_usable(latex: str) -> bool:
    """Whether this is well-formed, and made only of letters, signs, accents and fonts."""
    tokens = _TOKEN.findall(latex)[::-1]
    return len(latex) <= _LONGEST_NAME and bool(tokens) and _sequence(tokens) and not tokens


def _sequence(tokens: list[str]) -> bool:
    scripts = ""
    while tokens and tokens[-1] != "}":
        if tokens[-1] == "'":
            tokens.pop()
            if "^" in scripts:
                return False
            continue
        if tokens[-1] not in ("_", "^"):
            scripts = ""
        elif tokens[-1] in scripts:
            return False
        else:
            scripts += tokens.pop()
            if tokens and _ARGUMENTS.get(tokens[-1][1:]) and not tokens[-1].startswith(r"\math"):
                return False
        if not _item(tokens):
            return False
    return True


def _item(tokens: list[str]) -> bool:
    token = tokens.pop() if tokens else "}"
    if token == "{":
        return _sequence(tokens) and bool(tokens) and tokens.pop() == "}"
    if _PLAIN_TEXT.fullmatch(token):
        return "_" not in token
    if token.startswith("\\"):
        count = _ARGUMENTS.get(token[1:])
        return count is not None and all(_argument(tokens) for _ in range(count))
    return token.isalnum() or token in "+-*/=<>()[]|.,:;!?"


def _argument(tokens: list[str]) -> bool:
    takes_arguments = bool(tokens) and tokens[-1][0] == "\\" and _ARGUMENTS.get(tokens[-1][1:])
    return not takes_arguments and tokens[-1:] != ["["] and _item(tokens)


def _spaced(latex: str) -> Iterator[str]:
    tokens = _TOKEN.findall(_WORD_GAP.sub(r"\1\\ ", latex))
    for token, following in zip(tokens, [*tokens[1:], ""], strict=True):
        written = _letter(token) if len(token) == 1 else token
        yield written + (
            " " if re.fullmatch(r"\\[A-Za-z]+", written) and following.isalnum() else ""
        )


def _letter(letter: str) -> str:
    if letter in _GREEK:
        return "\\" + _GREEK[letter]
    return letter if letter.isascii() else rf"{{\text{{{letter}}}}}"


def _word(word: str, font: str) -> str:
    if word in _GREEK.values():
        return "\\" + word
    if len(word) == 1 and word != "_":
        return _letter(word)
    if word.isascii() and word.isdigit():
        return word
    letters = (
        r"\_" if c == "_" else f"{{{_letter(c)}}}" if c in _GREEK else _letter(c) for c in word
    )
    return rf"\{font}{{{''.join(letters)}}}"
