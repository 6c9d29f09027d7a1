"""Expressions in the spec's syntax, built in their author's order with only the brackets needed.

They are text and not SymPy, which would reorder them, cancel `x/x` and evaluate `9^9^9`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from kbcompiler.model.printing import AND, ATOM, COMPARISON, NOT, OR, POWER, PRODUCT, SUM


@dataclass(frozen=True)
class Term:
    """`names` are the variables in it. A term that is 1 or 0 keeps the `condition` for 1, `-x`
    keeps x as its `opposite`, and `1/x` keeps x as its `reciprocal`.
    """

    text: str
    binding: int = ATOM
    names: frozenset[str] = frozenset()
    value: float | None = None
    condition: Term | None = None
    opposite: Term | None = None
    reciprocal: Term | None = None

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def _compound(text: str, binding: int, parts: Iterable[Term]) -> Term:
    return Term(text, binding, frozenset[str]().union(*(part.names for part in parts)))


def name(text: str) -> Term:
    return Term(text, names=frozenset([text]))


def number(value: float) -> Term:
    """The shortest decimal that reads back as this finite number."""
    if value < 0:
        return negative(number(-value))
    return Term(repr(abs(float(value))).removesuffix(".0"), value=value)


ZERO, ONE = number(0), number(1)
PI = number(math.pi)


def negative(term: Term) -> Term:
    if term.opposite:
        return term.opposite
    if term.value == 0:
        return term
    value = None if term.value is None else -term.value
    return Term(f"-{term.within(PRODUCT)}", SUM, term.names, value, opposite=term)


def total(terms: Iterable[Term]) -> Term:
    kept = [term for term in terms if term.value != 0]
    if len(kept) < 2:
        return kept[0] if kept else ZERO
    pieces = [kept[0].text]
    for term in kept[1:]:
        pieces.append(f"- {term.text[1:]}" if term.text.startswith("-") else f"+ {term.text}")
    return _compound(" ".join(pieces), SUM, kept)


def difference(left: Term, right: Term) -> Term:
    return total([left, negative(right)])


def product(factors: Iterable[Term]) -> Term:
    given = list(factors)
    kept = [size for factor in given if (size := factor.opposite or factor).value != 1]
    divisors = [factor.reciprocal for factor in kept if factor.reciprocal]
    kept = sorted((f for f in kept if not f.reciprocal), key=lambda factor: factor.value is None)
    if len(kept) < 2:
        result = kept[0] if kept else ONE
    else:
        result = _compound("*".join(factor.within(PRODUCT) for factor in kept), PRODUCT, kept)
    result = reduce(quotient, divisors, result)
    return negative(result) if sum(bool(factor.opposite) for factor in given) % 2 else result


def quotient(above: Term, below: Term) -> Term:
    if above.opposite:
        return negative(quotient(above.opposite, below))
    if below.opposite:
        return negative(quotient(above, below.opposite))
    if below.value == 1:
        return above
    text = f"{above.within(PRODUCT)}/{below.within(POWER)}"
    result = _compound(text, PRODUCT, [above, below])
    return replace(result, reciprocal=below) if above.value == 1 else result


def power(base: Term, exponent: Term) -> Term:
    return _compound(f"{base.within(ATOM)}^{exponent.within(ATOM)}", POWER, [base, exponent])


def call(function: str, *arguments: Term) -> Term:
    return _compound(f"{function}({', '.join(a.text for a in arguments)})", ATOM, arguments)


def compare(left: Term, operator: str, right: Term) -> Term:
    return _compound(f"{left.text} {operator} {right.text}", COMPARISON, [left, right])


def equal(left: Term, right: Term) -> Term:
    """A spec has no `==` in conditions."""
    return all_of([compare(left, "<=", right), compare(left, ">=", right)])


def all_of(conditions: Sequence[Term]) -> Term:
    return _compound(" and ".join(c.within(AND) for c in conditions), AND, conditions)


def any_of(conditions: Sequence[Term]) -> Term:
    return _compound(" or ".join(c.within(OR) for c in conditions), OR, conditions)


def negation(condition: Term) -> Term:
    return _compound(f"not {condition.within(ATOM)}", NOT, [condition])


def indicator(condition: Term) -> Term:
    """1 where the condition holds, and 0 elsewhere."""
    return replace(call("ifelse", condition, ONE, ZERO), condition=condition)
