"""Units: products of powers of any words."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction

from kbcompiler.diagnostics import Diagnostic, InputError, Place
from kbcompiler.spec import limits
from kbcompiler.spec.inheriting import measure
from kbcompiler.spec.parsing import parse
from kbcompiler.spec.records import Unit
from kbcompiler.spec.syntax import Call, Name, Node, Number, Operation
from kbcompiler.spec.tokens import plain_signs
from kbcompiler.spec.tree import Scalar

_HINT = (
    "a unit is a product of powers of words: `1`, `1/year`, `goods/(worker*year)`, `year^(-1/2)`"
)
_CURRENCIES = "$€£¥₹"
# Currency signs are words here. Rare letters stand in for them, so that one grammar serves.
_STAND_INS = "ꙁꙃꙅꙇꙉ"
_HIDE = str.maketrans(_CURRENCIES, _STAND_INS)
_SHOW = str.maketrans(_STAND_INS, _CURRENCIES)


def read_unit(source: Scalar) -> Unit:
    text = " ".join(plain_signs(source.text).split())
    if len(text) > limits.UNIT_CHARACTERS:
        message = f"this unit passes the limit of {limits.UNIT_CHARACTERS} characters"
        raise InputError(Diagnostic(message, source.place, _HINT))
    if "%" in text:
        hint = "write shares and rates as fractions, with the unit `1` or `1/year`"
        raise InputError(Diagnostic("`%` is not a unit", source.place, hint))
    try:
        formula = parse(replace(source, text=source.text.translate(_HIDE)))
        measure(formula)
    except InputError as error:
        raise _unreadable(text, error.diagnostics[0].place) from error
    powers = _powers(formula.tree, text)
    return Unit({w.translate(_SHOW): p for w, p in powers.items() if p}, text, formula.place)


def is_unit_word(text: str) -> bool:
    return re.fullmatch(r"[^\W\d]\w*", text) is not None


def _unreadable(text: str, place: Place | None) -> InputError:
    return InputError(Diagnostic(f"cannot read the unit `{text}`", place, _HINT))


def _powers(node: Node, text: str) -> dict[str, Fraction]:
    def raised(base: Node, exponent: Fraction) -> dict[str, Fraction]:
        return {word: _bounded(p * exponent, node) for word, p in _powers(base, text).items()}

    match node:
        case Name(name=word):
            return {word: Fraction(1)}
        case Number(value=1):
            return {}
        case Call(function="sqrt", arguments=(base,)):
            return raised(base, Fraction(1, 2))
        case Operation(operator="inv", operands=(base,)):
            return raised(base, Fraction(-1))
        case Operation(operator="^", operands=(base, exponent)):
            return raised(base, _exponent(exponent, text))
        case Operation(operator="*", operands=factors):
            total: dict[str, Fraction] = {}
            for factor in factors:
                for word, power in _powers(factor, text).items():
                    total[word] = _bounded(total.get(word, 0) + power, node)
            return total
    raise _unreadable(text, node.place)


def _exponent(node: Node, text: str) -> Fraction:
    match node:
        case Number(value=value):
            return value
        case Operation(operator="neg", operands=(inner,)):
            return -_exponent(inner, text)
        case Operation(operator="*", operands=(top, Operation(operator="inv", operands=(bottom,)))):
            if divisor := _exponent(bottom, text):
                return _exponent(top, text) / divisor
    raise _unreadable(text, node.place)


def _bounded(power: Fraction, node: Node) -> Fraction:
    if abs(power) > limits.UNIT_EXPONENT or power.denominator > limits.UNIT_EXPONENT**3:
        message = (
            f"a unit's power must be a simple fraction within the limit of {limits.UNIT_EXPONENT}"
        )
        raise InputError(Diagnostic(message, node.place, _HINT))
    return power
