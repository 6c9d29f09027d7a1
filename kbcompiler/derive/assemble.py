"""From a closed core to the System that one request needs."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import fields, replace

from kbcompiler.derive.closure import Core
from kbcompiler.derive.logs import log_law
from kbcompiler.derive.system import System
from kbcompiler.diagnostics import Diagnostic
from kbcompiler.model import operators as op
from kbcompiler.model.initial import InitialValues
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Dynamics, Equation, Requirement


def assemble(
    model: Model,
    core: Core,
    initial: InitialValues,
    needing: Collection[str] = (),
    assumptions: Iterable[Requirement] = (),
) -> tuple[System, list[Diagnostic]]:
    """The system, and an error for each initial value that it lacks.

    Levels that an event or `needing` uses are carried along, beside the core's own equations.
    """
    used = _used(model, core, needing)
    state = {
        **core.state,
        **{
            n: s
            for n, s in model.stocks.items()
            if n in used and n not in core.state and n not in core.eliminated
        },
    }
    definitions = dict(core.definitions)
    for name, value in core.eliminated.items():
        if name in used and name not in definitions:
            definitions[name] = Equation(
                name, model.stocks[name].place, model.stocks[name].notes, value
            )
    for name, definition in model.definitions.items():
        if name in used and name not in state:
            definitions.setdefault(name, definition)
    # A jump that moves nothing keeps its seat, so that the others draw the same random numbers.
    jumps = {
        name: jump if name in used else replace(jump, intensity=op.ZERO, marks={})
        for name, jump in core.jumps.items()
    }
    start, missing = initial.start(state)
    shared = {field.name: getattr(model, field.name) for field in fields(Dynamics)}
    system = System(
        **{**shared, "definitions": definitions, "jumps": jumps, "events": core.events},
        state=state,
        logs={name: log_law(v, model, core.tidy) for name, v in state.items() if v.positive},
        columns=core.columns,
        start=replace(start, requirements=(*start.requirements, *assumptions)),
        in_levels=not core.eliminated,
    )
    return system, missing


def _used(model: Model, core: Core, needing: Collection[str]) -> set[str]:
    """Every name, jumps included, that the state, the events and `needing` lead to."""

    def behind(name: str) -> Iterator[Expr]:
        if name not in core.state and name in core.eliminated:
            yield core.eliminated[name]
        elif variable := core.state.get(name) or model.stocks.get(name):
            yield from variable.law.terms().values()
            yield from map(op.symbol, variable.law.jumps)
        elif definition := core.definitions.get(name) or model.definitions.get(name):
            yield definition.value
        elif jump := core.jumps.get(name):
            yield jump.intensity
            yield from (mark.value for mark in jump.marks.values())

    found = {
        *core.state,
        *core.columns,
        *needing,
        *op.names_in(*(e.value for e in core.events.values())),
    }
    pending = list(found)
    while pending:
        new = op.names_in(*behind(pending.pop())) - found
        found |= new
        pending += new
    return found
