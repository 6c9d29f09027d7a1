"""The terms gained and lost in each derived equation."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from sympy.core.function import AppliedUndef

from kbcompiler.derive.system import System
from kbcompiler.diff.changes import EquationChange
from kbcompiler.diff.sameness import Sameness
from kbcompiler.model.operators import ONE, ZERO, Expr, names_in, symbol
from kbcompiler.model.printing import is_negative

_Sides = Mapping[str, Expr]
"""An equation's coefficients, by increment. "" holds one that is written with no increment."""


def changed_equations(a: System, b: System, same: Sameness) -> Iterator[EquationChange]:
    """The state, the logarithms that have shocks, and the definitions that the state uses."""
    noisy = {name for s in (a, b) for name, v in s.state.items() if v.law.has_shocks}
    definitions = [
        name for name in b.definitions if name in _used(b, _laws(b)) | _used(a, _laws(a))
    ]
    old, new = (_equations(system, noisy, definitions) for system in (a, b))
    altered = {
        *(
            n
            for n, f in b.functions.items()
            if n in a.functions and not same.functions(a.functions[n], f)
        ),
        *(n for n in definitions if n in old and not same(old[n][""], new[n][""])),
    }
    for name in new | old:
        if name not in new:
            yield EquationChange(name, "removed")
            continue
        gained, lost = [], []
        before = old.get(name, {})
        for increment in {**new[name], **before}:
            more, fewer = same.terms(before.get(increment, ZERO), new[name].get(increment, ZERO))
            gained += [_term(term, increment, same) for term in more]
            lost += [_term(term, increment, same) for term in fewer]
        through = sorted(altered & _used(b, list(new[name].values())), key=b.order.__getitem__)
        if name not in old:
            yield EquationChange(name, "added", tuple(gained))
        elif gained or lost or (through and name not in definitions):
            yield EquationChange(name, "changed", tuple(gained), tuple(lost), tuple(through))


def _equations(system: System, noisy: Collection[str], definitions: list[str]) -> dict[str, _Sides]:
    found: dict[str, _Sides] = {}
    for name, variable in system.state.items():
        found[f"d({name})"] = variable.law.terms()
        if name in noisy and name in system.logs:
            found[f"d(log({name}))"] = system.logs[name].terms()
    for name in definitions:
        if name in system.definitions:
            found[name] = {"": system.definitions[name].value}
    return found


def _laws(system: System) -> list[Expr]:
    sizes = [size for variable in system.state.values() for size in variable.law.terms().values()]
    return [*sizes, *(jump.intensity for jump in system.jumps.values())]


def _used(system: System, expressions: list[Expr]) -> set[str]:
    """The definitions and functions that these use, at any depth."""
    found: set[str] = set()
    seen: set[int] = set()
    pending = list(expressions)
    while pending:
        expression = pending.pop()
        entries = [system.definitions.get(name) for name in names_in(expression)]
        entries += [system.functions.get(call.name) for call in expression.atoms(AppliedUndef)]
        for entry in entries:
            if entry and id(entry) not in seen:
                seen.add(id(entry))
                found.add(entry.name)
                pending.append(entry.value)
    return found


def _term(term: Expr, increment: str, same: Sameness) -> str:
    whole = term * (symbol(increment) if increment else ONE)
    return f"- {same.show(-whole)}" if is_negative(whole) else f"+ {same.show(whole)}"
