"""Expressions as sums of terms, each a constant times powers of atoms, so that like terms meet."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from functools import reduce

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.limits import TooLargeError
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation, Function
from kbcompiler.model.substitution import apply, open_call, power, substitute

Monomial = tuple[tuple[int, Fraction], ...]
"""Atoms by number, with their exponents."""
Form = Mapping[Monomial, Expr]
"""Each monomial's coefficient, which holds only parameters."""

VARIABLE, SUM, BETWEEN = "variable", "sum", "between"
_MOST_MULTIPLIED_OUT = 64
_MOST_WORK = 40_000
_ONE = Fraction(1)


@dataclass(frozen=True)
class Atom:
    """`head` is a function, the law of a mark, `VARIABLE`, `SUM`, or any value `BETWEEN` two.

    `label` is for a reader.
    """

    head: Expr
    parts: tuple[Form, ...]
    label: Expr
    variables: frozenset[str]


class Need(Enum):
    """What an operand must be for its operation to have a value, as the way it may fail."""

    NOT_ZERO = "may be zero, and is divided by"
    NOT_NEGATIVE = "may be negative, and is raised to a power that may not be whole"
    POSITIVE = "may not be positive, and its logarithm is taken"
    UNIT = "may lie outside [-1, 1], where an inverse sine or cosine has no value"
    BOUNDED = "is not bounded, so its mean may be infinite"


@dataclass(frozen=True)
class Demand:
    """It lapses if `unless`, an exponent, is never negative."""

    need: Need
    operand: Form
    label: Expr
    unless: Form | None = None


class Forms:
    """`demands` gathers what the expressions seen so far need in order to have values."""

    def __init__(
        self,
        variables: Iterable[str],
        definitions: Mapping[str, Equation],
        functions: Mapping[str, Function],
        marks: Mapping[str, Equation],
    ) -> None:
        self._definitions, self._functions, self._marks = definitions, functions, marks
        self.atoms: list[Atom] = []
        self.demands: list[Demand] = []
        self._numbers: dict[object, int] = {}
        self._forms: dict[Expr, Form] = {}
        self._work = 0
        self.number_of: dict[str, int] = {}
        for name in variables:
            self.number_of[name] = len(self.atoms)
            self._forms[op.symbol(name)] = {((len(self.atoms), _ONE),): op.ONE}
            self.atoms.append(Atom(VARIABLE, (), op.symbol(name), frozenset([name])))

    def of(self, node: Expr, label: Expr | None = None) -> Form:
        if node not in self._forms:
            self._forms[node] = self._converted(node, node if label is None else label)
        return self._forms[node]

    def variables_in(self, *forms: Form) -> frozenset[str]:
        numbers = {number for form in forms for monomial in form for number, _ in monomial}
        return frozenset().union(*(self.atoms[number].variables for number in numbers))

    def expression(self, form: Form) -> Expr:
        def factors(monomial: Monomial) -> list[Expr]:
            return [self.atoms[n].label ** sympy.Rational(exponent) for n, exponent in monomial]

        return sympy.Add(*(sympy.Mul(c, *factors(monomial)) for monomial, c in form.items()))

    def plus(self, *forms: Form) -> Form:
        return self._collected([term for form in forms for term in form.items()])

    def times(self, a: Form, b: Form) -> Form:
        if min(len(a), len(b)) > 1 and len(a) * len(b) > _MOST_MULTIPLIED_OUT:
            a, b = (self._atom(SUM, [form], self.expression(form)) for form in (a, b))
        return self._collected([(merged(m, n), c * d) for m, c in a.items() for n, d in b.items()])

    def _collected(self, terms: Sequence[tuple[Monomial, Expr]]) -> Form:
        self._work += len(terms)
        if self._work > _MOST_WORK:
            raise TooLargeError("the equations are too long")
        like: dict[Monomial, list[Expr]] = {}
        for monomial, coefficient in terms:
            like.setdefault(monomial, []).append(coefficient)
        sums = {monomial: sympy.Add(*coefficients) for monomial, coefficients in like.items()}
        return {monomial: total for monomial, total in sums.items() if total != 0}

    def _atom(
        self, head: Expr, parts: Sequence[Form], label: Expr, identity: object = None
    ) -> Form:
        key = (head, identity, *(frozenset(part.items()) for part in parts))
        if key not in self._numbers:
            self._numbers[key] = len(self.atoms)
            self.atoms.append(Atom(head, tuple(parts), label, self.variables_in(*parts)))
        return {((self._numbers[key], _ONE),): op.ONE}

    def _converted(self, node: Expr, label: Expr) -> Form:
        if node.is_Symbol and (entry := self._definitions.get(node.name)):
            return self.of(entry.value, label)
        if node.is_Symbol and (mark := self._marks.get(node.name)):
            return self._atom(mark.value.func, [*map(self.of, mark.value.args)], node, node)
        if not node.args:
            return {(): node} if node != 0 else {}
        if op.is_call(node):
            return self.of(open_call(node, self._functions), label)
        if isinstance(node, op.Expected):
            return self._mean(node, label)
        parts = [self.of(argument) for argument in node.args]
        if isinstance(node, op.Condition):
            return {}
        if isinstance(node, op.IfElse):
            return self._atom(op.IfElse, parts[1:], label, node)
        if node.is_Add:
            return self.plus(*parts)
        if node.is_Mul:
            return reduce(self.times, parts)
        is_constant = all(part.keys() <= {()} for part in parts)
        self._demand(node, parts, is_constant)
        if is_constant:
            return self._collected([((), apply(node.func, [p.get((), op.ZERO) for p in parts]))])
        if node.is_Pow and node.exp.is_Rational:
            return self._power(node, parts[0])
        if isinstance(node, op.Clip):
            floored = self._atom(op.Greatest, parts[:2], op.Greatest(*node.args[:2]))
            return self._atom(op.Least, [floored, parts[2]], label)
        return self._atom(node.func, parts, label)

    def _demand(self, node: Expr, parts: Sequence[Form], is_constant: bool) -> None:
        operand, label = parts[0], node.args[0]
        needs: list[Need] = []
        if node.is_Pow:
            needs = [] if node.exp.is_Integer else [Need.NOT_NEGATIVE]
            # A constant that divides by zero makes no model, so there is nothing to claim of it.
            if not is_constant and node.exp.is_Rational:
                needs += [Need.NOT_ZERO] if node.exp < 0 else []
            elif not is_constant:
                self.demands.append(Demand(Need.NOT_ZERO, operand, label, unless=parts[1]))
        elif node.func is sympy.log:
            needs = [Need.POSITIVE]
        elif node.func in (op.Arcsin, op.Arccos):
            needs = [Need.UNIT]
        elif node.func is sympy.tan and not is_constant:
            label = sympy.cos(label)
            operand, needs = self._atom(sympy.cos, parts, label), [Need.NOT_ZERO]
        self.demands += [Demand(need, operand, label) for need in needs]

    def _power(self, node: Expr, base: Form) -> Form:
        exponent = Fraction(node.exp.p, node.exp.q)
        (monomial, coefficient), *others = base.items()
        is_atom = coefficient == 1 and [own for _, own in monomial] == [1]
        if others or not (is_atom or exponent.denominator == 1):
            ((monomial, coefficient),) = self._atom(SUM, [base], node.base).items()
        return {raised(monomial, exponent): power(coefficient, node.exp)}

    def _mean(self, node: Expr, label: Expr) -> Form:
        """A mean lies within the bounds that hold for every value of the mark."""
        body, mark, law = node.args
        stand_in = op.symbol(f"#{len(self._forms)}")
        ends = [self.of(argument) for argument in law.args]
        head = BETWEEN if isinstance(law, op.Uniform) else law.func
        self._forms[stand_in] = self._atom(head, ends, mark, stand_in)
        inside = self.of(substitute(body, {mark.name: stand_in}))
        if head is not BETWEEN:
            self.demands.append(Demand(Need.BOUNDED, inside, body))
        return self._atom(op.Expected, [inside], label, node)


def merged(a: Monomial, b: Monomial) -> Monomial:
    exponents = dict(a)
    for number, exponent in b:
        exponents[number] = exponents.get(number, Fraction(0)) + exponent
    return tuple(sorted(item for item in exponents.items() if item[1]))


def raised(monomial: Monomial, exponent: Fraction) -> Monomial:
    return tuple((number, own * exponent) for number, own in monomial)
