"""Expressions in variants: `inherited` is the expression that is being replaced."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.spec import limits
from kbcompiler.spec.parsing import parse, too_deep, too_long
from kbcompiler.spec.records import Word
from kbcompiler.spec.syntax import Call, Formula, Name, Node, Operation, children, walk
from kbcompiler.spec.tokens import respell
from kbcompiler.spec.tree import Scalar

INHERITED = "inherited"


def read_formula(source: Scalar, *, side: int | None = None, own_balance: bool = False) -> Formula:
    """`side` picks one side of an identity. With nothing to replace, `inherited` stays a name."""
    start, end = (0, None) if side is None else _sides(source)[side]
    formula = parse(source, start, end, own_balance=own_balance)
    if source.replaces and inherits(formula):
        base = read_formula(source.replaces, side=side, own_balance=own_balance)
        if source.signature and source.replaces.signature:
            base = _with_new_arguments(base, source.replaces.signature, source.signature)
        return inherit(formula, base)
    return formula


def inherits(formula: Formula) -> bool:
    return INHERITED in formula.text and INHERITED in _names(formula)


def inherit(formula: Formula, base: Formula) -> Formula:
    tree = _substituted(formula.tree, {INHERITED: base.tree})
    measure(replace(formula, tree=tree))
    if formula.text.count(INHERITED) * len(base.text) > limits.FILE_BYTES:
        raise too_long(formula.place)
    bare = not isinstance(base.tree, Operation) or _only_leads(formula.text)
    text = respell(formula.text, {INHERITED: base.text if bare else f"({base.text})"})
    return Formula(tree, text, formula.place)


def _only_leads(text: str) -> bool:
    """As in `inherited + x`, where it needs no brackets."""
    return text.count(INHERITED) == 1 and bool(re.match(rf"{INHERITED}\s*([-+]|$)", text))


def measure(formula: Formula) -> int:
    """The number of nodes, held to the limits. Shared branches count each time they are used."""
    level, count = [formula.tree], 0
    # A level of brackets can hold a sum, a difference, a product and a quotient.
    for _ in range(2 * limits.EXPRESSION_DEPTH):
        count += len(level)
        if count + sum(len(children(node)) for node in level) > limits.EXPRESSION_NODES:
            raise too_long(formula.place)
        if not (level := [child for node in level for child in children(node)]):
            return count
    raise too_deep(formula.place)


def arguments_of(signature: Scalar) -> tuple[Word, ...]:
    """The arguments in a key such as `f(x, y)`."""
    name = signature.text.partition("(")[0].strip()
    hint = f"write `{name}(x): ...`; inside `{{...}}`, a key with a comma needs quotes"
    found = re.fullmatch(r"[^()]*\(([^()]*)\)\s*", signature.text)
    if not found:
        message = f"`{signature.text}` does not list the function's arguments"
        raise InputError(Diagnostic(message, signature.place, hint))
    if not found[1].strip():
        message = f"the function `{name}` has no arguments"
        raise InputError(Diagnostic(message, signature.place, "a constant goes under `parameters`"))
    words, start = [], found.start(1)
    for piece in found[1].split(","):
        words.append(Word(piece.strip(), signature.part(start, start + len(piece))))
        start += len(piece) + 1
    return tuple(words)


def _sides(source: Scalar) -> tuple[tuple[int, int], tuple[int, int | None]]:
    if (middle := source.text.find("==")) >= 0:
        return (0, middle), (middle + 2, None)
    if source.text.strip() == INHERITED:
        return (0, len(source.text)), (0, None)
    if single := re.search(r"(?<![<>!])=", source.text):
        fixed = " ".join(
            f"{source.text[: single.start()]} == {source.text[single.end() :]}".split()
        )
        message = "an identity is written with `==`, not `=`"
        raise InputError(Diagnostic(message, source.at(single.start()), f"write `{fixed}`"))
    raise InputError(Diagnostic("this identity has no `==`", source.place, "write `left == right`"))


def _with_new_arguments(body: Formula, old_key: Scalar, new_key: Scalar) -> Formula:
    """An argument that keeps its name keeps its meaning; the others pair off by position."""
    old = [word.name for word in arguments_of(old_key)]
    new = [word.name for word in arguments_of(new_key)]
    renamed = {} if set(old) <= set(new) else dict(zip(old, new, strict=False))
    if len(old) != len(new):
        renamed = {a: b for a, b in renamed.items() if a not in new and b not in old}
    for name in _names(body):
        if name in old and name not in new and name not in renamed:
            message = f"`inherited` needs the argument `{name}`, which this function drops"
        elif name in new and name not in old:
            message = f"the argument `{name}` hides the parameter that `inherited` uses"
        else:
            continue
        hint = f"keep the arguments of `{old_key.text}`"
        raise InputError(Diagnostic(message, new_key.place, hint, ((body.place, "inherited"),)))
    nodes: dict[str, Node] = {a: Name(b, body.place) for a, b in renamed.items()}
    return Formula(_substituted(body.tree, nodes), respell(body.text, renamed), body.place)


def _names(formula: Formula) -> list[str]:
    measure(formula)
    return [node.name for node in walk(formula.tree) if isinstance(node, Name)]


def _substituted(node: Node, names: Mapping[str, Node]) -> Node:
    if isinstance(node, Name):
        return names.get(node.name, node)
    parts = tuple(_substituted(child, names) for child in children(node))
    if isinstance(node, Call):
        return replace(node, arguments=parts)
    return replace(node, operands=parts) if isinstance(node, Operation) else node
