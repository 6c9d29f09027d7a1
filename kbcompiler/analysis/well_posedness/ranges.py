"""What an expression in the parameters can be, as they go over their ranges."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import reduce

import sympy

from kbcompiler.analysis.well_posedness.spans import ANY, Span, applied
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Interval, Parameter
from kbcompiler.model.substitution import substitute

_DEPTH = 3
_MOST_REFINED = 300


class Ranges:
    """A parameter with no range may be any number, since a run may set it to any."""

    def __init__(self, parameters: Mapping[str, Parameter]) -> None:
        self._ranges = {name: p.range for name, p in parameters.items() if p.range}
        self._spans: dict[Expr, Span] = {}
        self._refined = 0

    def span(self, node: Expr, depth: int = _DEPTH) -> Span:
        if node not in self._spans:
            self._spans[node] = ANY  # Two ranges may each use the other's parameter.
            self._spans[node] = span = self._plain(node, depth)
            if node.is_Add and depth and not (span.positive or span.negative):
                self._spans[node] = self._from_the_ends(node, span, depth - 1)
        return self._spans[node]

    def _plain(self, node: Expr, depth: int) -> Span:
        if node.is_Rational:
            return Span.closed(*[Fraction(node.p, node.q)] * 2)
        if node is sympy.E:
            return Span.closed(Fraction("2.718"), Fraction("2.719"))
        if node.is_Symbol and (interval := self._ranges.get(node.name)):
            return self._within(interval)
        parts = [self.span(argument, depth) for argument in node.args]
        if node.is_Add or node.is_Mul:
            return reduce(operator.add if node.is_Add else operator.mul, parts)
        if node.is_Pow and node.exp.is_Rational:
            return parts[0] ** Fraction(node.exp.p, node.exp.q)
        return applied(node.func, parts) if parts else ANY

    def _within(self, interval: Interval) -> Span:
        low, high = (
            ANY if end is None else self.span(end) for end in (interval.low, interval.high)
        )
        return Span(
            low.low,
            high.high,
            low.low_open or interval.low_open,
            high.high_open or interval.high_open,
        )

    def _from_the_ends(self, total: Expr, span: Span, depth: int) -> Span:
        """Interval arithmetic forgets that two uses of a parameter are one number.

        A sum that is linear in the parameter is its value at an end, plus a slope times a distance.
        """
        for symbol in sorted(total.free_symbols, key=str):
            interval = self._ranges.get(symbol.name)
            if interval is None or self._refined >= _MOST_REFINED:
                continue
            both = [(interval.low, interval.low_open, 1), (interval.high, interval.high_open, -1)]
            ends = [(end, is_open, inward) for end, is_open, inward in both if end is not None]
            is_tied = total.count(symbol) > 1 or any(end.free_symbols for end, *_ in ends)
            if not (is_tied and total.is_polynomial(symbol)):
                continue
            self._refined += 1
            if (slope := total.diff(symbol)).has(symbol):
                continue
            values = []
            for end, is_open, inward in ends:
                values.append(self.span(substitute(total, {symbol.name: end}), depth))
                distance = replace(ANY, low=Fraction(0), low_open=is_open)
                span &= values[-1] + self.span(inward * slope, depth) * distance
            if len(values) == 2:
                span &= values[0] | values[1]
        return span
