"""The signs that a quantity may take, and how sums and products combine them."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

Signs = frozenset[int]

ANY = frozenset({-1, 0, 1})
POSITIVE = frozenset({1})
NEGATIVE = frozenset({-1})
NIL = frozenset({0})
NOT_NEGATIVE = POSITIVE | NIL
NOT_POSITIVE = NEGATIVE | NIL


class Bounded(frozenset[int]):
    """The signs of a parameter, with the ends of its range where they are numbers.

    Each end comes with the signs of the parameter's distance from it: zero only if it is closed.
    """

    low: tuple[Fraction, Signs] | None = None
    high: tuple[Fraction, Signs] | None = None


def of_number(value: int | Fraction) -> Signs:
    return POSITIVE if value > 0 else NEGATIVE if value < 0 else NIL


def of_product(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


def of_power(base: Signs, exponent: int | Fraction) -> Signs:
    """Wherever the power is defined."""
    signs = base if exponent % 2 == 1 else frozenset(abs(sign) for sign in base)
    return signs - NIL if exponent < 0 and signs != NIL else signs


def of_sum(terms: Iterable[Signs]) -> Signs:
    terms = list(terms)
    seen = frozenset().union(*terms)
    if {-1, 1} <= seen:
        return ANY
    return seen | NIL if all(0 in term for term in terms) else seen - NIL
