"""A parameter's range: `"(0, 1]"`, or a list of its two closed ends."""

from __future__ import annotations

import re

from kbcompiler.diagnostics import Diagnostic, InputError, Place
from kbcompiler.spec.inheriting import measure
from kbcompiler.spec.parsing import parse
from kbcompiler.spec.records import Range
from kbcompiler.spec.syntax import Formula
from kbcompiler.spec.tokens import plain_signs, tokenize
from kbcompiler.spec.tree import Items, Scalar

_INFINITY = re.compile(r"([-+]?)\s*(?:\.?inf|\.?Inf|\.INF|[iI]nfinity|∞)")
_HINT = 'write `"(0, 1]"` in quotes, or `[0, 1]`; an end may be `inf` or use parameters'
_Stretch = tuple[Scalar, int, int]


def read_range(source: Scalar | Items) -> Range:
    if isinstance(source, Items):
        ends = [(end, 0, len(end.text)) for end in source.items if isinstance(end, Scalar)]
        if len(ends) != len(source.items):
            raise InputError(Diagnostic("cannot read this range", source.place, _HINT))
        opening, closing = "[", "]"
    else:
        ends, opening, closing = _split(source)
    if len(ends) != 2:
        raise _miscounted(ends, source.place)
    low, high = _end(ends[0], "-"), _end(ends[1], "+")
    low_open, high_open = opening != "[" or low is None, closing != "]" or high is None
    text = (
        f"{'(' if low_open else '['}{low.text if low else '-inf'}, "
        f"{high.text if high else 'inf'}{')' if high_open else ']'}"
    )
    return Range(low, high, low_open, high_open, text, source.place)


def _split(source: Scalar) -> tuple[list[_Stretch], str, str]:
    *tokens, _ = tokenize(source.text)
    if (
        len(tokens) < 2
        or tokens[0].kind not in ("(", "[", "]")
        or tokens[-1].kind not in (")", "]", "[")
    ):
        raise InputError(Diagnostic(f"cannot read the range `{source.text}`", source.place, _HINT))
    ends, start, depth = [], tokens[0].end, 0
    for token in tokens[1:-1]:
        depth += (token.kind == "(") - (token.kind == ")")
        if token.kind == "," and depth == 0:
            ends.append((source, start, token.start))
            start = token.end
    return [*ends, (source, start, tokens[-1].start)], tokens[0].kind, tokens[-1].kind


def _miscounted(ends: list[_Stretch], place: Place) -> InputError:
    hint = _HINT
    if any("(" in source.text[start:end] for source, start, end in ends):
        hint = "put the whole range in quotes, or YAML splits it at every comma"
    elif len(ends) > 2:
        hint = "write a decimal point, not a decimal comma: `[0, 0.5]`"
    return InputError(Diagnostic(f"a range has two ends, and this has {len(ends)}", place, hint))


def _end(stretch: _Stretch, infinite_sign: str) -> Formula | None:
    source, start, end = stretch
    if infinity := _INFINITY.fullmatch(plain_signs(source.text[start:end]).strip()):
        if (infinity[1] or "+") == infinite_sign:
            return None
        hint = "the low end comes first, and may be `-inf`; the high end may be `inf`"
        raise InputError(Diagnostic("no value is in this range", source.part(start, end), hint))
    formula = parse(source, start, end)
    measure(formula)
    return formula
