"""Expressions to normal form: which names are written out, and what is known of their signs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.limits import UndefinedError, spend
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Function
from kbcompiler.model.polynomial import Polynomial, common_factor, exact, raised
from kbcompiler.model.ring import ONE, Ring
from kbcompiler.model.substitution import open_call

_TRUE_FOR = {
    op.Below: sg.NEGATIVE,
    op.AtMost: sg.NOT_POSITIVE,
    op.Above: sg.POSITIVE,
    op.AtLeast: sg.NOT_NEGATIVE,
}
_AT_ZERO = {sympy.sin: 0, sympy.tan: 0, sympy.tanh: 0, sympy.cos: 1}


class Algebra(Ring):
    """Normal forms under one set of assumptions.

    A name in `values` is replaced by its value. A call is opened if `functions` has it and, when
    there are `scales`, its arguments hold one. Positive `scales` are drawn out of kinks and
    comparisons, so that `max(k*x, k*y)/k` loses its `k`. What `leave` accepts stays as written.
    A condition that is known to be true is 1, and one known to be false is 0.
    """

    def __init__(
        self,
        signs: Mapping[str, sg.Signs],
        values: Mapping[str, Expr] | None = None,
        functions: Mapping[str, Function] | None = None,
        scales: Collection[str] = (),
        leave: Callable[[Expr], bool] = lambda _: False,
    ) -> None:
        super().__init__()
        self.known_signs = signs
        self.values = {} if values is None else values
        self.functions = functions or {}
        self.scales = scales
        self.leave = leave
        self._forms: dict[Expr, Polynomial] = {}

    def forget(self) -> None:
        """Call this after changing `values`."""
        self._forms.clear()

    def simplified(self, expression: Expr) -> Expr:
        return self.expression(self.form(expression))

    def form(self, expression: Expr) -> Polynomial:
        if expression not in self._forms:
            spend(10)
            self._forms[expression] = self._form(expression)
        return self._forms[expression]

    def _form(self, node: Expr) -> Polynomial:
        if node.is_Rational:
            return Polynomial.term(Fraction(node.p, node.q))
        if node.is_Symbol:
            if node.name in self.values:
                return self.form(self.values[node.name])
            return Polynomial.atom(self.leaf(node, self.known_signs.get(node.name, sg.ANY)))
        if node is sympy.E:
            return self.exp(ONE)
        if not node.args:
            raise UndefinedError("it is not a real number")
        if node.is_Add:
            return Polynomial.sum([self.form(term) for term in node.args])
        if node.is_Mul:
            return self.product([self.form(factor) for factor in node.args])
        if node.is_Pow and node.exp.is_Rational:
            return self.power(self.form(node.base), exact(Fraction(node.exp.p, node.exp.q)))
        if self.leave(node):
            return Polynomial.atom(
                self.leaf(node, sg.POSITIVE if node.func is sympy.exp else sg.ANY)
            )
        if isinstance(node, op.IfElse):
            return self._choice(*node.args)
        parts = [self.form(argument) for argument in node.args]
        if node.is_Pow:
            return self._general_power(*parts)
        if op.is_call(node):
            return self._call(node, parts)
        if isinstance(node, op.Kink) and not isinstance(node, op.Floor):
            return self._kink(node.func, parts)
        if isinstance(node, op.Condition):
            return self._condition(node.func, parts)
        return self._smooth(node.func, parts)

    def _log_of_atom(self, number: int) -> Polynomial:
        left_as_written = self.atoms[number].head
        if isinstance(left_as_written, sympy.exp):
            return self.form(left_as_written.args[0])
        return super()._log_of_atom(number)

    def _general_power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        if (constant := exponent.constant) is not None:
            return self.power(base, constant)
        if self.signs(base) <= sg.NOT_POSITIVE:
            return Polynomial.atom(self.applied(sympy.Pow, [base, exponent]))
        return self.exp(self.product([exponent, self.log(base)]))

    def _call(self, call: Expr, parts: Sequence[Polynomial]) -> Polynomial:
        if call.name in self.functions and (
            not self.scales or any(name in self.scales for name in self.names(*parts))
        ):
            return self.form(open_call(call, self.functions))
        return Polynomial.atom(self.applied(call.func, parts))

    def _smooth(self, head: Expr, parts: Sequence[Polynomial]) -> Polynomial:
        if head is sympy.exp:
            return self.exp(parts[0])
        if head is sympy.log:
            return self.log(parts[0])
        if head in _AT_ZERO and not parts[0]:
            return Polynomial.term(_AT_ZERO[head])
        return Polynomial.atom(self.applied(head, parts))

    def compare(self, gap: Polynomial, *, exactly: bool) -> sg.Signs:
        """The signs that a gap may have. `exactly` is false where a tie decides nothing."""
        return self.signs(gap)

    def _without_scale(self, parts: Sequence[Polynomial]) -> tuple[Polynomial, list[Polynomial]]:
        def is_scale(atom: int) -> bool:
            return self.is_positive(atom) and any(n in self.scales for n in self.atoms[atom].names)

        factor = common_factor(parts, is_scale)
        return Polynomial.term(1, factor), [part.scaled(1, raised(factor, -1)) for part in parts]

    def _kink(self, head: Expr, parts: Sequence[Polynomial]) -> Polynomial:
        if (chosen := self._chosen(head, parts)) is not None:
            return chosen
        scale, parts = self._without_scale(parts)
        signs = [self.signs(part) for part in parts]
        if head is op.Magnitude:
            possible = sg.of_power(signs[0], 2)
        elif head is op.Greatest:
            possible = frozenset(range(max(map(min, signs)), 2))
        elif head is op.Least:
            possible = frozenset(range(-1, min(map(max, signs)) + 1))
        else:
            possible = sg.ANY
        return scale * Polynomial.atom(self.applied(head, parts, possible))

    def _chosen(self, head: Expr, parts: Sequence[Polynomial]) -> Polynomial | None:
        """The branch that a kink takes, if that is known."""
        if head is op.Magnitude:
            return self._chosen(op.Greatest, [parts[0], -parts[0]])
        if head is op.Clip:
            floored = self._chosen(op.Greatest, parts[:2])
            return None if floored is None else self._chosen(op.Least, [floored, parts[2]])
        best = parts[0]
        for part in parts[1:]:
            lead = self.compare(best - part if head is op.Greatest else part - best, exactly=False)
            if lead <= sg.NOT_POSITIVE:
                best = part
            elif not lead <= sg.NOT_NEGATIVE:
                return None
        return best

    def _choice(self, condition: Expr, then: Expr, otherwise: Expr) -> Polynomial:
        test = self.form(condition)
        if test.constant is not None:
            return self.form(then if test else otherwise)
        scale, branches = self._without_scale([self.form(then), self.form(otherwise)])
        if branches[0] == branches[1]:
            return scale * branches[0]
        return scale * Polynomial.atom(self.applied(op.IfElse, [test, *branches]))

    def _condition(self, head: Expr, parts: Sequence[Polynomial]) -> Polynomial:
        if head in _TRUE_FOR:
            signs = self.compare(parts[0] - parts[1], exactly=True)
            if signs <= _TRUE_FOR[head] or not signs & _TRUE_FOR[head]:
                return Polynomial.term(int(signs <= _TRUE_FOR[head]))
            parts = self._without_scale(parts)[1]
        elif head is op.Negation:
            if parts[0].constant is not None:
                return ONE - parts[0]
        else:
            decisive = int(head is op.AnyOf)
            if any(part.constant == decisive for part in parts):
                return Polynomial.term(decisive)
            parts = [part for part in parts if part.constant is None]
            if len(parts) < 2:
                return parts[0] if parts else Polynomial.term(1 - decisive)
        return Polynomial.atom(self.applied(head, parts))
