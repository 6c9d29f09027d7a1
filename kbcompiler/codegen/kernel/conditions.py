"""Conditions that do not hide a NaN: one may hold, fail, or be undefined and do neither."""

from __future__ import annotations

import operator
from functools import reduce
from typing import Any

import numpy as np

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


class Condition:
    """`kind` is "and" or "or", of conditions; or a comparison, of a left and a right side."""

    def __init__(self, kind: str, parts: tuple[Any, ...]) -> None:
        self.kind, self.parts = kind, parts

    def __and__(self, other: Condition) -> Condition:
        return Condition("and", (self, other))

    def __or__(self, other: Condition) -> Condition:
        return Condition("or", (self, other))

    def __invert__(self) -> Condition:
        if self.kind in _OPPOSITES:
            return Condition(_OPPOSITES[self.kind], self.parts)
        return Condition("or" if self.kind == "and" else "and", tuple(~p for p in self.parts))

    def comparisons(self) -> list[Condition]:
        if self.kind in _COMPARISONS:
            return [self]
        return [leaf for part in self.parts for leaf in part.comparisons()]

    def given(self, truth: Any) -> Any:
        """Whether it holds, if `truth(comparison)` says which of its comparisons do."""
        if self.kind in _COMPARISONS:
            return truth(self)
        join = operator.and_ if self.kind == "and" else operator.or_
        return reduce(join, (part.given(truth) for part in self.parts))

    def holds(self) -> Any:
        return self.given(lambda leaf: _COMPARISONS[leaf.kind](*leaf.parts))

    def margin(self) -> Any:
        """Of a comparison: positive where it fails, and negative where it holds."""
        left, right = self.parts
        return left - right if self.kind in ("<", "<=") else right - left


def compare(left: Any, relation: str, right: Any) -> Condition:
    return Condition(relation, (left, right))


def ifelse(condition: Condition, then: Any, otherwise: Any) -> Any:
    """NaN where the condition is undefined. The branch not taken may be anything."""
    return np.where(condition.holds(), then, np.where((~condition).holds(), otherwise, np.nan))


def clip(x: Any, low: Any, high: Any) -> Any:
    return np.minimum(high, np.maximum(low, x))
