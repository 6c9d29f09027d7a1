"""Parameters and functions in an order that can be evaluated, and the signs they promise."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from sympy.core.function import AppliedUndef

from kbcompiler.diagnostics import Diagnostic, Problems, listing
from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.limits import TooLargeError, UndefinedError, limited
from kbcompiler.model.loops import groups
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Function, Interval, Parameter
from kbcompiler.model.substitution import inline_calls
from kbcompiler.model.translate import Translator
from kbcompiler.spec import records


def _calls(expression: Expr) -> list[str]:
    return sorted({call.name for call in expression.atoms(AppliedUndef)})


def read_functions(
    spec: records.Spec, translate: Translator, problems: Problems
) -> dict[str, Function]:
    written = {}
    for name, entry in spec.functions.items():
        with problems.gathering():
            arguments = tuple(word.name for word in entry.arguments)
            body = translate.within(arguments).value(entry.formula.tree)
            written[name] = Function(name, entry.place, entry.notes, body, arguments)
    functions: dict[str, Function] = {}
    for name, *_ in groups(
        written, lambda n: [c for c in _calls(written[n].value) if c in written]
    ):
        function = written[name]
        if all(callee in functions for callee in _calls(function.value)):
            with problems.gathering(), limited(f"the function `{name}`", function.place):
                inline_calls(function.value, functions)
                functions[name] = function
    return functions


def read_parameters(
    spec: records.Spec, translate: Translator, functions: Mapping[str, Function], problems: Problems
) -> dict[str, Parameter]:
    written = {}
    uses = {}
    for name, entry in spec.parameters.items():
        with problems.gathering(), limited(f"`{name}`", entry.place):
            value = translate.value(entry.formula.tree)
            uses[name] = sorted(op.names_in(inline_calls(value, functions)))
            interval = _interval(entry.range, translate) if entry.range else None
            written[name] = Parameter(name, entry.place, entry.notes, value, interval)
    parameters = {}
    for group in groups(written, lambda name: [used for used in uses[name] if used in written]):
        first = group[0]
        if len(group) > 1 or first in uses[first]:
            problems.add(
                Diagnostic(
                    f"the value of `{first}` is circular: it goes through {listing(group)}",
                    written[first].place,
                    "give one of them a number",
                    tuple((written[name].place, f"`{name}` is in the loop") for name in group[1:]),
                )
            )
        parameters.update({name: written[name] for name in group})
    return parameters


def _interval(stated: records.Range, translate: Translator) -> Interval:
    low, high = (translate.value(end.tree) if end else None for end in (stated.low, stated.high))
    return Interval(low, high, stated.low_open, stated.high_open, stated.text, stated.place)


def signs_of(spec: records.Spec, parameters: Mapping[str, Parameter]) -> dict[str, sg.Signs]:
    """Only ranges count, never values: a proof must hold for every value that a run may use."""
    signs = {name: sg.POSITIVE for name, stock in spec.stocks.items() if stock.positive}
    signs["t"] = sg.NOT_NEGATIVE
    # A second pass lets an end that is itself a parameter pass on its sign.
    for _ in range(2):
        algebra = Algebra(dict(signs))
        for name, parameter in parameters.items():
            if (interval := parameter.range) is None:
                continue
            try:
                above = _beyond(interval.low, interval.low_open, sg.POSITIVE, algebra)
                below = _beyond(interval.high, interval.high_open, sg.NEGATIVE, algebra)
            except (TooLargeError, UndefinedError):
                continue
            signs[name] = bounded = sg.Bounded(above & below or sg.ANY)
            low = _numeric_end(interval.low, interval.low_open)
            high = _numeric_end(interval.high, interval.high_open)
            if not (low and high and low[0] >= high[0]):
                bounded.low, bounded.high = low, high
    return signs


def _numeric_end(end: Expr | None, is_open: bool) -> tuple[Fraction, sg.Signs] | None:
    if end is None or not end.is_Rational:
        return None
    return Fraction(end.p, end.q), sg.POSITIVE if is_open else sg.NOT_NEGATIVE


def _beyond(end: Expr | None, is_open: bool, direction: sg.Signs, algebra: Algebra) -> sg.Signs:
    if end is None:
        return sg.ANY
    return sg.of_sum(
        [algebra.signs(algebra.form(end)), direction if is_open else direction | sg.NIL]
    )
