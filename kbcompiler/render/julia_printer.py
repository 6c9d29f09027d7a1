"""Expressions as Julia code."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr
from kbcompiler.model.printing import (
    AND,
    ATOM,
    COMPARISON,
    OR,
    POWER,
    PRODUCT,
    SUM,
    Printed,
    Printer,
    is_negative,
)

_KEYWORDS = """
    abstract as baremodule begin break catch ccall cglobal const continue do else elseif end export
    false finally for function global if import in isa let local macro module mutable outer
    primitive public quote return struct true try type using where while
"""
_USED = ("Inf", "NaN", "pi", "sqrt", "rand", "randn", "randexp", *op.SMOOTH, *op.KINKS)
_LETTERS = ("Lu", "Ll", "Lo")


class JuliaPrinter(Printer):
    """`reserved` lists the identifiers that the surrounding script uses.

    A call of one of the spec's functions passes the parameters, `p`, last. Every number but a
    whole exponent is a float, since Julia's integers overflow and refuse negative powers.
    """

    def __init__(self, order: Mapping[str, int], reserved: Iterable[str]) -> None:
        super().__init__(order)
        self._taken = {*_KEYWORDS.split(), *_USED, *reserved}
        self._given = {("variable", "t"): "t"}

    def identifier(self, name: str, kind: str) -> str:
        """The name itself, unless Julia would refuse it or take it for another."""
        if (kind, name) not in self._given:
            spelling = "".join(
                c if unicodedata.category(c) in _LETTERS or c in "0123456789" else "_" for c in name
            )
            if spelling[:1].isdigit() or not spelling.strip("_"):
                spelling = f"v{spelling}"
            while _as_julia_reads(spelling) in self._taken:
                spelling += "_"
            self._taken.add(_as_julia_reads(spelling))
            self._given[kind, name] = spelling
        return self._given[kind, name]

    def name(self, name: str) -> str:
        return self.identifier(name, "variable")

    def field(self, parameter: str) -> Expr:
        """A symbol that prints as the parameter's field of `p`."""
        text = f"p.{self.name(parameter)}"
        self._given["variable", text] = text
        return op.symbol(text)

    def printed(self, expression: Expr) -> Printed:
        if expression is sympy.zoo or expression is sympy.I:
            return "NaN", ATOM
        if expression is sympy.pi:
            return self.inexact(math.pi)
        if expression.is_Rational and max(abs(expression.p), expression.q) > 10**300:
            return self.inexact(float(expression))
        text, binding = super().printed(expression)
        # Parsers of Julia differ on `-(a)^2`, since `-(a)` is also a call.
        if is_negative(expression) and text.startswith("-(") and ")^" in text:
            text = f"-({text[1:]})"
        return text, binding

    def number(self, value: Fraction) -> Printed:
        return self.inexact(float(sympy.Rational(value.numerator, value.denominator)))

    def inexact(self, value: float) -> Printed:
        text = repr(abs(value)).replace("inf", "Inf").replace("nan", "NaN")
        return (f"-{text}", SUM) if value < 0 else (text, ATOM)

    def joined(self, factors: Sequence[Printed], sign: str, binding: int = PRODUCT) -> str:
        return super().joined(factors, f" {sign} ", binding)

    def quotient(self, above: Sequence[Printed], below: Sequence[Printed]) -> Printed:
        numerator = super().quotient(above, [])
        if not below:
            return numerator
        denominator = self.joined([super().quotient(below, [])], "", POWER)
        return f"{numerator[0]} / {denominator}", PRODUCT

    def power(self, base: Expr, exponent: Expr) -> Printed:
        if exponent.is_Integer and exponent > 0:
            return f"{self.operand(base, ATOM)}^{exponent}", POWER
        return super().power(base, exponent)

    def call(self, function: str, arguments: Sequence[Expr]) -> Printed:
        listed = ", ".join([*map(self, arguments), "p"])
        return f"{self.identifier(function, 'function')}({listed})", ATOM

    def builtin(self, function: str, arguments: Sequence[Expr]) -> Printed:
        texts = [self(argument) for argument in arguments]
        match function, texts:
            # Julia's own `ifelse` evaluates both branches, and the one not taken may throw.
            case "ifelse", [condition, then, otherwise]:
                return f"({condition} ? {then} : {otherwise})", ATOM
            # Julia's `clamp` differs when the limits cross.
            case "clip", [x, low, high]:
                return f"min({high}, max({low}, {x}))", ATOM
            case "normal", _:
                return f"{texts[0]} + {self.operand(arguments[1], PRODUCT)} * randn()", SUM
            case "lognormal", _:
                return f"exp({self.builtin('normal', arguments)[0]})", ATOM
            case "exponential", _:
                return f"{self.operand(arguments[0], PRODUCT)} * randexp()", PRODUCT
            case "uniform", [low, _]:
                return f"{low} + {self.operand(arguments[1] - arguments[0], PRODUCT)} * rand()", SUM
        return super().builtin(function, arguments)

    def condition(self, operator: str, operands: Sequence[Expr]) -> Printed:
        if operator == "not":
            return f"!({self(operands[0])})", POWER
        sign, binding = {"or": ("||", OR), "and": ("&&", AND)}.get(operator, (operator, COMPARISON))
        return f" {sign} ".join(self.operand(o, binding + 1) for o in operands), binding

    def expected(self, body: Expr, mark: Expr, law: Expr) -> Printed:
        raise ValueError("lower the system before printing it")


def _as_julia_reads(identifier: str) -> str:
    """Julia takes the micro sign for mu, and the open e for epsilon."""
    return unicodedata.normalize("NFC", identifier).replace("\u00b5", "μ").replace("\u025b", "ε")
