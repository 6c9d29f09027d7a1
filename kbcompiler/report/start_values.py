"""The value of any expression at t = 0, where the spec determines it."""

from __future__ import annotations

import math
from collections.abc import Mapping

import sympy

from kbcompiler.diagnostics import KbcError
from kbcompiler.model import operators as op
from kbcompiler.model.initial import InitialValues
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import TooLargeError, UndefinedError
from kbcompiler.model.numeric import Point
from kbcompiler.model.operators import Expr


class StartValues:
    """`free` lists the stocks that `initial` leaves open; `assumed` gives them values."""

    def __init__(self, model: Model) -> None:
        self._model = model
        initial = InitialValues(model)
        self._stocks = {name: _solved(initial, name) for name in model.stocks}
        self.free = [name for name, value in self._stocks.items() if value == op.symbol(name)]
        self._point = self.point({})

    def point(self, assumed: Mapping[str, float]) -> Point:
        model = self._model

        def value_of(name: str) -> Expr:
            if name in assumed:
                return sympy.Rational(assumed[name])
            if name in model.parameters:
                return model.parameters[name].value
            if name == "t" or name in model.values:
                return model.values.get(name, op.ZERO)
            if name in self._stocks and name not in self.free:
                return self._stocks[name]
            raise UndefinedError(f"`{name}` has no value")

        return Point(value_of, model.functions)

    def __call__(self, expression: Expr) -> float | None:
        """A ratio may have a value although its levels have none."""
        known = evaluated(self._point, expression)
        if known is not None or not self.free:
            return known
        first, second = (evaluated(point, expression) for point in self.two_scales())
        agree = first is not None and second is not None and math.isclose(first, second)
        return first if agree else None

    def two_scales(self) -> tuple[Point, Point]:
        """With unrelated values for the free stocks, to tell what depends on them."""
        first, second = (
            self.point({name: math.sqrt(index + base) for index, name in enumerate(self.free)})
            for base in (1.3, 7.9)
        )
        return first, second


def _solved(initial: InitialValues, name: str) -> Expr:
    try:
        return initial.in_parameters(op.symbol(name))
    except (KbcError, TooLargeError, UndefinedError):
        return op.symbol(name)


def evaluated(point: Point, expression: Expr) -> float | None:
    try:
        value = float(point(expression))
    except (TooLargeError, UndefinedError, RecursionError):
        return None
    return value if math.isfinite(value) else None
