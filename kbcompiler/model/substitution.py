"""Putting expressions into expressions, within the limits.

SymPy evaluates as it builds, so its own `subs` would try to write out 9^(9^9).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.limits import (
    MAX_EXPONENT,
    MAX_EXPRESSION_NODES,
    MAX_NUMBER_BITS,
    TooLargeError,
    spend,
)
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Dynamics, Function


def power(base: Expr, exponent: Expr) -> Expr:
    """`base^exponent`, refused if its exact value could not be held."""
    constant = abs(exponent.as_coeff_Add()[0])
    coefficient = base.as_coeff_Mul()[0]
    if constant.is_Rational and coefficient.is_Rational:
        if exponent.is_Rational and constant > MAX_EXPONENT:
            raise TooLargeError(f"an exponent passes the limit of {MAX_EXPONENT}")
        if constant * (max(abs(coefficient.p), coefficient.q).bit_length() - 1) > MAX_NUMBER_BITS:
            raise TooLargeError(f"a number passes the limit of {MAX_NUMBER_BITS} binary digits")
    return sympy.Pow(base, exponent)


def apply(head: Expr, arguments: Sequence[Expr]) -> Expr:
    """`head(*arguments)`, within the limits."""
    spend(5 * len(arguments))
    if head is sympy.Pow:
        return power(*arguments)
    if head is sympy.exp:
        # SymPy turns exp(n*log(x)) into x^n.
        for term in sympy.Add.make_args(arguments[0]):
            count, rest = term.as_coeff_Mul()
            if isinstance(rest, sympy.log):
                power(rest.args[0], count)
    result = head(*arguments)
    number = result.as_coeff_Mul()[0]
    if number.is_Rational and max(abs(number.p), number.q).bit_length() > MAX_NUMBER_BITS:
        raise TooLargeError(f"a number passes the limit of {MAX_NUMBER_BITS} binary digits")
    return result


def require_small(expression: Expr) -> Expr:
    """The expression, unless writing it out would pass the limit."""
    sizes: dict[int, int] = {}

    def size(node: Expr) -> int:
        if id(node) not in sizes:
            sizes[id(node)] = 1 + sum([size(argument) for argument in node.args])
        return sizes[id(node)]

    if size(expression) > MAX_EXPRESSION_NODES:
        raise TooLargeError(
            f"written out, it passes the limit of {MAX_EXPRESSION_NODES} operations"
        )
    spend(3 * len(sizes))
    return expression


def rewrite(expression: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """Apply `change` to every distinct node, from the leaves up."""
    done: dict[Expr, Expr] = {}

    def visit(node: Expr) -> Expr:
        if node not in done:
            arguments = [visit(argument) for argument in node.args]
            same = all(
                new is old or new == old for new, old in zip(arguments, node.args, strict=True)
            )
            done[node] = change(node if same else apply(node.func, arguments))
        return done[node]

    return require_small(visit(expression))


def substitute(expression: Expr, values: Mapping[str, Expr]) -> Expr:
    """Replace symbols by name, all at once."""
    return rewrite(expression, lambda node: values.get(node.name, node) if node.is_Symbol else node)


def open_call(call: Expr, functions: Mapping[str, Function]) -> Expr:
    """One call replaced by its function's body; calls in that body stay."""
    function = functions[call.name]
    return substitute(function.value, dict(zip(function.arguments, call.args, strict=True)))


def inline_calls(expression: Expr, functions: Mapping[str, Function]) -> Expr:
    """Replace every call of the spec's functions by its body."""

    def opened(node: Expr) -> Expr:
        return inline_calls(open_call(node, functions), functions) if op.is_call(node) else node

    return rewrite(expression, opened)


def inline(expression: Expr, dynamics: Dynamics) -> Expr:
    """Replace every definition and every call, leaving parameters and integrated variables."""
    expression = inline_calls(expression, dynamics.functions)
    needed = reachable(op.names_in(expression), dynamics)
    values: dict[str, Expr] = {}
    for name, definition in dynamics.definitions.items():
        if name in needed:
            values[name] = substitute(inline_calls(definition.value, dynamics.functions), values)
    return substitute(expression, values)


def reachable(names: set[str], dynamics: Dynamics) -> set[str]:
    """These names, and every name that their definitions use at any depth."""
    found = set(names)
    pending = list(names)
    while pending:
        if definition := dynamics.definitions.get(pending.pop()):
            new = op.names_in(definition.value) - found
            found |= new
            pending.extend(new)
    return found
