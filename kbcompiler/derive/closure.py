"""The closed core of a model: the state that the spec asks for, with its equations."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from kbcompiler.derive.reduction import reduce_model
from kbcompiler.derive.remedies import explain_leaks
from kbcompiler.diagnostics import CheckError
from kbcompiler.model import signs as sg
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import limited
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation, Jump, Variable
from kbcompiler.model.tidy import Tidier


@dataclass(frozen=True)
class Core:
    """Jumps and events may still hold levels. `eliminated` gives each traded stock's value."""

    state: Mapping[str, Variable]
    definitions: Mapping[str, Equation]
    jumps: Mapping[str, Jump]
    events: Mapping[str, Equation]
    eliminated: Mapping[str, Expr]
    columns: tuple[str, ...]
    signs: Mapping[str, sg.Signs]
    tidy: Tidier
    reduce: Callable[[Expr], Expr] = lambda expression: expression
    """Rewrites an expression in the state's terms, if no level is then left in it."""


def in_levels(model: Model) -> Core:
    tidy = Tidier(model.signs, model.order, model.parameters)
    stocks = model.stocks
    return Core(
        stocks, model.definitions, model.jumps, model.events, {}, tuple(stocks), model.signs, tidy
    )


def in_ratios(model: Model, hidden: Collection[Expr]) -> Core:
    """Raises CheckError, with a remedy, if a level does not cancel."""
    if not model.ratios:
        return in_levels(model)
    ratios = {name: model.definitions[name] for name in model.ratios}
    first = reduced = reduce_model(model, ratios, model.keep)
    if reduced.leaks and hidden:
        reduced = reduce_model(model, ratios, model.keep, hidden)
    if reduced.leaks:
        raise CheckError(*explain_leaks(first, ratios))
    reduction = reduced.reduction
    events = {}
    for name, event in model.events.items():
        with limited(f"the event `{name}`", event.place):
            value = reduction.reduce(event.value)
        # A condition that the algebra can settle becomes a number, which is no longer a condition.
        events[name] = event if value.is_Number else replace(event, value=value)
    return Core(
        state=reduced.state,
        definitions=reduction.definitions,
        jumps={name: reduction.jump(name) for name in model.jumps},
        events=events,
        eliminated=reduction.pivots.levels,
        columns=(*model.ratios, *reduction.stocks),
        signs=reduction.pivots.signs,
        tidy=reduction.tidy,
        reduce=reduction.reduce_if_closed,
    )
