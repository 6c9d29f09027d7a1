"""Helpers for the tests of the spec language."""

import dataclasses
import math
import operator
import textwrap
from collections.abc import Mapping
from fractions import Fraction

import pytest

from kbcompiler.diagnostics import InputError, Place
from kbcompiler.spec.reader import read_text
from kbcompiler.spec.syntax import Formula, Name, Number

SMALLEST = "stocks: {K: {growth: 1}}\ninitial: {K: 1}\n"
_OPERATIONS = {
    "+": lambda *terms: sum(terms),
    "*": lambda *factors: math.prod(factors),
    "neg": operator.neg,
    "inv": lambda x: 1 / x,
    "^": operator.pow,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "and": lambda *parts: all(parts),
    "or": lambda *parts: any(parts),
    "not": operator.not_,
}


def read(text, folder=None):
    return read_text(textwrap.dedent(text).lstrip("\n"), "model", folder)


def errors(text, folder=None):
    with pytest.raises(InputError) as raised:
        read(text, folder)
    return raised.value.diagnostics


def marked(place):
    """The text above a place's carets."""
    return place.text[place.column - 1 :][: place.length]


def value(node, **names):
    """The exact value of a tree with no calls."""
    if isinstance(node, Formula):
        return value(node.tree, **names)
    if isinstance(node, Number):
        return node.value
    if isinstance(node, Name):
        return Fraction(names[node.name])
    return _OPERATIONS[node.operator](*(value(operand, **names) for operand in node.operands))


def meaning(part):
    """A Spec, or a part of one, without what depends on how its file is named or laid out."""
    if isinstance(part, Formula):
        return meaning(part.tree)
    if isinstance(part, Place):
        return None
    if dataclasses.is_dataclass(part):
        fields = {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
        for incidental in (
            ("name", "sources", "sections", "figures") if "sources" in fields else ("text",)
        ):
            fields.pop(incidental, None)
        return meaning(fields)
    if isinstance(part, Mapping):
        return {key: meaning(item) for key, item in part.items()}
    return [meaning(item) for item in part] if isinstance(part, tuple) else part
