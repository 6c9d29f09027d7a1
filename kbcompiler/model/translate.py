"""A spec's expression as SymPy: a plain value, or a differential if it holds `dt` or a shock."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import sympy

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.model import operators as op
from kbcompiler.model.calculus import choose
from kbcompiler.model.limits import UndefinedError, limited
from kbcompiler.model.operators import ONE, ZERO, Expr
from kbcompiler.model.parts import Differential, total
from kbcompiler.model.substitution import apply, power
from kbcompiler.spec import syntax
from kbcompiler.spec.records import Spec

Meaning = Expr | Differential
DIFFERENTIAL_OPERATORS = ("drift", "noise", "dot")
_ARITHMETIC: dict[str, Callable[..., Expr]] = {
    "inv": lambda x: power(x, -ONE),
    "^": power,
    "sqrt": lambda x: power(x, sympy.S.Half),
}
_UNDEFINED = (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I, sympy.pi)


@dataclass(frozen=True)
class Translator:
    """The three callbacks give meaning to what depends on the rest of the model."""

    spec: Spec
    variable: Callable[[str], Expr]
    balance: Callable[[syntax.Balance], Expr]
    differentiate: Callable[[syntax.Call, Expr], Meaning]
    arguments: tuple[str, ...] = ()

    def within(self, arguments: tuple[str, ...]) -> Translator:
        """For the body of a function, whose arguments hide every other name."""
        return replace(self, arguments=arguments)

    def value(self, node: syntax.Node) -> Expr:
        meaning = self.meaning(node)
        if isinstance(meaning, Differential):
            _refuse(
                self._increment(node),
                "`dt`, a shock or `noise()` cannot stand here",
                "increments belong in a stock's `d`, a transaction or an identity, and only "
                "linearly: write `dt` for `dW^2`",
            )
        return meaning

    def differential(self, node: syntax.Node) -> Differential:
        return self._as_differential(node, self.meaning(node))

    def rate(self, node: syntax.Node) -> Differential:
        """A differential as it is, and a plain value as the coefficient of dt."""
        meaning = self.meaning(node)
        return meaning if isinstance(meaning, Differential) else Differential(meaning)

    def meaning(self, node: syntax.Node) -> Meaning:
        if isinstance(node, syntax.Number):
            return sympy.Rational(node.value)
        if isinstance(node, syntax.Name):
            return self._name(node.name)
        if isinstance(node, syntax.Balance):
            return self.balance(node)
        with limited("this expression", node.place):
            return self._call(node) if isinstance(node, syntax.Call) else self._operation(node)

    def _name(self, name: str) -> Meaning:
        if name in self.arguments:
            return op.symbol(name)
        if name == "dt":
            return Differential(ONE)
        if name in self.spec.brownians:
            return Differential(brownians={name: ONE})
        if name in self.spec.jumps:
            return Differential(jumps={name: ONE})
        return self.variable(name)

    def _increment(self, node: syntax.Node) -> syntax.Node:
        """The first increment in a tree, for an error to point at."""
        for part in syntax.walk(node):
            if isinstance(part, syntax.Name) and isinstance(self._name(part.name), Differential):
                return part
        return node

    def _as_differential(self, node: syntax.Node, meaning: Meaning) -> Differential:
        if isinstance(meaning, Differential):
            return meaning
        if meaning != 0:
            _refuse(
                node,
                "this term has no `dt` and no shock",
                "every term of a differential needs one: multiply it by `dt`, or give the stock a "
                "`rate` instead of a `d`",
            )
        return Differential()

    def _operation(self, node: syntax.Operation) -> Meaning:
        if node.operator in op.CONDITIONS:
            return op.CONDITIONS[node.operator](*map(self.value, node.operands))
        if node.operator in _ARITHMETIC:
            return _real(_ARITHMETIC[node.operator], [self.value(o) for o in node.operands])
        parts = [self.meaning(operand) for operand in node.operands]
        moving = [i for i, part in enumerate(parts) if isinstance(part, Differential)]
        if node.operator == "+":
            if not moving:
                return sympy.Add(*parts)
            return total(map(self._as_differential, node.operands, parts))
        if len(moving) > 1:
            _refuse(
                self._increment(node.operands[moving[1]]),
                "two increments are multiplied",
                "a differential is linear in `dt` and the shocks: write `dt` for `dW*dW`",
            )
        factors = [part for part in parts if not isinstance(part, Differential)]
        factor = apply(sympy.Mul, [-ONE if node.operator == "neg" else ONE, *factors])
        return parts[moving[0]].times(factor) if moving else factor

    def _call(self, node: syntax.Call) -> Meaning:
        name = node.function
        if name in self.spec.functions:
            return sympy.Function(name)(*map(self.value, node.arguments))
        if name == "ifelse":
            return self._choice(*node.arguments)
        values = [self.value(argument) for argument in node.arguments]
        if name in DIFFERENTIAL_OPERATORS:
            return self.differentiate(node, values[0])
        if name in op.KINKS:
            return (
                values[0]
                if name in ("min", "max") and len(values) == 1
                else op.KINKS[name](*values)
            )
        return _real(_ARITHMETIC.get(name) or (lambda x: apply(op.SMOOTH[name], [x])), values)

    def _choice(self, test: syntax.Node, *branches: syntax.Node) -> Meaning:
        condition = self.value(test)
        parts = [self.meaning(branch) for branch in branches]
        if not any(isinstance(part, Differential) for part in parts):
            return op.IfElse(condition, *parts)
        then, otherwise = map(self._as_differential, branches, parts)
        shocks = total([then.map(lambda _: ONE), otherwise.map(lambda _: ONE)])
        left, right = then.terms(), otherwise.terms()
        chosen = {
            n: choose(condition, left.get(n, ZERO), right.get(n, ZERO)) for n in shocks.terms()
        }
        return Differential(
            chosen["dt"],
            {name: chosen[name] for name in shocks.brownians},
            {name: chosen[name] for name in shocks.jumps},
        )


def _real(operation: Callable[..., Expr], operands: Sequence[Expr]) -> Expr:
    result = operation(*operands)
    if result.has(*_UNDEFINED):
        divides = result.has(sympy.zoo) and operation in _ARITHMETIC.values()
        raise UndefinedError("it divides by zero" if divides else "it is not a real number")
    if any(
        p.base.is_Rational and p.base < 0 and p.exp.is_Rational for p in result.atoms(sympy.Pow)
    ):
        raise UndefinedError("it takes a root of a negative number")
    return result


def _refuse(node: syntax.Node, message: str, hint: str) -> NoReturn:
    raise InputError(Diagnostic(message, node.place, hint))
