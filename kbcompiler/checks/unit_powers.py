"""Units raised to powers that hold parameters, as in K^alpha*L^(1 - alpha) or a CES function.

`goods^alpha` is treated as a word of its own, so the equations between units stay linear.
"""

from __future__ import annotations

from collections.abc import Container
from fractions import Fraction

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.exponents import Powers, combine
from kbcompiler.model.operators import Expr
from kbcompiler.model.printing import ATOM, Printer
from kbcompiler.spec import syntax

_LARGEST_EXPONENT = 40
_OPERATIONS = {"+": sympy.Add, "*": sympy.Mul, "neg": lambda x: -x, "inv": lambda x: 1 / x}


def constant_exponent(node: syntax.Node, parameters: Container[str]) -> Expr | None:
    """The exponent, if it is plain arithmetic on numbers and parameters."""

    def value(part: syntax.Node) -> Expr:
        if isinstance(part, syntax.Number):
            return sympy.Rational(part.value)
        if isinstance(part, syntax.Name) and part.name in parameters:
            return op.symbol(part.name)
        if isinstance(part, syntax.Operation) and part.operator in _OPERATIONS:
            return _OPERATIONS[part.operator](*map(value, part.operands))
        return sympy.nan

    if sum(1 for _ in syntax.walk(node)) > _LARGEST_EXPONENT:
        return None
    exponent = value(node)
    return None if exponent.has(sympy.nan, sympy.zoo) else exponent


class SymbolicPowers:
    def __init__(self) -> None:
        self._meanings: dict[str, tuple[str, Expr]] = {}
        self._show = Printer({})

    def _by_word(self, unit: Powers) -> dict[str, Expr]:
        exponents: dict[str, Expr] = {}
        for key, power in sorted(unit.items()):
            word, factor = self._meanings.get(key, (key, op.ONE))
            exponents[word] = exponents.get(word, op.ZERO) + sympy.Rational(power) * factor
        return exponents

    def raised(self, unit: Powers, exponent: Expr) -> Powers:
        parts = []
        for word, own in self._by_word(unit).items():
            product = sympy.cancel(own * exponent)
            split = sympy.apart if len(product.free_symbols) == 1 else sympy.expand
            for term in sympy.Add.make_args(split(product)):
                number, factor = term.as_coeff_Mul()
                key = word if factor == 1 else f"{word}^({self._show(factor)})"
                self._meanings[key] = word, factor
                parts.append(({key: Fraction(1)}, Fraction(number.p, number.q)))
        return combine(parts)

    def text(self, unit: Powers) -> str:
        above: list[str] = []
        below: list[str] = []
        for word, exponent in self._by_word(unit).items():
            side = below if exponent.is_Number and exponent < 0 else above
            size = abs(exponent) if exponent.is_Number else exponent
            plain = f"({size})" if size.is_Number and not size.is_Integer else None
            side.append(word if size == 1 else f"{word}^{plain or self._show.operand(size, ATOM)}")
        top = "*".join(above) or "1"
        if not below:
            return top
        return f"{top}/{below[0]}" if len(below) == 1 else f"{top}/({'*'.join(below)})"
