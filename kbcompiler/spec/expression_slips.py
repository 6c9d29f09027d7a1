"""Why a token cannot stand where it does, and what to write."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal

from kbcompiler.diagnostics import Diagnostic
from kbcompiler.spec.tokens import Token, describe, plain_signs
from kbcompiler.spec.tree import Scalar

_STARTS_OPERAND = ("number", "name", "(")
_LAG = r"\[\s*t?\s*-\s*\d\s*\]"
LAG_HINT = "a change over a period is a stock's `rate`; for a delay, add a stock that adjusts to it"
_HINTS = {
    **dict.fromkeys("[]{}", "group with round brackets"),
    **dict.fromkeys(("&", "&&"), "write `and`"),
    **dict.fromkeys(("|", "||"), "write `or` between conditions, or `abs(x)` for a magnitude"),
    **dict.fromkeys(("!", "~"), "write `not`"),
    **dict.fromkeys('“”‘’„"', "use straight quotes, around the whole value"),
    "'": "a derivative in time is `dot(x)`, and a name cannot hold a prime",
    "%": "write a percentage as a fraction: 0.05",
    "#": "a comment needs a space before its `#`, and cannot stand inside a folded value",
    "\\": "write the name without a backslash; its typeset form goes under `latex`",
    "$": "write the bare number or name; a currency goes under `unit`",
    ":": "put each entry on a line of its own, lined up with the others; a quotient is `a/b`",
    ";": "separate arguments with commas, and end an entry with nothing",
    "√": "write `sqrt(x)`",
    ".": "a name cannot hold a dot; a product is `a*b`",
    "?": "write `ifelse(condition, then, else)`",
}


def unexpected(source: Scalar, tokens: list[Token], index: int, wants_operand: bool) -> Diagnostic:
    token = tokens[index]
    before = tokens[index - 1] if index else Token("start", "", 0)
    after = tokens[min(index + 1, len(tokens) - 1)]
    text = plain_signs(source.text)

    def slip(message: str, hint: str, first: Token = token, last: Token = token) -> Diagnostic:
        return Diagnostic(message, source.at(first.start, last.end - first.start), hint)

    if before.kind == "number" == after.kind and token.kind == "," and token.end == after.start:
        written = text[before.start : after.end]
        hint = f"write `{before.text}.{after.text}`"
        if len(after.text) >= 3 and after.text[:3].isdigit() and before.text != "0":
            hint += f", or `{before.text}{after.text}` if the comma marks thousands"
        return slip(f"`{written}` has a decimal comma", hint, before, after)
    if before.kind == "number" and token.kind == "%":
        plain = re.fullmatch(r"[\d.]+", before.text)
        share = f"{Decimal(before.text) / 100:f}" if plain else f"{before.text}/100"
        return slip("a number cannot be written with `%`", f"write `{share}`", before)
    if token.kind in ("=", "==", "!="):
        if "<" in (before.kind, after.kind) or ">" in (before.kind, after.kind):
            return slip("this is not a comparison", "write `<=` or `>=`, with no space inside")
        hint = "a definition is `name: expression`, and a condition uses `<`, `<=`, `>` or `>=`"
        return slip(f"`{token.text}` cannot stand here: only an identity holds `==`, once", hint)
    if before.kind == "name" and re.match(_LAG, text[token.start :]):
        return slip(f"`{before.text}` cannot have a lag: time is continuous", LAG_HINT, before)
    if token.kind in _HINTS:
        return slip(f"an expression cannot hold {describe(token.text)} here", _HINTS[token.kind])
    if not wants_operand and token.kind in _STARTS_OPERAND:
        if token.text == "if":
            return slip("an expression has no `if`", _HINTS["?"])
        hint = f"for a product, write `{before.text}*{token.text}`"
        if before.kind == "number" == token.kind:
            hint = "write a number with one decimal point and no spaces; a product needs `*`"
        elif before.kind == "number" and token.start > before.end:
            hint += "; a unit goes under `unit`"
        message = f"an operator is missing between `{before.text}` and `{token.text}`"
        return slip(message, hint, before)
    if token.kind == "end":
        if not index:
            return slip("this expression is empty", "write a number or a formula")
        return slip(f"the expression stops after `{before.text}`", "finish it", before, before)
    if token.kind == ")" and not wants_operand:
        return slip("this `)` closes nothing", "remove it, or add the `(`")
    if token.kind == "," and not wants_operand:
        return slip("a comma only separates the arguments of a function", "give one expression")
    if token.kind in ("*", "/", "^", ")", ",", "<", "<=", ">", ">=", "and", "or", "not"):
        if not wants_operand:
            return slip(f"`{token.text}` cannot follow `{before.text}`", "put `and` or `or` first")
        hint = "add it, or remove the sign"
        if not index and token.kind == "*":
            hint = "an expression cannot begin with `*`; in a variant, write `inherited*2`"
        return slip(f"a number or a name is missing before `{token.text}`", hint)
    hint = "an expression holds names, numbers, brackets and `+ - * / ^`"
    tag, _, _ = unicodedata.decomposition(token.text[0]).partition(" ")
    if tag == "<super>":
        hint = "write a power with `^`, as in `x^2`"
    elif tag == "<sub>":
        hint = "write a subscript with `_`, as in `rho_1`"
    return slip(f"an expression cannot hold {describe(token.text)}", hint)
