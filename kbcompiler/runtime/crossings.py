"""When a condition first holds along a smooth trajectory, and when time itself flips a switch."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from kbcompiler.runtime.trees import COMPARISONS, OPEN, Scope, Tree, evaluate, names_of, subtrees

Readings = Callable[[float], list[float]]
"""At a time: the truth of each event, the truth of each comparison, then each one's margin."""

_SCAN = 100_000
_MOST_SWITCHES = 5000
_MOST_CASES = 500


def comparisons(trees: Sequence[Tree]) -> list[tuple[Tree, ...]]:
    nodes = (node for tree in trees for node in subtrees(tree))
    return list(dict.fromkeys(n for n in nodes if isinstance(n, tuple) and n[0] in COMPARISONS))


def discontinuities(trees: Sequence[Tree]) -> list[Tree]:
    nodes = (node for tree in trees for node in subtrees(tree))
    stairs = dict.fromkeys(n for n in nodes if isinstance(n, tuple) and n[0] == "floor")
    return [*comparisons(trees), *stairs]


def _margin(comparison: tuple[Tree, ...]) -> Tree:
    return ("+", comparison[1], ("*", -1.0, comparison[2]))


def _flip(truth: Callable[[float], object], before: float, after: float) -> float:
    """The first float at which `truth` has the value that it has at `after`."""
    last = truth(after)
    for _ in range(80):
        middle = (before + after) / 2
        if not before < middle < after:
            break
        before, after = (before, middle) if truth(middle) == last else (middle, after)
    return after


def time_switches(
    rates: Sequence[Tree], definitions: Mapping[str, Tree], until: float, varied: Scope
) -> list[float]:
    """The times at which a condition or a kink on `t` alone changes side. No step crosses one.

    `varied` holds a sweep's parameters, each with a value for every point.
    """
    sources = {name: {name} for name in ("t", *varied)}
    steps = {}
    for name, tree in definitions.items():
        if sources.keys() >= set(used := names_of(tree)):
            sources[name] = {source for operand in used for source in sources[operand]}
            steps[name] = tree

    def truth(switch: Tree, fixed: Scope, time: object) -> object:
        scope = {"t": time, **fixed}
        for name, tree in steps.items():
            if scope.keys() >= sources[name]:
                scope[name] = evaluate(tree, scope)
        return evaluate(switch, scope)

    found = set()
    times = np.linspace(0, until, _SCAN + 1)
    for switch in _switches([*rates, *definitions.values()]):
        behind = {source for name in names_of(switch) for source in sources.get(name, {""})}
        if "t" not in behind or "" in behind:
            continue
        names = sorted(behind - {"t"})
        cases = set(zip(*(varied[name].tolist() for name in names), strict=True)) or {()}
        for case in cases if len(cases) <= _MOST_CASES else ():
            side = partial(truth, switch, dict(zip(names, case, strict=True)))
            changes = np.flatnonzero(np.abs(np.diff(np.asarray(side(times)))) > 0)
            for index in changes if len(changes) * len(cases) <= _MOST_SWITCHES else ():
                found.add(_flip(side, times[index], times[index + 1]))
    return sorted(float(time) for time in found if 0 < time < until)


def _switches(trees: Sequence[Tree]) -> list[Tree]:
    found = discontinuities(trees)
    for node in (n for tree in trees for n in subtrees(tree) if isinstance(n, tuple)):
        if node[0] in ("min", "max", "clip", "abs"):
            found += [("<", node[1], other) for other in node[2:] or (0.0,)]
    return found


class UndefinedEventError(Exception):
    """An event still awaited has stopped being true or false. The argument is the time."""


class EventWatch:
    """Follows each comparison apart, so that a narrow band or a grazed threshold is not missed."""

    def __init__(self, events: Mapping[str, Tree]) -> None:
        self.names = list(events)
        leaves = comparisons(list(events.values()))
        self.trees: list[Tree] = [*events.values(), *leaves, *map(_margin, leaves)]
        self.times = dict.fromkeys(events, math.nan)
        self._leaves = range(len(events), len(events) + len(leaves))
        self._past: list[tuple[float, list[float]]] = []

    @property
    def waiting(self) -> bool:
        return any(map(math.isnan, self.times.values()))

    def passes_by(self, course: Scope) -> bool:
        """Whether no comparison comes near to flipping on a course; if so, skip to its end."""
        for leaf in self._leaves:
            margin = np.atleast_1d(evaluate(self.trees[leaf + len(self._leaves)], course))
            if not np.all(np.abs(margin[1:]) >= 8 * np.abs(np.diff(margin))):
                return False
        self._past = []
        return True

    def see(self, time: float, readings: list[float], between: Readings) -> None:
        """Take the readings at the end of a step; `between` gives those shortly before it."""
        moments = [(time, readings)]
        for leaf in self._leaves if self._past else ():
            start, end = self._past[-1][0], time
            if self._past[-1][1][leaf] == readings[leaf]:
                start, end = self._graze(leaf, time, readings, between)
            if start < end:
                moments.append(self._first_change(leaf, start, end, between))
        # One comparison's flip may fall inside a dip of another, which began earlier.
        for inside, truths in moments[1:]:
            start, before = self._past[-1]
            for leaf in self._leaves:
                if inside > start and before[leaf] == readings[leaf] != truths[leaf]:
                    moments.append(self._first_change(leaf, start, inside, between))
        for moment, truths in sorted(moments):
            for name, truth in zip(self.names, truths, strict=False):
                if truth == 1 and math.isnan(self.times[name]):
                    self.times[name] = moment
                elif truth == OPEN and math.isnan(self.times[name]):
                    raise UndefinedEventError(moment)
        self._past = [*self._past[-1:], (time, readings)]

    @staticmethod
    def _first_change(
        leaf: int, start: float, end: float, between: Readings
    ) -> tuple[float, list[float]]:
        moment = _flip(lambda at: between(at)[leaf], start, end)
        return moment, between(moment)

    def _graze(
        self, leaf: int, time: float, readings: list[float], between: Readings
    ) -> tuple[float, float]:
        """An interval over which the comparison flips, if its margin dips through zero and back."""
        index = leaf + len(self._leaves)
        start, oldest = self._past[0]
        sign = math.copysign(1, readings[index])
        first, middle, last = (sign * r[index] for r in (oldest, self._past[-1][1], readings))
        if 0 < middle < first and middle <= last and middle < 4 * (first + last - 2 * middle):
            from scipy.optimize import minimize_scalar

            lowest = minimize_scalar(
                lambda at: sign * between(float(at))[index],
                bounds=(start, time),
                options={"xatol": 1e-6 * (time - start)},
            )
            if lowest.fun < 0:
                return start, float(lowest.x)
        return time, time
