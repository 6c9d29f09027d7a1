"""Whatever interval arithmetic says of an expression must hold at every point."""

import math
import random
from fractions import Fraction

import sympy

from kbcompiler.analysis.well_posedness.spans import Span, applied
from kbcompiler.model import operators as op

ENDS = [Fraction(n, 2) for n in (-6, -2, -1, 0, 0, 1, 2, 5)]
FUNCTIONS = {
    sympy.exp: math.exp,
    sympy.log: math.log,
    sympy.tanh: math.tanh,
    sympy.sinh: math.sinh,
    sympy.cosh: math.cosh,
    op.Arctan: math.atan,
    op.Arcsin: math.asin,
    op.Arccos: math.acos,
    op.Floor: math.floor,
    op.Magnitude: abs,
}


def member(draw):
    """A span, and one of its points: often an end."""
    low, high = sorted(draw.choices(ENDS, k=2))
    x = draw.choice([low, high, (low + high) / 2, low + (high - low) / 100])
    low, high = draw.choice([low, low, -math.inf]), draw.choice([high, high, math.inf])
    shut = [end == x or (math.isfinite(end) and draw.random() < 0.5) for end in (low, high)]
    return Span(low, high, not shut[0], not shut[1]), x


def holds(span, x):
    above = x > span.low or (x == span.low and not span.low_open)
    return above and (x < span.high or (x == span.high and not span.high_open))


def test_every_operation_keeps_its_result_within_its_span():
    draw = random.Random(0)
    for _ in range(300):
        (a, x), (b, y), (c, z) = member(draw), member(draw), member(draw)
        results = [(a + b, x + y), (a * b, x * y), (-a, -x), (a | b, x)]
        results += [
            (applied(op.Least, [a, b]), min(x, y)),
            (applied(op.Greatest, [a, b]), max(x, y)),
        ]
        results.append((applied(op.Clip, [a, b, c]), min(z, max(x, y))))
        results += [(a ** Fraction(n), x**n) for n in (-2, -1, 2, 3) if x or n > 0]
        results += [(a ** Fraction(n, 2), x ** (n / 2)) for n in (-1, 1, 3) if x > 0]
        for head, function in FUNCTIONS.items():
            if (x > 0 or head is not sympy.log) and (
                abs(x) <= 1 or head not in (op.Arcsin, op.Arccos)
            ):
                results.append((applied(head, [a]), function(x)))
        for span, value in results:
            assert holds(span, value), (a, x, b, y, span, value)
