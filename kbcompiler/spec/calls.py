"""Functions that call functions: no recursion, and a bound on their depth and written-out size."""

from __future__ import annotations

import graphlib
from collections import Counter
from collections.abc import Iterator, Mapping

from kbcompiler.diagnostics import Diagnostic
from kbcompiler.spec import limits
from kbcompiler.spec.records import Function
from kbcompiler.spec.syntax import Call, Name, Node, children, walk

_Size = Counter[int | None]
"""How often an expression holds each argument, by position, and under None its other nodes."""


def unusable_calls(functions: Mapping[str, Function]) -> Iterator[Diagnostic]:
    """The first function that cannot be written out. Those that call it are not reported."""
    calls = {
        name: [
            node.function
            for node in walk(function.formula.tree)
            if isinstance(node, Call) and node.function in functions
        ]
        for name, function in functions.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(calls).static_order())
    except graphlib.CycleError as error:
        loop = error.args[1][::-1]
        hint = "a function cannot be recursive; in a variant, the base's body is `inherited`"
        message = f"`{loop[0]}` calls itself: {' -> '.join(loop)}"
        yield Diagnostic(message, functions[loop[0]].place, hint)
        return
    depths: dict[str, int] = {}
    sizes: dict[str, _Size] = {}
    for name in order:
        function = functions[name]
        depths[name] = 1 + max((depths[callee] for callee in calls[name]), default=0)
        arguments = {word.name: index for index, word in enumerate(function.arguments)}
        sizes[name] = _size(function.formula.tree, arguments, sizes)
        if depths[name] > limits.CALL_DEPTH:
            message = f"`{name}` calls functions past the limit of {limits.CALL_DEPTH} levels"
            yield Diagnostic(message, function.place, "write some of them out")
            return
        if sizes[name].total() > limits.EXPRESSION_NODES:
            message = (
                f"with its calls written out, `{name}` passes the limit of "
                f"{limits.EXPRESSION_NODES:,} terms and signs"
            )
            yield Diagnostic(message, function.place, "make definitions of the steps that repeat")
            return


def _size(node: Node, arguments: Mapping[str, int], sizes: Mapping[str, _Size]) -> _Size:
    if isinstance(node, Name):
        return Counter([arguments.get(node.name)])
    body = sizes.get(node.function) if isinstance(node, Call) else None
    total: _Size = Counter({None: 1 if body is None else body[None]})
    for position, child in enumerate(children(node)):
        uses = 1 if body is None else body[position]
        total.update({key: uses * n for key, n in _size(child, arguments, sizes).items()})
    return total
