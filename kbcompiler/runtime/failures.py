"""Why a path stopped being finite: the equation, and the values of its operands."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from kbcompiler.codegen.interface import MAX_JUMPS
from kbcompiler.codegen.interface import Failure as Kind
from kbcompiler.diagnostics import Diagnostic
from kbcompiler.runtime.program import Formula, Program
from kbcompiler.runtime.trees import evaluate, is_defined, names_of

_LONGEST_TEXT = 160
_MOST_OPERANDS = 12


@dataclass(frozen=True)
class Failure:
    """`state` is where the equations went wrong, which may be a trial point inside a step."""

    path: int
    time: float
    state: Mapping[str, float]
    kind: int = int(Kind.NOT_FINITE)


def point_text(values: Mapping[str, float]) -> str:
    """Values for a message: "a = 1, b = 2"."""
    return ", ".join(f"{name} = {value:.6g}" for name, value in values.items())


def operands(formula: Formula, scope: Mapping[str, float]) -> str:
    """The formula, and the value of each name in it."""
    text = formula.text
    if len(text) > _LONGEST_TEXT:
        text = text[:_LONGEST_TEXT] + "..."
    used = [name for name in names_of(formula.tree) if name in scope][:_MOST_OPERANDS]
    return f"`{text}`" + (f" with {point_text({n: scope[n] for n in used})}" if used else "")


def motion(program: Program) -> list[Formula]:
    """The formulas that every step evaluates."""
    found = []
    for law in program.state.values():
        found += [law.log_rate or law.rate, *law.brownians.values()]
    return [*found, *program.intensities.values()]


def first_undefined(
    program: Program, scope: Mapping[str, float], formulas: Iterable[Formula]
) -> Diagnostic | None:
    """Trace a formula that is not finite back to the definition where that began."""
    for formula in formulas:
        if not scope.keys() >= set(names_of(formula.tree)):
            continue
        if not is_defined(formula.tree, scope):
            value = float(evaluate(formula.tree, scope))
            used = [
                program.definitions[n] for n in names_of(formula.tree) if n in program.definitions
            ]
            what = "undefined" if math.isfinite(value) else value
            own = Diagnostic(f"{formula.role} is {what}: {operands(formula, scope)}", formula.place)
            return first_undefined(program, scope, used) or own
    return None


def explain(program: Program, parameters: Mapping[str, float], failure: Failure) -> Diagnostic:
    """Name the equation at fault."""
    state = {**dict.fromkeys(program.state, math.nan), **failure.state}
    values = program.extended({"t": failure.time, **parameters, **state}, program.definitions)
    scope = {name: float(value) for name, value in values.items()}
    # What the run did not integrate is NaN, and is not to blame.
    laws = {name: law for name, law in program.state.items() if not math.isnan(state[name])}
    driving = {jump for law in laws.values() for jump in law.jumps}
    intensities = {name: f for name, f in program.intensities.items() if name in driving}
    moving = replace(program, state=laws or program.state, intensities=intensities)
    absent = program.state.keys() - moving.state.keys()
    for name, definition in program.definitions.items():
        if absent.intersection(names_of(definition.tree)):
            absent.add(name)
    events = [e for e in program.events.values() if absent.isdisjoint(names_of(e.tree))]
    if failure.kind == Kind.TOO_MANY_JUMPS:
        busiest = max(program.intensities.values(), key=lambda f: evaluate(f.tree, scope))
        message = (
            f"it jumped over {MAX_JUMPS:,} times; {busiest.role} is {operands(busiest, scope)}"
        )
        found = Diagnostic(message, busiest.place)
    else:
        found = (
            (_bad_jump(moving, scope) if failure.kind != Kind.NOT_FINITE else None)
            or _overflowed(moving, scope)
            or first_undefined(program, scope, [*motion(moving), *events])
            or _bad_jump(moving, scope)
            or _fastest(moving, scope)
        )
    return replace(
        found, message=f"path {failure.path} failed at t = {failure.time:.6g}: {found.message}"
    )


def _overflowed(program: Program, scope: Mapping[str, float]) -> Diagnostic | None:
    return _fastest(program, scope) if any(math.isinf(scope[n]) for n in program.state) else None


def _bad_jump(program: Program, scope: Mapping[str, float]) -> Diagnostic | None:
    for formula in program.intensities.values():
        if evaluate(formula.tree, scope) < 0:
            message = f"{formula.role} is negative: {operands(formula, scope)}"
            return Diagnostic(message, formula.place, "bound it with `max(..., 0)`")
    for name, law in program.state.items():
        if found := first_undefined(program, scope, law.jumps.values()):
            return found
        for formula in law.jumps.values():
            known = scope.keys() >= set(names_of(formula.tree))
            if known and law.log_rate and scope[name] + evaluate(formula.tree, scope) <= 0:
                message = f"{formula.role} takes it to zero or below: {operands(formula, scope)}"
                return Diagnostic(message, formula.place, f"`{name}` is declared positive")
    return None


def _fastest(program: Program, scope: Mapping[str, float]) -> Diagnostic:
    """Blame the variable that changes fastest for its size, or one at the end of the floats."""

    def speed(name: str) -> float:
        if abs(scope[name]) > 1e300:
            return math.inf
        rate = abs(float(evaluate(program.state[name].rate.tree, scope)))
        return rate / abs(scope[name]) if scope[name] else rate

    name = max(program.state, key=speed)
    law = program.state[name]
    rate = float(evaluate(law.rate.tree, scope))
    falling = law.log_rate is not None and rate < 0
    fate = "is declared positive, but falls to zero" if falling else "runs away"
    return Diagnostic(
        f"`{name}` = {scope[name]:.6g} {fate}; its rate is {rate:.6g}: {operands(law.rate, scope)}",
        law.rate.place,
        "stop earlier with `--until`, or bound the term that grows",
    )
