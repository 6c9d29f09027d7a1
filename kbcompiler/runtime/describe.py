"""System -> Program. The only module of the runtime that imports SymPy."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import sympy

from kbcompiler.derive.lowering import lower
from kbcompiler.derive.system import System
from kbcompiler.diagnostics import Diagnostic, Place
from kbcompiler.model import parts
from kbcompiler.model.operators import Expr
from kbcompiler.model.printing import Printer
from kbcompiler.model.substitution import inline_calls
from kbcompiler.runtime.points import prepare
from kbcompiler.runtime.program import Agreement, Formula, Law, Limits, Mark, Program
from kbcompiler.runtime.trees import Tree


def describe(
    system: System, labels: Mapping[str, str] | None = None, positive_levels: Iterable[str] = ()
) -> Program:
    """`labels` gives each name's LaTeX, for figures."""
    lowered = lower(system)
    write = _Writer(lowered)
    start, jumps = lowered.start, lowered.jumps
    named = {**system.parameters, **system.definitions, **system.state, **system.events}
    return Program(
        name=system.name,
        title=system.title,
        time_unit=system.time_unit,
        parameters=write.equations(lowered.parameters, "the parameter `{}`"),
        ranges={n: write.limits(p.range) for n, p in lowered.parameters.items() if p.range},
        start=write.equations(start.steps, "the initial value of `{}`"),
        inputs=start.inputs,
        positive_levels=frozenset(positive_levels),
        agreements=tuple(map(write.agreement, start.requirements)),
        definitions=write.equations(lowered.definitions, "`{}`"),
        state={n: write.law(v, lowered.logs.get(n)) for n, v in lowered.state.items()},
        intensities={
            name: write.formula(jump.intensity, f"the intensity of `{name}`", jump.place)
            for name, jump in jumps.items()
        },
        marks={
            name: Mark(jump.name, draw)
            for jump in jumps.values()
            for name, draw in write.equations(jump.marks, "the mark `{}`").items()
        },
        correlations={
            (a, b): write.formula(e.value, f"the correlation of `{a}` and `{b}`", e.place)
            for (a, b), e in system.correlations.items()
        },
        events=write.equations(lowered.events, "the event `{}`"),
        columns=system.columns,
        until=None if system.until is None else write.tree(system.until),
        dt=None if system.dt is None else write.tree(system.dt),
        labels=dict(labels or {}),
        docs={name: entry.notes.doc for name, entry in named.items() if entry.notes.doc},
    )


def numeric_values(system: System) -> tuple[dict[str, float], dict[str, float]]:
    """The parameters and the state at t = 0, with every range enforced."""
    return prepare(describe(system), {}, unchecked=True, for_run=False).at(0)


class _Writer:
    def __init__(self, system: System) -> None:
        self.functions = system.functions
        self.printer = Printer(system.order)

    def tree(self, expression: Expr) -> Tree:
        return _tree(inline_calls(sympy.sympify(expression, strict=True), self.functions))

    def formula(self, expression: Expr, role: str, place: Place) -> Formula:
        return Formula(self.tree(expression), role, self.printer(expression), place)

    def equations(self, entries: Mapping[str, parts.Equation], role: str) -> dict[str, Formula]:
        return {n: self.formula(e.value, role.format(n), e.place) for n, e in entries.items()}

    def limits(self, interval: parts.Interval) -> Limits:
        low = -math.inf if interval.low is None else self.tree(interval.low)
        high = math.inf if interval.high is None else self.tree(interval.high)
        ends_open = interval.low_open, interval.high_open
        return Limits(low, high, *ends_open, interval.text, interval.place)

    def agreement(self, needed: parts.Requirement) -> Agreement:
        complaint = Diagnostic(needed.message, needed.place, needed.hint)
        sides = self.tree(needed.left), self.tree(needed.right)
        return Agreement(*sides, complaint, needed.from_proof)

    def law(self, variable: parts.Variable, log: parts.Differential | None) -> Law:
        name, place = variable.name, variable.place

        def terms(shocks: Mapping[str, Expr]) -> dict[str, Formula]:
            return {
                shock: self.formula(size, f"the `{shock}` term of `{name}`", place)
                for shock, size in shocks.items()
            }

        return Law(
            self.formula(variable.law.dt, f"the rate of `{name}`", place),
            None if log is None else self.formula(log.dt, f"the growth rate of `{name}`", place),
            terms(variable.law.brownians),
            terms(variable.law.jumps),
        )


def _tree(expression: Expr) -> Tree:
    if expression.is_Symbol:
        return str(expression.name)
    if expression.is_Atom:
        return float(expression) if expression.is_extended_real else math.nan
    if expression.is_Add:
        return ("+", *map(_tree, expression.args))
    if expression.is_Mul or expression.is_Pow:
        return _quotient(sympy.Mul.make_args(expression))
    spelling = getattr(expression, "spelling", type(expression).__name__)
    return (spelling, *map(_tree, expression.args))


def _quotient(factors: tuple[Expr, ...]) -> Tree:
    above: list[Tree] = []
    below: list[Tree] = []
    for factor in factors:
        if not factor.is_Pow:
            above.append(_tree(factor))
        elif factor.exp.is_Number and factor.exp.is_negative:
            below.append(_power(factor.base, -factor.exp))
        else:
            above.append(_power(factor.base, factor.exp))
    result: Tree = ("*", *above) if len(above) > 1 else above[0] if above else 1.0
    for divisor in below:  # One at a time: a product of tiny divisors could underflow.
        result = ("/", result, divisor)
    return result


def _power(base: Expr, exponent: Expr) -> Tree:
    if exponent == 1:
        return _tree(base)
    if exponent == sympy.S.Half:
        return ("sqrt", _tree(base))
    return ("^", _tree(base), _tree(exponent))
