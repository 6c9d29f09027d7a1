"""When, inside a step, an event first happened."""

from __future__ import annotations

import math
from typing import NamedTuple

from kbcompiler.codegen.kernel.conditions import Condition
from kbcompiler.codegen.kernel.elementary import exp, sqrt
from kbcompiler.codegen.kernel.graph import (
    Node,
    at_least,
    at_most,
    constant,
    fma,
    select,
)
from kbcompiler.codegen.kernel.points import Point
from kbcompiler.codegen.kernel.randomness import Dice, Purpose, fraction, normal_pair, stream_of
from kbcompiler.codegen.kernel.schemes import diffusion, shocked

_REACH = 16.0  # Further from a barrier than this, a bridge crosses it less than once in 1e13.
_NUDGE = 2.0**-16

Span = tuple[Node, Node]
"""From when until when a comparison holds, as shares of the step."""


class Passage(NamedTuple):
    """A step from `start` to `end`, of length `h`."""

    start: Point
    end: Point
    h: Node

    def may_hold(self, event: Condition) -> Node:
        """A quick test, for an event that did not hold at the start. It errs towards yes."""
        return self._may_hold(event, alone=True)

    def _may_hold(self, part: Condition, alone: bool) -> Node:
        if part.kind in ("and", "or"):
            first, second = (self._may_hold(p, alone and part.kind == "or") for p in part.parts)
            return first & second if part.kind == "and" else first | second
        possible = ~self.end.holds(~part)
        if not alone:
            possible = possible | self.start.holds(part)
        return possible | self._within_reach(part) if self._drivers(part) else possible

    def first_fraction(self, event: Condition, dice: Dice, step: Node, attempt: Node) -> Node:
        """The share of the step gone when the event first held, or inf."""
        leaves = event.comparisons()
        spans = {leaf: self._span(leaf, self._entry(leaf, dice, step, attempt)) for leaf in leaves}
        first = _first_moment(event, spans)
        if not _has_and(event):
            return first
        # A random entry may fall after another comparison's exit, though the path must have
        # passed through both, as through a narrow band. The straight line then shows it.
        straight = {leaf: self._span(leaf, self._straight_entry(leaf)) for leaf in leaves}
        return select(first <= 1.0, first, _first_moment(event, straight))

    def _turn(self, leaf: Condition) -> Node:
        """When the margin would vanish on a straight line."""
        m0, m1 = abs(self._margin(self.start, leaf)), abs(self._margin(self.end, leaf))
        return select(m0 / (m0 + m1) <= 1.0, m0 / (m0 + m1), 1.0)

    def _straight_entry(self, leaf: Condition) -> Node:
        return select(self.end.holds(leaf), self._turn(leaf), math.inf)

    def _entry(self, leaf: Condition, dice: Dice, step: Node, attempt: Node) -> Node:
        """When a comparison that failed at the start first holds, or inf."""
        if not (drivers := self._drivers(leaf)):
            return self._straight_entry(leaf)
        # Comparisons that the same noise moves share their draws, so nested barriers agree.
        words = dice.roll(Purpose.CROSSING, stream_of(" ".join(drivers)), step, attempt)
        d0, d1 = self._distance(self.start, leaf), self._distance(self.end, leaf)
        chance = exp(-2.0 * d0 * d1 / self.h)
        touched = self._within_reach(leaf) & (fraction(words[2], 32) < chance)
        share = _hitting_share(d0, d1, self.h, words)
        entry = select(share <= 1.0, share, self._turn(leaf))
        return select(self.end.holds(leaf) | touched, entry, math.inf)

    def _span(self, leaf: Condition, entry: Node) -> Span:
        before, after = self.start.holds(leaf), self.end.holds(leaf)
        # A strict comparison no longer holds at the moment that it turns.
        leaving = self._turn(leaf) - 1e-15 * (len(leaf.kind) == 1)
        return select(before, 0.0, entry), select(after, 1.0, select(before, leaving, entry))

    def _margin(self, point: Point, leaf: Condition) -> Node:
        return point.value(point.inputs.question.margins[leaf])

    def _drivers(self, leaf: Condition) -> list[str]:
        question = self.start.inputs.question
        used = question.uses(question.margins[leaf])
        return sorted({brownian for name in used for brownian in question.laws[name].brownians})

    def _slopes(self, point: Point, leaf: Condition) -> tuple[dict[str, Node], Node]:
        """The margin's response to each Brownian motion, and the sum of their squares."""
        question, nudge = point.inputs.question, sqrt(self.h) * _NUDGE
        sizes = {name: diffusion(point, name) for name in question.uses(question.margins[leaf])}
        slopes, variance = {}, constant(0.0)
        for k in self._drivers(leaf):
            moved = {n: fma(b[k], nudge, point.state[n]) for n, b in sizes.items() if k in b}
            rise = self._margin(point.moved(moved), leaf) - self._margin(point, leaf)
            slopes[k] = rise * (1.0 / nudge)
            variance = fma(slopes[k], slopes[k], variance)
        return slopes, variance

    def _within_reach(self, leaf: Condition) -> Node:
        product = self._margin(self.start, leaf) * self._margin(self.end, leaf)
        return product < (_REACH * self.h) * self._slopes(self.start, leaf)[1]

    def _distance(self, point: Point, leaf: Condition) -> Node:
        """To the barrier, in units of the noise on the way there.

        The way is that of steepest descent, followed by Ralston's method of order 3.
        """
        margin, variance = self._margin(point, leaf), self._slopes(point, leaf)[1]
        still = dict.fromkeys(point.inputs.question.brownians, constant(0.0))
        here, total = point, constant(0.0)
        for weight, onward in ((2 / 9, 0.5), (3 / 9, 0.75), (4 / 9, 0.0)):
            slopes, own = self._slopes(here, leaf)
            trusted = at_most(16.0 * variance, at_least(variance / 16.0, own))
            total = total + weight / sqrt(select(own.equals(own), trusted, variance))
            towards = still | {k: s * (-onward * margin / own) for k, s in slopes.items()}
            here = point.moved(shocked(here, towards, point.state))
        return abs(margin) * total


def _has_and(event: Condition) -> bool:
    return event.kind == "and" or (event.kind == "or" and any(map(_has_and, event.parts)))


def _first_moment(event: Condition, spans: dict[Condition, Span]) -> Node:
    first = constant(math.inf)
    for moment, _ in spans.values():
        truths = {leaf: (a <= moment) & (moment <= b) for leaf, (a, b) in spans.items()}
        first = select(event.given(truths.get) & (moment < first), moment, first)
    return first


def _hitting_share(d0: Node, d1: Node, h: Node, words: list[Node]) -> Node:
    """When a Brownian bridge that reaches the barrier does so.

    The time before over the time after is inverse Gaussian; it is drawn by the method of Michael,
    Schucany and Haas.
    """
    z = normal_pair(words[0], words[1])[0]
    phi = z * z * h / (2.0 * d0 * d1)
    root = 1.0 + phi + sqrt(phi * (phi + 2.0))
    choice = fraction(words[3], 32)
    return d0 / (d0 + d1 * select(choice * (root + 1.0) < root, root, 1.0 / root))
