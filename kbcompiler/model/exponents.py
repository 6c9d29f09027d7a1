"""Linear equations on exponents: the algebra of both units and scaling symmetries."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

Powers = Mapping[str, Fraction]
"""A product of powers of keys. No power is zero."""


def combine(parts: Iterable[tuple[Powers, Fraction | int]]) -> Powers:
    """The product of the parts, each raised to its power."""
    total: dict[str, Fraction] = {}
    for powers, scale in parts:
        for key, power in powers.items():
            total[key] = total.get(key, Fraction(0)) + power * scale
    return {key: power for key, power in total.items() if power}


class Exponents:
    """`priority` ranks the unknown keys, the highest being solved for first; others give None."""

    def __init__(self, priority: Callable[[str], int | None]) -> None:
        self._priority = priority
        self._solved: dict[str, Powers] = {}

    def resolve(self, powers: Powers) -> Powers:
        """The same product, in keys that have not been solved for."""
        if not any(key in self._solved for key in powers):
            return powers
        return combine((self._value(key), power) for key, power in powers.items())

    def _value(self, key: str) -> Powers:
        if key not in self._solved:
            return {key: Fraction(1)}
        self._solved[key] = self.resolve(self._solved[key])
        return self._solved[key]

    def equate(self, left: Powers, right: Powers) -> bool:
        """Record that the two are equal; false if they cannot be."""
        gap = self.resolve(combine([(left, 1), (right, -1)]))
        unknowns = [(rank, key) for key in gap if (rank := self._priority(key)) is not None]
        if unknowns:
            key = max(unknowns)[1]
            rest = {other: power for other, power in gap.items() if other != key}
            self._solved[key] = combine([(rest, -1 / gap[key])])
        return bool(unknowns) or not gap
