"""Choosing how each variable is integrated, from how its law behaves near zero."""

from __future__ import annotations

import math

import sympy

from kbcompiler.codegen.kernel.model import Form
from kbcompiler.derive.system import System
from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr


def form_of(system: System, name: str) -> Form:
    """Logs suit shocks in proportion to the level. Any others explode in logs near zero."""
    variable = system.state[name]
    law, order = variable.law, _OrderAtZero(system, {name: 1.0})
    noise = min(map(order, law.brownians.values()), default=math.inf)
    if 0 < noise < 1 and (variable.positive or order.needs_sign):
        return Form.ROOT
    if not variable.positive:
        return Form.FREE
    if law.brownians:
        return Form.LOG if noise >= 1 else Form.POSITIVE
    # With no drift, levels keep whole numbers whole.
    if law.jumps and law.dt != 0 and min(map(order, law.terms().values())) >= 1:
        return Form.LOG
    return Form.GROWING if law.dt != 0 and order(law.dt) >= 1 else Form.POSITIVE


class _OrderAtZero:
    """The power of a variable at which an expression vanishes with it, or a lower bound."""

    def __init__(self, system: System, orders: dict[str, float]) -> None:
        self.system, self.orders = system, orders
        self.needs_sign = False
        """Whether a root of the bare variable was met, so that it must not be negative."""

    def __call__(self, expression: Expr) -> float:
        if expression.is_Symbol:
            name, definitions = expression.name, self.system.definitions
            if name not in self.orders:
                self.orders[name] = self(definitions[name].value) if name in definitions else 0.0
            return self.orders[name]
        if not expression.args:
            return math.inf if expression == 0 else 0.0
        if op.is_call(expression):
            return self._call(expression)
        if expression.is_Pow:
            return self._power(*expression.args)
        if expression.is_Mul:
            return sum(map(self, expression.args))
        if isinstance(expression, op.IfElse):
            return min(map(self, expression.args[1:]))
        if expression.is_Add or isinstance(expression, (op.Kink, sympy.sin, sympy.tan)):
            return self._least(expression)
        return max(0.0, self(expression.args[0])) if isinstance(expression, sympy.tanh) else 0.0

    def _least(self, expression: Expr) -> float:
        orders = [self(argument) for argument in expression.args]
        if isinstance(expression, op.Clip):
            return min(orders[:2])
        if isinstance(expression, op.Least):
            return max((order for order in orders if order < math.inf), default=0.0)
        return min(orders)

    def _power(self, base: Expr, exponent: Expr) -> float:
        order = self(base)
        if order > 0 and not exponent.is_Integer and not base.has(op.Kink):
            self.needs_sign |= order == 1
        # A parameter may be any power. The scheme for roots is right for higher ones too.
        return order * (float(exponent) if exponent.is_Number else 0.5) if order else 0.0

    def _call(self, call: Expr) -> float:
        function = self.system.functions[call.name]
        inner = _OrderAtZero(
            self.system, dict(zip(function.arguments, map(self, call.args), strict=True))
        )
        order = inner(function.value)
        self.needs_sign |= inner.needs_sign and not any(arg.has(op.Kink) for arg in call.args)
        return order
