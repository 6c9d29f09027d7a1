"""Expressions as text, in the spec's own syntax and order. Other notations subclass `Printer`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr

OR, AND, NOT, COMPARISON, SUM, PRODUCT, POWER, ATOM = range(8)
Printed = tuple[str, int]
"""Text, and how tightly its outermost operator binds."""

_Key = tuple[tuple[int, ...], str]


def decimal_text(value: Fraction) -> str | None:
    """The exact decimal spelling of a number, if it has one."""
    denominator = value.denominator
    places = 0
    for prime in (2, 5):
        count = 0
        while denominator % prime == 0:
            denominator //= prime
            count += 1
        places = max(places, count)
    if denominator != 1:
        return None
    return str(Decimal(f"{value.numerator * 10**places // value.denominator}e-{places}")).lower()


class Printer:
    """Lays out sums and products by `order`, so that a SymPy upgrade cannot change the text.

    A subclass overrides the spellings: the methods from `name` down.
    """

    def __init__(self, order: Mapping[str, int]) -> None:
        self.order = order
        self._keys: dict[Expr, _Key] = {}

    def __call__(self, expression: Expr) -> str:
        return self.printed(sympy.sympify(expression, strict=True))[0]

    def operand(self, expression: Expr, binding: int) -> str:
        """The expression, in brackets if it binds more loosely than `binding`."""
        text, own = self.printed(expression)
        return text if own >= binding else self.brackets(text)

    def printed(self, expression: Expr) -> Printed:
        if expression.is_Symbol:
            return self.name(expression.name), ATOM
        if expression.is_Add:
            return self.sum(self.terms(expression))
        if expression.is_Rational or expression.is_Mul or _is_reciprocal(expression):
            return self._product(expression)
        if expression.is_Pow:
            return self.power(*expression.args)
        if expression is sympy.E:
            return self.builtin("exp", [op.ONE])
        if expression.is_Number:
            return self.inexact(float(expression))
        if isinstance(expression, op.Condition):
            return self.condition(expression.spelling, expression.args)
        if isinstance(expression, op.Expected):
            return self.expected(*expression.args)
        if op.is_call(expression):
            return self.call(expression.name, expression.args)
        return self.builtin(
            getattr(expression, "spelling", type(expression).__name__), expression.args
        )

    def terms(self, expression: Expr) -> list[Expr]:
        """The terms of a sum in reading order: what is added comes before what is taken away."""
        return sorted(sympy.Add.make_args(expression), key=lambda t: (is_negative(t), self._key(t)))

    def sum(self, terms: Sequence[Expr]) -> Printed:
        pieces = [self.operand(terms[0], SUM)]
        pieces += [self.signed(term) for term in terms[1:]]
        return " ".join(pieces), SUM

    def signed(self, term: Expr) -> str:
        """A term after the first: "+ x" or "- x"."""
        if is_negative(term):
            return f"- {self._unsigned(term)[0]}"
        return f"+ {self.operand(term, SUM)}"

    def _product(self, expression: Expr) -> Printed:
        text, binding = self._unsigned(expression)
        return (f"-{text}", SUM) if is_negative(expression) else (text, binding)

    def _unsigned(self, expression: Expr) -> Printed:
        factors = list(sympy.Mul.make_args(expression))
        size = abs(factors.pop(0)) if factors[0].is_Number else op.ONE
        factors.sort(key=self._key)
        above = [self.printed(f) for f in factors if not _is_reciprocal(f)]
        below = [self.printed(f.base**-f.exp) for f in factors if _is_reciprocal(f)]
        if not size.is_Rational:
            return self.quotient([self.inexact(float(size)), *above], below)
        value = Fraction(size.p, size.q)
        if decimal_text(value) is None or (above and value.numerator == 1 and 1 < size.q < 10):
            below.insert(0, self.number(Fraction(size.q)))
            value = Fraction(size.p)
        if value != 1 or not above:
            above.insert(0, self.number(value))
        return self.quotient(above, below)

    def _key(self, expression: Expr) -> _Key:
        if expression not in self._keys:
            names = [s.name for s in expression.free_symbols]
            if op.is_call(expression):
                names.append(expression.name)
            ranks = sorted((self.order.get(name, len(self.order)) for name in names), reverse=True)
            upright = expression.base**-expression.exp if _is_reciprocal(expression) else expression
            self._keys[expression] = (tuple(ranks), self(upright))
        return self._keys[expression]

    def joined(self, factors: Sequence[Printed], sign: str, binding: int = PRODUCT) -> str:
        return sign.join(text if own >= binding else self.brackets(text) for text, own in factors)

    def name(self, name: str) -> str:
        return name

    def number(self, value: Fraction) -> Printed:
        """A number that is not negative and has an exact decimal spelling."""
        return decimal_text(value) or str(value), ATOM

    def inexact(self, value: float) -> Printed:
        return repr(value), ATOM if value >= 0 else SUM

    def brackets(self, text: str) -> str:
        return f"({text})"

    def quotient(self, above: Sequence[Printed], below: Sequence[Printed]) -> Printed:
        if len(above) == 1 and not below and above[0][1] >= PRODUCT:
            return above[0]
        text = self.joined(above, "*")
        if len(below) > 1:
            text += "/" + self.brackets(self.joined(below, "*"))
        elif below:
            text += "/" + self.joined(below, "", POWER)
        return text, PRODUCT

    def power(self, base: Expr, exponent: Expr) -> Printed:
        if exponent == sympy.S.Half:
            return self.builtin("sqrt", [base])
        return f"{self.operand(base, ATOM)}^{self.operand(exponent, ATOM)}", POWER

    def call(self, function: str, arguments: Sequence[Expr]) -> Printed:
        """A call of one of the spec's functions."""
        return f"{function}({', '.join(map(self, arguments))})", ATOM

    def builtin(self, function: str, arguments: Sequence[Expr]) -> Printed:
        """A call of a function of the language, by its spelling in a spec."""
        return f"{function}({', '.join(map(self, arguments))})", ATOM

    def condition(self, operator: str, operands: Sequence[Expr]) -> Printed:
        if operator == "not":
            return f"not {self.operand(operands[0], NOT)}", NOT
        binding = {"or": OR, "and": AND}.get(operator, COMPARISON)
        return f" {operator} ".join(self.operand(o, binding + 1) for o in operands), binding

    def expected(self, body: Expr, mark: Expr, law: Expr) -> Printed:
        return f"E[{self(body)}]", ATOM


def is_negative(term: Expr) -> bool:
    """Whether a term is written with a leading minus."""
    first = sympy.Mul.make_args(term)[0]
    return bool(first.is_Number and first.is_extended_negative)


def _is_reciprocal(factor: Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp.is_negative)
