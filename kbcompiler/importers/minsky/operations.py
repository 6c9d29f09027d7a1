"""Minsky's scalar operations and switches, in the spec's language."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from kbcompiler.diagnostics import Problems
from kbcompiler.importers import terms
from kbcompiler.importers.minsky.canvas import CONSTANTS, INTEGRATORS, VARIABLES
from kbcompiler.importers.minsky.document import Document, Item, refusal
from kbcompiler.importers.terms import ONE, ZERO, Term, call, compare, indicator, number
from kbcompiler.model.operators import SMOOTH
from kbcompiler.spec.limits import NUMBER_EXPONENT

FUNCTIONS = ("UserFunction", "Operation:userFunction")
_HALF = number(0.5)


def _is_true(term: Term) -> Term:
    return term.condition or compare(term, ">", _HALF)


def _builtin(name: str) -> Callable[[Term], Term]:
    return lambda x: call(name, x)


ELEMENTARY = {name: _builtin(name) for name in (*SMOOTH, "abs", "floor")}
"""Functions of one number that mean the same on the canvas and in a user function."""

_CONSTANT = {
    "euler": call("exp", ONE),
    "pi": terms.PI,
    "zero": ZERO,
    "one": ONE,
    "inf": number(10.0**NUMBER_EXPONENT),
}
_UNARY: dict[str, Callable[[Term], Term]] = {
    **{name: function for name, function in ELEMENTARY.items() if name != "log"},
    "copy": lambda x: x,
    "differentiate": _builtin("dot"),
    "frac": lambda x: terms.difference(x, call("floor", x)),
    "ln": _builtin("log"),
    "not_": lambda x: indicator(terms.negation(_is_true(x))),
    "percent": lambda x: terms.product([number(100), x]),
    # Minsky takes the root of the absolute value.
    "sqrt": lambda x: call("sqrt", x if x.value is not None and x.value >= 0 else call("abs", x)),
}
_BINARY: dict[str, Callable[[Term, Term], Term]] = {
    "pow": terms.power,
    "log": lambda x, base: terms.quotient(call("log", x), call("log", base)),
}
_COMPARISONS: dict[str, Callable[[Term, Term], Term]] = {
    "lt": lambda x, y: compare(x, "<", y),
    "le": lambda x, y: compare(x, "<=", y),
    "eq": terms.equal,
}


def _extreme(name: str, values: list[Term], otherwise: Term) -> Term:
    return call(name, *values) if len(values) > 1 else next(iter(values), otherwise)


_MANY_WIRES: dict[str, Callable[[list[Term], list[Term]], Term]] = {
    "add": lambda a, b: terms.total(a + b),
    "subtract": lambda a, b: terms.total([*a, *map(terms.negative, b)]),
    "multiply": lambda a, b: terms.product(a + b),
    "divide": lambda a, b: terms.quotient(terms.product(a), terms.product(b)),
    "min": lambda a, b: _extreme("min", a + b, _CONSTANT["inf"]),
    "max": lambda a, b: _extreme("max", a + b, terms.negative(_CONSTANT["inf"])),
    "and_": lambda a, b: _logic(terms.all_of, a, b, ONE),
    "or_": lambda a, b: _logic(terms.any_of, a, b, ZERO),
}


def _logic(
    join: Callable[[list[Term]], Term], first: list[Term], second: list[Term], otherwise: Term
) -> Term:
    # Minsky starts from the first wire's value, so a lone one passes through unchanged.
    if len(first) < 2 and not second:
        return next(iter(first), otherwise)
    return indicator(join([_is_true(term) for term in first + second]))


_OPERATIONS = {*_CONSTANT, *_UNARY, *_BINARY, *_COMPARISONS, *_MANY_WIRES, "time"}
_READ = {
    *(f"Operation:{name}" for name in _OPERATIONS),
    *CONSTANTS,
    *INTEGRATORS,
    *VARIABLES,
    *FUNCTIONS,
    *("GodleyIcon", "SwitchIcon", "PlotWidget", "Sheet", "Item"),
}
_NO_COUNTERPART = {"Gamma", "polygamma", "fact"}
_DATA = {"DataOp", "Operation:data", "Ravel", "Operation:ravel", "Lock"}


def refuse_unsupported(document: Document) -> None:
    """Name everything on the canvas that a spec cannot hold, each kind once."""
    problems = Problems()
    seen = set()
    for item in document.items:
        reason = _unsupported(item)
        if reason and reason not in seen:
            seen.add(reason)
            with problems.gathering():
                raise refusal(
                    f"cannot import {reason}", item, "remove or replace it in Minsky, and save"
                )
    problems.raise_any()


def _unsupported(item: Item) -> str:
    name = item.name.removeprefix(":")
    operation = item.kind.removeprefix("Operation:")
    imported = item.kind in VARIABLES and (item.text("url") or any(item.lists.get("url", ())))
    if imported or item.text("tensorData"):
        return f"`{name}`: it holds a tensor or imported data, and a spec's variables are scalars"
    if item.kind in _READ:
        return ""
    if item.kind in _DATA:
        return f"the {item.kind} item{f' `{name}`' if name else ''}: a spec holds no imported data"
    if operation in _NO_COUNTERPART:
        return f"the operation `{operation}`: a spec has no such function"
    if operation != item.kind:
        return f"the operation `{operation}`: it is a tensor operation, or unknown"
    return f"an item of the unknown type `{item.kind}`"


def operate(item: Item, ports: Sequence[list[Term]]) -> Term:
    """The output of an operation or a switch, given what is wired into each input port."""
    name = item.kind.removeprefix("Operation:")
    first, second = [*ports, [], []][:2]
    if name in _CONSTANT:
        return _CONSTANT[name]
    if name in _MANY_WIRES:
        return _MANY_WIRES[name](first, second)
    if name in _COMPARISONS:
        sides = (only(item, port or [ZERO]) for port in (first, second))
        return indicator(_COMPARISONS[name](*sides))
    if name in _BINARY:
        return _BINARY[name](only(item, first), only(item, second))
    if name in _UNARY:
        return _UNARY[name](only(item, first))
    if name == "SwitchIcon":
        return _switch(only(item, first), [only(item, port) for port in ports[1:] or [[]]])
    raise refusal(f"a wire leaves this {item.kind}, which has no output", item)


def only(item: Item, wired: Sequence[Term]) -> Term:
    if len(wired) != 1:
        raise refusal(
            f"an input of this `{item.kind.removeprefix('Operation:')}` has "
            f"{len(wired) or 'no'} wires, and needs one",
            item,
            "Minsky cannot run this either; mend the wiring there",
        )
    return wired[0]


def _switch(selector: Term, cases: list[Term]) -> Term:
    """Case i is taken from i up to i + 1; the first and the last have no outer limit."""
    if selector.condition and len(cases) > 1:
        return call("ifelse", selector.condition, cases[1], cases[0])
    result = cases[-1]
    for index in reversed(range(len(cases) - 1)):
        result = call("ifelse", compare(selector, "<", number(index + 1)), cases[index], result)
    return result
