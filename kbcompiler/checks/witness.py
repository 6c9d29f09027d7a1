"""Searching for values at which a claim is false. Numbers can refute a claim, never prove one."""

from __future__ import annotations

import random
from collections.abc import Mapping

import mpmath
import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import TooLargeError, UndefinedError, work_allowance
from kbcompiler.model.numeric import Point
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Interval, Parameter

_TRIES = 120
_DIGITS = 60


@work_allowance()
def is_refutable(gap: Expr, model: Model, known: Mapping[str, Expr]) -> bool:
    """Whether `gap` is surely not zero at some admissible point where `known` holds."""
    for attempt in range(_TRIES):
        sample = _Sample(model, known, attempt)
        try:
            rough = sample.evaluate(gap, _DIGITS, blurred=True)
            fine = sample.evaluate(gap, 2 * _DIGITS, blurred=False)
            # Rounding noise shrinks with more digits, and a true value stays put.
            if fine and abs(rough - fine) < abs(fine) * 1e-3 and sample.is_admissible():
                return True
        except (TooLargeError, UndefinedError):
            continue
    return False


def is_within(value: Expr, interval: Interval, point: Point) -> bool:
    number = point(value)
    for end, is_open, side in (
        (interval.low, interval.low_open, 1),
        (interval.high, interval.high_open, -1),
    ):
        if end is not None:
            margin = side * (number - point(end))
            tied = abs(margin) <= abs(number) * mpmath.mpf(10) ** (5 - mpmath.mp.dps)
            if is_open if tied else margin < 0:
                return False
    return True


class _Sample:
    """Exact random values, drawn when asked for. Some attempts keep the spec's parameters."""

    def __init__(self, model: Model, known: Mapping[str, Expr], attempt: int) -> None:
        self._model = model
        self._known = known
        self._attempt = attempt
        self._drawn: dict[str, Expr] = {}
        self._marks = {n: m.value for jump in model.jumps.values() for n, m in jump.marks.items()}

    def evaluate(self, expression: Expr, digits: int, *, blurred: bool) -> mpmath.mpf:
        with mpmath.workdps(digits):
            return Point(self._value_of, self._model.functions, blurred=blurred)(expression)

    def is_admissible(self) -> bool:
        model = self._model
        with mpmath.workdps(_DIGITS):
            point = Point(self._value_of, model.functions)
            for name in list(self._drawn):
                if (
                    name in model.stocks
                    and model.stocks[name].positive
                    and point(op.symbol(name)) <= 0
                ):
                    return False
                interval = model.parameters[name].range if name in model.parameters else None
                if interval and not is_within(op.symbol(name), interval, point):
                    return False
        return True

    def _value_of(self, name: str) -> Expr:
        if name not in self._drawn:
            self._drawn[name] = self._draw(name, random.Random(f"{self._attempt} {name}"))
        return self._drawn[name]

    def _draw(self, name: str, source: random.Random) -> Expr:
        model = self._model
        if name in self._known or name in model.values:
            return self._known.get(name, model.values.get(name))
        spread = (0.3, 1, 3, 0.3, 1, 12)[self._attempt % 6]
        size = sympy.Rational(f"{10 ** source.uniform(-spread, spread):.6g}")
        signed = size * (source.choice((1, 1, -1)) if self._attempt > 1 else 1)
        share = sympy.Rational(source.randrange(1, 9973), 9973)
        if self._attempt % 7 == 6 and source.random() < 0.5:
            # Claims often fail only at zero, or at the end of a range.
            size = signed = op.ZERO
            share = sympy.Integer(source.randrange(2))
        if name in model.parameters:
            return self._parameter(model.parameters[name], size, signed, share)
        if isinstance(law := self._marks.get(name), op.Uniform):
            return law.args[0] + share * (law.args[1] - law.args[0])
        positive = name == "t" or (name in model.stocks and model.stocks[name].positive)
        return size if positive or isinstance(law, op.Lognormal | op.Exponential) else signed

    def _parameter(self, parameter: Parameter, size: Expr, signed: Expr, share: Expr) -> Expr:
        if self._attempt % 4 == 0 or op.names_in(parameter.value):
            return parameter.value
        if parameter.range is None:
            return signed
        low, high = parameter.range.low, parameter.range.high
        # Two ranges may name each other's parameters, so an end is taken at the spec's values.
        low, high = (None if end is None else self._at_spec_values(end) for end in (low, high))
        if low is None:
            return signed if high is None else high - size
        return low + size if high is None else low + share * (high - low)

    def _at_spec_values(self, end: Expr) -> Expr:
        point = Point(lambda name: self._model.parameters[name].value, self._model.functions)
        return sympy.Rational(mpmath.nstr(point(end), 15))
